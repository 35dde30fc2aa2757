"""What every perfect sampler shares: the step limit and the record of look-backs."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.random import Generator

from ..direct._parameters import require_integer
from ..direct._protocol import Array

MAX_STEPS = 2**20


class CoalescenceError(RuntimeError):
    """A draw reached the step limit. Except with `fill`, drawing again would bias the sample."""


class PerfectSampler(ABC):
    """A ``sampler(rng, size)`` that counts in `look_backs` the steps that each draw needed."""

    def __init__(self, max_steps: int) -> None:
        require_integer("max_steps", max_steps, 1)
        self.max_steps = int(max_steps)
        self.look_backs: Counter[int] = Counter()

    def __call__(self, rng: Generator, size: int) -> Array:
        require_integer("size", size, 0)
        draws, steps = self._sample(rng, size)
        if not steps.all():
            raise self._exhausted()
        lengths, counts = np.unique(steps, return_counts=True)
        self.look_backs.update(dict(zip(lengths.tolist(), counts.tolist(), strict=True)))
        return draws

    @abstractmethod
    def _sample(self, rng: Generator, size: int) -> tuple[Array, Array]:
        """The draws, and the steps of each: 0 for one that reached the limit."""

    def _exhausted(self) -> CoalescenceError:
        return CoalescenceError(
            f"no draw within max_steps={self.max_steps}: the paths coalesce slowly, or never"
        )


def draw_keys(rng: Generator, size: int) -> Array:
    """One word for each draw, from which all its random numbers can be made again."""
    return rng.integers(0, 2**64, size, dtype=np.uint64)


def stack(states: Sequence[Any]) -> Array:
    """One state a row, as objects unless the states are numbers or equal-shaped arrays of them."""
    try:
        array = np.array(states)
    except ValueError:
        return np.fromiter(states, object)
    return array if array.dtype.kind in "biufc" else np.fromiter(states, object)
