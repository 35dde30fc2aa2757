"""Checks of the arrays and counts that estimators are given."""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


def series(data: ArrayLike, name: str, n: int | None = None, *, log: bool = False) -> Floats:
    """One finite number for each draw. A logarithm may also be minus infinity."""
    x = np.asarray(data, dtype=np.float64)
    if x.ndim != 1 or len(x) < 2 or n not in (None, len(x)):
        wanted = "at least 2" if n is None else n
        raise ValueError(f"{name} must be a vector of {wanted} numbers, not of shape {x.shape}")
    if len(bad := np.flatnonzero(~(np.isfinite(x) | (log & np.isneginf(x))))):
        raise ValueError(f"{name}[{bad[0]}] is {x[bad[0]]}")
    return x


def count(value: object, name: str, least: int) -> int:
    """A whole number of at least `least`."""
    if not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be an integer of at least {least}, not {value!r}")
    return int(value)
