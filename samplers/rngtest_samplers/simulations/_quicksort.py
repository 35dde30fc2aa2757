"""Quicksort with random pivots."""

import numpy as np
from numpy.random import Generator

from .._compiled import jit
from ..direct._protocol import Array
from ._common import whole


@jit
def _sort(rng: Generator, keys: Array, pending: Array, out: Array) -> None:
    for i in range(len(out)):
        for j in range(len(keys)):
            keys[j] = len(keys) - j
        pending[0, 0], pending[0, 1], depth = 0, len(keys) - 1, 1
        while depth:
            depth -= 1
            low, high = pending[depth, 0], pending[depth, 1]
            while low < high:
                chosen = low + int(rng.random() * (high - low + 1))
                pivot, split = keys[chosen], low
                keys[chosen] = keys[high]
                for j in range(low, high):
                    if keys[j] < pivot:
                        keys[j], keys[split] = keys[split], keys[j]
                        split += 1
                keys[high], keys[split] = keys[split], pivot
                out[i] += high - low
                pending[depth, 0], pending[depth, 1] = split + 1, high
                depth, high = depth + 1, split - 1


def quicksort_comparisons(rng: Generator, size: int, *, n: int = 32) -> Array:
    """The comparisons in each of `size` sorts of `n` distinct keys."""
    keys = np.empty(whole(n, "n", 1), np.int64)
    counts = np.zeros(whole(size, "size"), np.int64)
    _sort(rng, keys, np.empty((n, 2), np.int64), counts)
    return counts


def quicksort_law(*, n: int = 32) -> Array:
    """The probability of each number of comparisons from 0 up, for `n` up to 128.

    The mean is 2 (n + 1) H_n - 4 n, with H_n the harmonic number.
    """
    laws = [np.ones(1)]
    for keys in range(1, whole(n, "n", 1, 128) + 1):
        law = np.zeros(keys * (keys - 1) // 2 + 1)
        for smaller in range(keys):
            both = np.convolve(laws[smaller], laws[keys - 1 - smaller])
            law[keys - 1 : keys - 1 + len(both)] += both / keys
        laws.append(law)
    return laws[-1]
