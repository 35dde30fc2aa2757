"""Validation of the parameters of a law."""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from ._protocol import Array


def require_between(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise ValueError(f"{name} must lie between {low} and {high}, not {value}")


def require_integer(name: str, value: int, low: int, high: int = 2**62) -> None:
    if not isinstance(value, Integral):
        raise ValueError(f"{name} must be an integer, not {value!r}")
    require_between(name, value, low, high)


def finite_array(name: str, values: ArrayLike, ndim: int) -> Array:
    array = np.array(values, np.float64)
    if array.ndim != ndim or not array.size:
        raise ValueError(f"{name} must be a nonempty {ndim}-d array, not of shape {array.shape}")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite")
    return array


def cumulative(name: str, weights: ArrayLike, ndim: int = 1) -> Array:
    """Running sums along the last axis, scaled to end in exactly 1."""
    array = finite_array(name, weights, ndim)
    largest = array.max(axis=-1, keepdims=True)
    if (array < 0).any() or (largest == 0).any():
        raise ValueError(f"{name} must be nonnegative, with a positive sum")
    sums = np.cumsum(array / largest, axis=-1)
    return np.asarray(sums / sums[..., -1:])
