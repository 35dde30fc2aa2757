"""Metropolis-Hastings on a finite set, from a matrix of proposals."""

from bisect import bisect_right

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from ..direct._parameters import cumulative, finite_array


class DiscreteKernel:
    def __init__(self, weights: ArrayLike, proposal: ArrayLike) -> None:
        p, q = finite_array("weights", weights, 1), finite_array("proposal", proposal, 2)
        if (p < 0).any() or not p.any():
            raise ValueError("weights must be nonnegative, with a positive sum")
        if q.shape != (p.size, p.size):
            raise ValueError(f"proposal must have shape {(p.size, p.size)}, not {q.shape}")
        if (q < 0).any() or abs(q.sum(axis=1) - 1).max() > 1e-9:
            raise ValueError("each row of proposal must be nonnegative and sum to 1")
        flow = (p / p.max())[:, None] * q
        chances = np.divide(flow.T, flow, out=np.ones_like(flow), where=flow > flow.T)
        self.matrix = q * chances + np.diag((q * (1 - chances)).sum(axis=1))
        self._rows: list[list[float]] = cumulative("proposal", q, 2).tolist()
        self._chances: list[list[float]] = chances.tolist()

    def __call__(self, rng: Generator, x: int) -> int:
        if not isinstance(x, int | np.integer) or not 0 <= x < len(self._rows):
            raise ValueError(f"the state must be an integer in range({len(self._rows)}), not {x!r}")
        y = bisect_right(self._rows[x], rng.random())
        return y if rng.random() < self._chances[x][y] else x


def discrete_metropolis_hastings(weights: ArrayLike, proposal: ArrayLike) -> DiscreteKernel:
    """A reversible kernel on ``range(n)``. Its `matrix` holds the transition probabilities.

    Parameters
    ----------
    weights
        The n target probabilities, up to a factor.
    proposal
        Row i is the law of the candidate from state i.
    """
    return DiscreteKernel(weights, proposal)
