"""Buffon's needle."""

import math

import numpy as np
from numpy.random import Generator

from ..direct._protocol import Array
from ._common import between, whole


def _ratio(length: float, spacing: float) -> float:
    if between(length, "length") > between(spacing, "spacing"):
        raise ValueError("length must be at most spacing")
    return length / spacing


def buffon_needles(rng: Generator, size: int, *, length: float = 1, spacing: float = 1) -> Array:
    """Whether each of `size` needles crosses one of the lines, which lie `spacing` apart."""
    ratio = _ratio(length, spacing)
    distance, angle = rng.random((whole(size, "size"), 2)).T
    return np.asarray(distance < ratio * np.sin(np.pi / 2 * angle))


def buffon_probability(*, length: float = 1, spacing: float = 1) -> float:
    """The probability of a crossing: 2 length / (pi spacing)."""
    return 2 * _ratio(length, spacing) / math.pi
