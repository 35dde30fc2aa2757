"""Gibbs updates of Ising spins: up with probability 1 / (1 + exp(-2 beta field))."""

import math

import numpy as np
from numpy.random import Generator

from ..direct._parameters import require_between, require_integer
from ..direct._protocol import Array
from ._kernel import Kernel, Order, require_order


def ising_gibbs(
    side: int, beta: float, *, periodic: bool = False, order: Order = "fixed"
) -> Kernel:
    """A kernel on square lattices of spins -1 and 1, as int8, for the law exp(-beta E).

    E is minus the sum of the products of neighbouring spins, each pair counted once.

    Parameters
    ----------
    periodic
        Whether opposite edges are neighbours.
    order
        "fixed" sweeps row by row. "random" updates one site, which is reversible.
    """
    require_integer("side", side, 3 if periodic else 1, 1024)
    require_between("beta", beta, -10, 10)
    require_order(order)
    n = side * side
    sites = np.arange(n).reshape(side, side)
    # Beyond a free boundary lies the site n, whose spin is 0.
    ring = np.pad(sites, 1, "wrap") if periodic else np.pad(sites, 1, constant_values=n)
    around = [ring[:-2, 1:-1], ring[2:, 1:-1], ring[1:-1, :-2], ring[1:-1, 2:]]
    neighbours = np.stack(around, axis=-1).reshape(n, 4).tolist()
    chances = {field: 1 / (1 + math.exp(-2 * beta * field)) for field in range(-4, 5)}

    def step(rng: Generator, x: Array) -> Array:
        if np.shape(x) != (side, side):
            raise ValueError(f"the state must have shape {(side, side)}, not {np.shape(x)}")
        spins = np.ravel(x).tolist()
        if not set(spins) <= {-1, 1}:
            raise ValueError("every spin must be -1 or 1")
        spins.append(0)
        visits = range(n) if order == "fixed" else (int(n * rng.random()),)
        for i, u in zip(visits, rng.random(len(visits)).tolist(), strict=True):
            a, b, c, d = neighbours[i]
            spins[i] = 1 if u < chances[spins[a] + spins[b] + spins[c] + spins[d]] else -1
        return np.array(spins[:n], np.int8).reshape(side, side)

    return step
