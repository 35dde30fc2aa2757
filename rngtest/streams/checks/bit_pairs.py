"""Bit pairs: two different bit positions that are correlated, in one word or in neighbours.

For two positions and one lag, the number of pairs that differ is Binomial(n, 1/2), exactly.
"""

import numpy as np

from rngtest.compiled import Array, bare_jit
from rngtest.compiled.bit_counts import count_differing
from rngtest.streams.checks.autocorrelation import agreement_evidence
from rngtest.streams.checks.base import Check, Evidence
from rngtest.streams.checks.views import Field, bit_planes


@bare_jit
def _compare(earlier: Array, later: Array, differ: Array) -> None:
    size = earlier.shape[1]
    for a in range(len(earlier)):
        for b in range(len(later)):
            differ[a, b] += count_differing(earlier, a * size, later, b * size, size)


class BitPairs(Check):
    meaning = (
        "One bit position leaks into another: crosstalk between data lines, or a shift that "
        "carries bits from one output into the next."
    )
    control = "crosstalk"

    def __init__(self, field: Field, *, lags: int = 2) -> None:
        super().__init__(field, sample=(1 << 14) + lags, least=256)
        self.differ = np.zeros((lags + 1, field.bits, field.bits), np.int64)
        self.pairs = 0

    def update(self, words: Array) -> None:
        count = max(len(words) - len(self.differ) + 1, 0) // 64 * 64
        planes = [
            bit_planes(words[lag : lag + count], self.field.bits) for lag in range(len(self.differ))
        ]
        for later, differ in zip(planes, self.differ, strict=True):
            _compare(planes[0], later, differ)
        self.pairs += count

    def evidence(self) -> Evidence:
        tested = np.ones(self.differ.shape, np.bool_)
        tested[0] = np.triu(tested[0], 1)
        excess = np.where(tested, np.abs(2 * self.differ - self.pairs), -1)
        lag, a, b = np.unravel_index(excess.argmax(), excess.shape)
        word = {0: "the same word", 1: "the next word"}.get(int(lag), f"the word {lag} later")
        return agreement_evidence(
            int(self.differ[lag, a, b]),
            self.pairs,
            int(tested.sum()),
            f"bit {a} of a word and bit {b} of {word}",
        )
