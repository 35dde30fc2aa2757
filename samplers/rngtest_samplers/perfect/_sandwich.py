"""Monotone (Propp and Wilson, 1996) and anti-monotone (Häggström and Nelander, 1998) CFTP.

A lower and an upper path enclose all others, and restart twice as far back until they meet. Each
stretch of the past has its own seed, so a restart meets the same numbers at the same times.
"""

from collections.abc import Iterable
from copy import deepcopy
from typing import Any

import numpy as np
from numpy.random import Generator

from ..direct._protocol import Array
from ._chain import Chain, ChainSampler, Noise, Update, noise_source
from ._sampler import MAX_STEPS, PerfectSampler, draw_keys, stack


def _equal(a: Any, b: Any) -> bool:
    return bool(np.array_equal(a, b) if isinstance(a, np.ndarray) else a == b)


class Sandwich(PerfectSampler):
    def __init__(
        self, update: Update, ends: tuple[Any, Any], swap: bool, noise: Noise, max_steps: int
    ) -> None:
        super().__init__(max_steps)
        self._update, self._ends, self._swap = update, ends, swap
        self._noise = noise_source(noise)

    def _sample(self, rng: Generator, size: int) -> tuple[Array, Array]:
        runs = [self._run(key) for key in draw_keys(rng, size).tolist()]
        draws = stack([*(state for state, _ in runs), self._ends[0]])[:size]
        return draws, np.array([steps for _, steps in runs], np.int64)

    def _run(self, key: int) -> tuple[Any, int]:
        starts = [0]
        while starts[-1] < self.max_steps:
            starts.append(min(2 * starts[-1] or 1, self.max_steps))
            lower, upper = map(deepcopy, self._ends)
            for stretch in range(len(starts) - 1, 0, -1):
                replay = np.random.default_rng([stretch, key])
                for _ in range(starts[stretch] - starts[stretch - 1]):
                    u = self._noise(replay)
                    lower, upper = self._update(lower, u), self._update(upper, u)
                    if self._swap:
                        lower, upper = upper, lower
            if _equal(lower, upper):
                return lower, starts[-1]
        raise self._exhausted()


class TabulatedSandwich(ChainSampler):
    def __init__(self, chain: Chain, ends: tuple[Any, Any], swap: bool, max_steps: int) -> None:
        super().__init__(chain, max_steps)
        if chain.table is None:
            raise ValueError("noise must be an integer when states are listed")
        if not all(end in chain.states for end in ends):
            raise ValueError(f"bottom and top must be among the states, not {ends!r}")
        self._table, self._swap = chain.table, swap
        self._bottom, self._top = (chain.index[end] for end in ends)

    def _sample(self, rng: Generator, size: int) -> tuple[Array, Array]:
        from ._loops import sandwich

        positions, steps = sandwich(
            self._table, self._bottom, self._top, self._swap, draw_keys(rng, size), self.max_steps
        )
        return self._chain.values[positions], steps


def monotone_cftp(
    update: Update,
    bottom: Any,
    top: Any,
    *,
    noise: Noise = None,
    states: Iterable[Any] | None = None,
    max_steps: int = MAX_STEPS,
) -> PerfectSampler:
    """Coupling from the past with two paths, for an update that keeps a partial order.

    Parameters
    ----------
    update
        ``update(x, u)`` is the state after `x`. It may change `x` in place, but not `u`. That it
        keeps the order is not checked.
    bottom, top
        The least and the greatest state: arrays, or anything that ``==`` compares.
    noise
        The law of `u`: uniform on [0, 1) if None, on ``range(noise)``, or ``noise(rng)``.
    states
        Every state, to run in compiled code. It needs an integer `noise`.
    max_steps
        A draw that needs more raises `CoalescenceError`.
    """
    if states is None:
        return Sandwich(update, (bottom, top), False, noise, max_steps)
    return TabulatedSandwich(Chain(update, states, noise), (bottom, top), False, max_steps)


def antimonotone_cftp(
    update: Update,
    bottom: Any,
    top: Any,
    *,
    noise: Noise = None,
    states: Iterable[Any] | None = None,
    max_steps: int = MAX_STEPS,
) -> PerfectSampler:
    """As `monotone_cftp`, for an update that reverses the order at every step."""
    if states is None:
        return Sandwich(update, (bottom, top), True, noise, max_steps)
    return TabulatedSandwich(Chain(update, states, noise), (bottom, top), True, max_steps)
