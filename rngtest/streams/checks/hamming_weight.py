"""Hamming weights: the number of ones in a word is Binomial(bits, 1/2)."""

import math

import numpy as np

from rngtest.compiled import Array, bare_jit, popcount
from rngtest.streams.checks.cells import CellCheck, between, tally
from rngtest.streams.checks.views import Field


@bare_jit
def _block_weights(packed: Array, size: int, octets: Array, levels: Array) -> int:
    # Adding neighbours again and again is work for vector instructions, which a short sum is not.
    # Each level of sums follows the one before. Returns where the last starts.
    for i in range(len(octets)):
        octets[i] = popcount(packed[i])
    fours, start, count = octets.view(np.uint32), 0, len(octets) // 4
    for i in range(count):
        pairs = (fours[i] & 0x00FF00FF) + (fours[i] >> 8 & 0x00FF00FF)
        levels[i] = (pairs & 0xFFFF) + (pairs >> 16)
    while size > 4:
        weights, sums = levels[start:], levels[start + count :]
        start, count, size = start + count, count // 2, size // 2
        for i in range(count):
            sums[i] = weights[2 * i] + weights[2 * i + 1]
    return start


def weights_of(field: Field, words: Array, unit: int) -> Array:
    """The ones in each whole `unit` bits. A unit above 64 is 256 times a power of two."""
    if unit > 64:
        packed, size = field.symbols(words, 64), unit // 64
        octets, levels = np.empty(len(packed) & ~3, np.uint8), np.empty(len(packed) // 2, np.int32)
        start = _block_weights(packed, size, octets, levels)
        return levels[start : start + len(packed) // size]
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
