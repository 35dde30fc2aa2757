"""Frequency: too many or too few ones, over all bits and in each bit position.

A count of ones is Binomial(n, 1/2), exactly. The positions are independent of each other.
"""

import numpy as np

from rngtest.compiled import (
    Array,
    bare_jit,
    carry_save,
    i64,
    lane_ones,
    lane_total,
    load,
    no_lanes,
    popcount,
    u64,
    viewed,
)
from rngtest.compiled.bit_counts import MOST_ROWS, column_scratch, count_columns
from rngtest.laws.combine import sidak
from rngtest.laws.tails import binomial_two_sided
from rngtest.streams.checks.base import BULK_BITS, Check, Evidence, share_bound, standard_score
from rngtest.streams.checks.views import Field

_ROWS = np.arange(0, 64 * MOST_ROWS, 64, dtype=np.uint32)


@bare_jit
def _count_ones(packed: Array) -> int:
    digits, sixteens = (no_lanes(), no_lanes(), no_lanes(), no_lanes()), no_lanes()
    for i in range(len(packed) >> 7):
        digits, carries = carry_save(digits, load(packed, 128 * i, 128))
        sixteens += lane_ones(carries)
    ones = 16 * lane_total(sixteens)
    for digit in range(4):
        ones += lane_total(lane_ones(digits[digit])) << digit
    for i in range(len(packed) & -128, len(packed)):
        ones += popcount(packed[i])
    return int(ones)


@bare_jit
def _count_positions(
    packed: Array, rows: Array, scratch: Array, counts: Array, ones: Array
) -> None:
    for start in range(0, len(packed) & -128, 8 * MOST_ROWS):
        part = packed[start : start + 8 * MOST_ROWS]
        count_columns(viewed(part, np.uint8), rows[: len(part) >> 3 & -16], scratch, counts)
        for i in range(512):
            ones[(i >> 5) + 16 * (i & 3)] += counts[i]
    for i in range(len(packed) & -128, len(packed)):
        for bit in range(64):
            ones[bit] += i64(packed[i] >> u64(bit) & u64(1))


class Frequency(Check):
    meaning = "The bits are biased: ones and zeros are not equally likely."
    control = "biased"

    def __init__(self, field: Field) -> None:
        super().__init__(field, sample=field.words_for(BULK_BITS), least=field.words_for(8))
        self.ones = self.bits = 0

    def update(self, words: Array) -> None:
        self.ones += _count_ones(self.field.packed(words))
        self.bits += len(words) * self.field.bits

    def evidence(self) -> Evidence:
        finding = (
            f"{self.ones:,} of {self.bits:,} bits are ones ({self.ones / self.bits:.4%}, "
            f"{standard_score(self.ones, self.bits):+.1f} standard deviations)"
        )
        return Evidence(self.ones, binomial_two_sided(self.ones, self.bits), finding)


class BitFrequency(Check):
    meaning = (
        "One bit position is biased or stuck: look for a wrong shift or mask, a range narrower "
        "than the word, or a faulty data line."
    )
    control = "biased:bit=5"

    def __init__(self, field: Field) -> None:
        super().__init__(field, sample=field.words_for(BULK_BITS), least=16)
        container = np.iinfo(field.dtype).bits
        self._whole = Field(container, container)
        self._lanes = np.zeros(64, np.int64)
        self._room = _ROWS, column_scratch(), np.empty(512, np.uint16)
        self.words = 0

    @property
    def ones(self) -> Array:
        """The ones so far in each position."""
        ones = self._lanes.reshape(-1, self._whole.bits).sum(axis=0)
        return np.asarray(ones[: self.field.bits])

    def update(self, words: Array) -> None:
        _count_positions(self._whole.packed(words), *self._room, self._lanes)
        self.words += len(words)

    def evidence(self) -> Evidence:
        worst = int(np.abs(2 * self.ones - self.words).argmax())
        ones = int(self.ones[worst])
        finding = f"bit {worst} is 1 in {ones:,} of {self.words:,} words ({ones / self.words:.4%})"
        log_p = sidak(binomial_two_sided(ones, self.words), len(self.ones))
        return Evidence(standard_score(ones, self.words), log_p, finding)

    def bias_bound(self, alpha: float) -> float:
        """How far from 1/2 any bit's probability can be, at confidence 1 - alpha (Hoeffding)."""
        return min(0.5, share_bound(self.ones, self.words, 0.5, alpha))
