"""The zeros of a simple random walk."""

import numpy as np
from numpy.random import Generator

from .._compiled import jit
from ..direct._protocol import Array
from ._common import whole


def _half(steps: int) -> int:
    if whole(steps, "steps", 2) % 2:
        raise ValueError(f"steps must be even, not {steps}")
    return int(steps) // 2


@jit
def _walk(rng: Generator, steps: int, first: Array, last: Array) -> None:
    for i in range(len(first)):
        position = 0
        for step in range(1, steps + 1):
            position += 2 * int(rng.random() < 0.5) - 1
            if position == 0:
                last[i] = step
                if first[i] == 0:
                    first[i] = step


def walk_zeros(rng: Generator, size: int, *, steps: int = 64) -> tuple[Array, Array]:
    """The times of the first return and of the last visit to 0, for `size` walks from 0.

    Both are 0 for a walk that does not return within `steps` steps, an even number.
    """
    first, last = np.zeros((2, whole(size, "size")), np.int64)
    _walk(rng, 2 * _half(steps), first, last)
    return first, last


def _at_zero(steps: int) -> Array:
    """C(2k, k) / 4^k: the chance of being at 0 after 2k steps, and of no return until then."""
    return np.cumprod(np.append(1.0, 1 - 0.5 / np.arange(1, _half(steps) + 1)))


def first_return_law(*, steps: int = 64) -> Array:
    """Entry k is the probability of a first return at time 2k, and entry 0 that of none."""
    away = _at_zero(steps)
    return np.append(away[-1], -np.diff(away))


def last_zero_law(*, steps: int = 64) -> Array:
    """The discrete arcsine law: entry k is the probability of a last visit to 0 at time 2k."""
    at_zero = _at_zero(steps)
    return np.asarray(at_zero * at_zero[::-1])
