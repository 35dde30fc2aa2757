"""Quasi-Monte Carlo with Halton points (Halton 1960; Cranley and Patterson 1976)."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ._crude import crude
from ._estimate import Estimate
from ._inputs import Floats, count, series


def halton_points(n: int, dim: int = 1) -> Floats:
    """Points 1 to `n`, as rows: the index with its digits mirrored, in one prime base a column."""
    points = np.zeros((count(n, "n", 1), count(dim, "dim", 1)))
    primes = (p for p in itertools.count(2) if all(p % d for d in range(2, math.isqrt(p) + 1)))
    for column, base in zip(points.T, primes, strict=False):
        rest, place = np.arange(1, n + 1), 1
        while rest[-1]:
            place *= base
            rest, digit = np.divmod(rest, base)
            column += digit / place
    return points


def halton(
    f: Callable[[Floats], ArrayLike],
    rng: np.random.Generator,
    n: int,
    *,
    dim: int = 1,
    shifts: int = 20,
    level: float = 0.95,
) -> Estimate:
    """The integral over the unit cube of `f`, which maps points of shape (n, dim) to n values.

    The `n` points are shifted at random modulo 1, `shifts` times. Each shift gives an unbiased
    estimate, and their spread gives the standard error.
    """
    points = halton_points(count(n, "n", 2), dim)
    offsets = rng.random((count(shifts, "shifts", 2), dim))
    means = [series(f((points + offset) % 1), "f(points)", n).mean() for offset in offsets]
    return replace(crude(means, level=level), n=n * shifts)
