"""Fill's interruptible algorithm, in the form of Fill, Machida, Murdoch and Rosenthal (2000).

The reversed chain runs t steps from a fixed state, and each step's noise is drawn given that step.
The state reached is accepted if this noise makes all paths meet; if not, t doubles. The noise comes
latest first, so the maps compose as in coupling from the past, and no path is stored.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from ..direct._parameters import finite_array
from ..direct._protocol import Array
from ._chain import Chain, ChainSampler, Update
from ._sampler import MAX_STEPS, draw_keys


class Fill(ChainSampler):
    def __init__(self, chain: Chain, weights: ArrayLike, max_steps: int) -> None:
        super().__init__(chain, max_steps)
        if chain.table is None:
            raise ValueError("noise must be an integer")
        self._table = chain.table
        k, n = chain.table.shape
        mass = finite_array("weights", weights, 1)
        if len(mass) != n or mass.min() <= 0:
            raise ValueError(f"weights must be {n} positive numbers, one for each state")
        mass /= mass.max()
        images = chain.table.ravel()
        shares = np.tile(mass, k) / (k * mass[images])
        if np.abs(np.bincount(images, shares, n) - 1).max() > 1e-9:
            raise ValueError("weights must be proportional to the stationary law of update")
        # A move (u, x) is the number u * n + x. Those into y begin at offsets[y].
        self._moves = np.argsort(images, kind="stable")
        self._offsets = np.searchsorted(images[self._moves], np.arange(n + 1))
        groups = np.split(shares[self._moves], self._offsets[1:-1])
        self._sums = np.concatenate([sums / sums[-1] for sums in map(np.cumsum, groups)])

    def _sample(self, rng: Generator, size: int) -> tuple[Array, Array]:
        from ._loops import interruptible

        keys = draw_keys(rng, size)
        positions, steps = interruptible(
            self._table, self._moves, self._offsets, self._sums, keys, self.max_steps
        )
        return self._chain.values[positions], steps


def fill(
    update: Update,
    states: Iterable[Any],
    weights: ArrayLike,
    *,
    noise: int,
    max_steps: int = MAX_STEPS,
) -> Fill:
    """As `cftp`, but a draw is independent of its running time, so giving up causes no bias.

    Parameters
    ----------
    weights
        The stationary law up to a factor, which defines the reversed chain. It is checked.
    noise
        `u` is uniform on ``range(noise)``.
    """
    return Fill(Chain(update, states, noise), weights, max_steps)
