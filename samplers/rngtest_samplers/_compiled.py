"""The decorator for compiled functions.

This package keeps no machine code itself. A program that has a cache lends it through `keep_with`.
That notices an edit only in the file that holds a function, so it calls no compiled helper from
another file.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

_Function = TypeVar("_Function", bound=Callable[..., Any])

_dispatchers: list[Any] = []
_keepers: list[Callable[[Any], None]] = []


def keep_with(keeper: Callable[[Any], None]) -> None:
    """Hand numba's dispatcher of each function to `keeper`, also of those still to be defined."""
    _keepers.append(keeper)
    for dispatcher in _dispatchers:
        keeper(dispatcher)


def jit(function: _Function) -> _Function:
    """Compile on first use, and release the GIL."""
    import numba

    _dispatchers.append(compiled := numba.njit(nogil=True, error_model="numpy")(function))
    for keeper in _keepers:
        keeper(compiled)
    return cast(_Function, compiled)
