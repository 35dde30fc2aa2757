"""Hamming weights: the number of ones in a word is Binomial(bits, 1/2)."""

import math

import numpy as np

from rngtest.compiled import Array, bare_jit, popcount
from rngtest.streams.checks.cells import CellCheck, between, tally
from rngtest.streams.checks.views import Field


@bare_jit
def _running_ones(packed: Array, totals: Array) -> None:
    # The ones before each 256 bits. Most processors count faster word by word than in vectors,
    # and a running total keeps the loop so.
    total = totals[0] = 0
    for i in range(len(totals) - 1):
        for j in range(4):
            total += popcount(packed[4 * i + j])
        totals[i + 1] = total


def weights_of(field: Field, words: Array, unit: int) -> Array:
    """The ones in each whole `unit` bits. A unit above 64 is a multiple of 256."""
    if unit > 64:
        packed, step = field.symbols(words, 64), unit // 256
        _running_ones(packed, totals := np.empty(len(packed) // 4 + 1, np.int32))
        return np.asarray(totals[step::step] - totals[:-step:step])
    symbols = field.symbols(words, unit)
    return symbols if unit == 1 else np.asarray(np.bitwise_count(symbols))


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
