"""What the models share: checks of parameters, and normals that cost one uniform each."""

import math
from numbers import Integral, Real

from numpy.random import Generator
from scipy import special

from ..direct._protocol import Array, open_uniform


def whole(value: object, name: str, low: int = 0, high: int = 2**62) -> int:
    """An integer from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise ValueError(f"{name} must be an integer from {low} to {high}, not {value!r}")
    return int(value)


def between(value: object, name: str, low: float = 0, high: float = math.inf) -> float:
    """A number strictly between `low` and `high`."""
    if not isinstance(value, Real) or not low < float(value) < high:
        raise ValueError(f"{name} must be above {low:g} and below {high:g}, not {value!r}")
    return float(value)


def finite(value: object, name: str) -> float:
    """Any finite number."""
    return between(value, name, -math.inf)


def normals(rng: Generator, rows: int, columns: int) -> Array:
    """Standard normals by inversion, row after row."""
    values: Array = special.ndtri(open_uniform(rng, rows * columns))
    return values.reshape(rows, columns)
