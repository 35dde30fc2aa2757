"""Hamming weights: the number of ones in a word is Binomial(bits, 1/2)."""

import math

import numpy as np

from rngtest.compiled import Array, bare_jit, i64, popcount, u64
from rngtest.streams.checks.cells import CellCheck, between
from rngtest.streams.checks.views import Field


@bare_jit
def _block_ones(packed: Array, size: int, first: int, weights: Array) -> None:
    # In blocks of `size` elements, a multiple of four. With `first`, a block's first bit counts
    # twice. Most processors count faster word by word than in vectors, and one flat loop stays so.
    total = start = done = 0
    for i in range(0, size * len(weights), 4):
        for j in range(4):
            total += popcount(packed[u64(i + j)])
        if i + 4 == start + size:
            weights[u64(done)] = total + (i64(packed[u64(start)]) & first)
            total, start, done = 0, i + 4, done + 1


@bare_jit
def _tally_weights(symbols: Array, lag: int, counts: Array) -> None:
    # With a `lag`, of the XOR of symbols so far apart.
    later, mask = symbols[lag:], u64(-1 if lag else 0)
    for i in range(len(later)):
        counts[u64(popcount(later[i] ^ symbols[i] & mask))] += 1


def weights_of(field: Field, words: Array, unit: int, *, first_twice: bool = False) -> Array:
    """The ones in each whole `unit` bits.

    A unit above 64 is a multiple of 256, and may have its first bit counted twice.
    """
    if unit > 64:
        packed = field.symbols(words, 64)
        weights = np.empty(64 * len(packed) // unit, np.int32)
        _block_ones(packed, unit // 64, int(first_twice), weights)
        return weights
    symbols = field.symbols(words, unit)
    return symbols if unit == 1 else np.asarray(np.bitwise_count(symbols))


class HammingWeight(CellCheck):
    meaning = "The bits of one word depend on each other: words are too balanced or too lopsided."
    control = "sticky"
    _lag = 0

    def __init__(self, field: Field, *, unit: int) -> None:
        law = np.array([math.comb(unit, ones) / 2**unit for ones in range(unit + 1)])
        super().__init__(field, unit, law, least_symbols=256)
        self.trials = f"weights of {unit}-bit words"

    def update(self, words: Array) -> None:
        _tally_weights(self.symbols(words), self._lag, self.counts)

    def name_cells(self, first: int, last: int) -> str:
        return f"{between(first, last)} ones"
