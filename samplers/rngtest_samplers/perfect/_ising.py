"""The ferromagnetic Ising model, by monotone coupling from the past on heat-bath sweeps."""

import numpy as np
from numpy.random import Generator

from ..direct._parameters import require_between, require_integer
from ..direct._protocol import Array
from ._sampler import PerfectSampler, draw_keys


class Ising(PerfectSampler):
    def __init__(self, side: int, beta: float, periodic: bool, max_steps: int) -> None:
        super().__init__(max_steps)
        require_integer("side", side, 3 if periodic else 1, 1024)
        require_between("beta", beta, 0, 10)
        self._side, n = side, side * side
        sites = np.arange(n).reshape(side, side)
        # Beyond a free boundary lies the site n, which never counts as up.
        ring = np.pad(sites, 1, "wrap") if periodic else np.pad(sites, 1, constant_values=n)
        around = [ring[:-2, 1:-1], ring[2:, 1:-1], ring[1:-1, :-2], ring[1:-1, 2:]]
        neighbours = np.stack(around, axis=-1).reshape(n, 4)
        plan = np.column_stack([np.arange(n), neighbours, (neighbours < n).sum(axis=1)])
        # In chequerboard order an update seldom waits for the one before it.
        colour = (sites // side + sites % side).ravel() % 2
        self._plan = plan[np.argsort(colour, kind="stable")].astype(np.uint32)
        field = 2 * np.arange(5) - np.arange(5)[:, None]
        self._chances = np.ceil(2.0**53 / (1 + np.exp(-2.0 * beta * field))).astype(np.int64)

    def _sample(self, rng: Generator, size: int) -> tuple[Array, Array]:
        from ._loops import heat_bath

        spins, steps = heat_bath(self._plan, self._chances, draw_keys(rng, size), self.max_steps)
        return spins.reshape(size, self._side, self._side), steps


def ising(side: int, beta: float, *, periodic: bool = False, max_steps: int = 2**16) -> Ising:
    """Square lattices of spins -1 and 1, as int8, with probability proportional to exp(-beta E).

    E is minus the sum of the products of neighbouring spins, each pair counted once.

    Parameters
    ----------
    side
        Spins along an edge.
    beta
        The inverse temperature. Above the critical 0.4407, large lattices coalesce very slowly.
    periodic
        Whether opposite edges are neighbours.
    max_steps
        A draw that needs more sweeps raises `CoalescenceError`.
    """
    return Ising(side, beta, periodic, max_steps)
