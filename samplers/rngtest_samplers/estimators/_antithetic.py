"""Antithetic variables: each uniform point is used with its mirror image."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ._crude import crude
from ._estimate import Estimate
from ._inputs import Floats, count, series


def antithetic(
    f: Callable[[Floats], ArrayLike],
    rng: np.random.Generator,
    pairs: int,
    *,
    dim: int = 1,
    level: float = 0.95,
) -> Estimate:
    """The integral of `f` over the unit cube, from `pairs` pairs u and 1 - u.

    `f` maps points of shape (n, dim) to n values. If it is monotone in each coordinate, the
    variance is at most that of as many independent points.
    """
    u = rng.random((count(pairs, "pairs", 2), count(dim, "dim", 1)))
    values = series(f(np.concatenate([u, 1 - u])), "f(points)", 2 * pairs)
    return replace(crude((values[:pairs] + values[pairs:]) / 2, level=level), n=2 * pairs)
