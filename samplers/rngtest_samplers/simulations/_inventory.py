"""An inventory under the (s, S) rule, with Poisson demand and lost sales."""

import numpy as np
from numpy.random import Generator
from scipy import special

from .._compiled import jit
from ..direct._protocol import Array
from ._common import between, whole


def _demand_cdf(reorder: int, capacity: int, demand: float) -> Array:
    whole(reorder, "reorder", 0, whole(capacity, "capacity", 1, 2000) - 1)
    return np.asarray(special.pdtr(np.arange(capacity), between(demand, "demand")))


@jit
def _sell(uniforms: Array, cdf: Array, reorder: int, stock: int, out: Array) -> None:
    for i in range(len(out)):
        if stock <= reorder:
            stock = len(cdf)
        sold = 0
        while sold < stock and cdf[sold] <= uniforms[i]:
            sold += 1
        stock -= sold
        out[i] = stock


def inventory_levels(
    rng: Generator,
    size: int,
    *,
    reorder: int = 3,
    capacity: int = 12,
    demand: float = 2.5,
    start: int = 0,
) -> Array:
    """The stock on `size` evenings in a row, after an evening with `start`.

    A stock of at most `reorder` is filled up to `capacity` overnight. A day's demand is Poisson
    with mean `demand`, and what cannot be met is lost. The levels are correlated.
    """
    cdf, start = _demand_cdf(reorder, capacity, demand), whole(start, "start", 0, capacity)
    levels = np.empty(whole(size, "size"), np.int64)
    _sell(rng.random(size), cdf, int(reorder), start, levels)
    return levels


def inventory_law(*, reorder: int = 3, capacity: int = 12, demand: float = 2.5) -> Array:
    """The stationary probability of each evening stock, from 0 to `capacity`."""
    cdf = _demand_cdf(reorder, capacity, demand)
    masses, matrix = np.diff(cdf, prepend=0), np.zeros((capacity + 1, capacity + 1))
    for evening, row in enumerate(matrix):
        morning = capacity if evening <= reorder else evening
        row[0], row[1 : morning + 1] = 1 - cdf[morning - 1], masses[:morning][::-1]
    law = np.linalg.solve(np.eye(capacity + 1) - matrix.T + 1, np.ones(capacity + 1))
    return np.asarray(np.maximum(law, 0))
