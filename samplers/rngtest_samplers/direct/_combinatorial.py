"""Permutations and subsets of the items 0 to n - 1."""

from collections.abc import Iterable
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from ._parameters import require_integer
from ._protocol import Array, Sampler

_Item = TypeVar("_Item")
_CELLS = 1 << 18


def permutation_ranks(n: int) -> Sampler:
    """A permutation, as the ranks of n uniforms. Ties, of chance below n^2 / 2^54, keep order."""
    require_integer("n", n, 1)
    return lambda rng, size: rng.random((size, n)).argsort(kind="stable").argsort()


def fisher_yates(n: int, k: int | None = None) -> Sampler:
    """k items in order, without replacement, from a shuffle's first k swaps; all by default."""
    require_integer("n", n, 1)
    taken = n if k is None else k
    require_integer("k", taken, 1, n)
    batch = max(1, _CELLS // n)

    def sample(rng: Generator, size: int) -> Array:
        draws = np.empty((size, taken), np.int64)
        for start in range(0, size, batch):
            rows = np.arange(min(batch, size - start))
            items = np.tile(np.arange(n), (len(rows), 1))
            for i in range(taken):
                j = rng.integers(i, n, len(rows))
                draws[start : start + batch, i] = items[rows, j]
                items[rows, j] = items[:, i]
        return draws

    return sample


def reservoir(n: int, k: int) -> Sampler:
    """A subset of k items, sorted: item i replaces a held one with probability k / (i + 1)."""
    require_integer("n", n, 1)
    require_integer("k", k, 1, n)

    def sample(rng: Generator, size: int) -> Array:
        held = np.tile(np.arange(k), (size, 1))
        for item in range(k, n):
            slot = rng.integers(0, item + 1, size)
            rows = np.flatnonzero(slot < k)
            held[rows, slot[rows]] = item
        return np.sort(held)

    return sample


def reservoir_from(rng: Generator, items: Iterable[_Item], k: int) -> list[_Item]:
    """One subset of k items, in one pass over a finite stream. Its order is not uniform."""
    require_integer("k", k, 1)
    held: list[_Item] = []
    for seen, item in enumerate(items):
        if seen < k:
            held.append(item)
        elif (slot := rng.integers(seen + 1)) < k:
            held[slot] = item
    if len(held) < k:
        raise ValueError(f"k is {k}, but the stream has only {len(held)} items")
    return held
