"""The decorator for compiled functions.

Numba's cache notices an edit only in the file that holds a function, so it calls no compiled
helper from another file.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

_Function = TypeVar("_Function", bound=Callable[..., Any])


def jit(function: _Function) -> _Function:
    """Compile on first use, release the GIL, and keep the machine code on disk."""
    import numba

    try:
        compiled = numba.njit(nogil=True, cache=True, error_model="numpy")(function)
    except RuntimeError:  # neither the install nor the user's cache folder is writable
        compiled = numba.njit(nogil=True, error_model="numpy")(function)
    return cast(_Function, compiled)
