"""Hamming weights: the number of ones in a word is Binomial(bits, 1/2)."""

import math

import numpy as np

from rngtest.checks.cells import CellCheck, between, tally
from rngtest.checks.views import Field
from rngtest.compiled import Array, kernel, popcount


@kernel
def block_weights(packed: Array, size: int) -> Array:
    weights = np.empty(len(packed) // size, np.int64)
    for block in range(len(weights)):
        part, ones = packed[block * size : (block + 1) * size], 0
        for i in range(size):
            ones += popcount(part[i])
        weights[block] = ones
    return weights


def weights_of(field: Field, words: Array, unit: int) -> Array:
    """The ones in each whole `unit` bits. A unit above 64 is a multiple of 64."""
    if unit <= 64:
        return np.asarray(np.bitwise_count(field.symbols(words, unit)))
    return block_weights(field.symbols(words, 64), unit // 64)


class HammingWeight(CellCheck):
    meaning = "The bits of one word depend on each other: words are too balanced or too lopsided."
    control = "sticky"

    def __init__(self, field: Field, *, unit: int) -> None:
        law = np.array([math.comb(unit, ones) / 2**unit for ones in range(unit + 1)])
        super().__init__(field, unit, law, least_symbols=256)
        self.trials = f"weights of {unit}-bit words"

    def update(self, words: Array) -> None:
        tally(weights_of(self.field, words, self.width), self.counts)

    def name_cells(self, first: int, last: int) -> str:
        return f"{between(first, last)} ones"
