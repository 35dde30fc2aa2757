"""The threads of NumPy's linear algebra."""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

# In NumPy's wheels, and in other builds with OpenBLAS.
_NAMES = ("scipy_openblas_{}_num_threads64_", "openblas_{}_num_threads")


@cache
def _controls() -> list[Any]:
    for name in _NAMES:
        with suppress(AttributeError, KeyError, OSError):
            library = ctypes.CDLL(sys.modules["numpy.linalg._umath_linalg"].__file__)
            return [library[name.format(verb)] for verb in ("get", "set")]
    return [lambda: 1, None]


@contextmanager
def one_thread() -> Iterator[None]:
    """For brief work: after a call, each of OpenBLAS's threads spins for a tenth of a second.

    With another library, or where its functions cannot be found, nothing changes.
    """
    count, limit = _controls()
    if (before := count()) > 1:
        limit(1)
    try:
        yield
    finally:
        if before > 1:
            limit(before)
