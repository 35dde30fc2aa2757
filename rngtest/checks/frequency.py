"""Frequency: too many or too few ones, over all bits and in each bit position.

A count of ones is Binomial(n, 1/2), exactly. The positions are independent of each other.
"""

import math

import numpy as np

from rngtest.checks.base import Check, Evidence, standard_score
from rngtest.checks.views import Field
from rngtest.compiled import Array, i64, kernel, popcount, u64
from rngtest.laws.combine import sidak
from rngtest.laws.tails import binomial_two_sided


@kernel
def count_ones(packed: Array) -> int:
    ones = 0
    for i in range(len(packed)):
        ones += popcount(packed[i])
    return ones


@kernel
def _count_positions(packed: Array, ones: Array) -> None:
    # Eight one-byte counters share an accumulator, so it is emptied before one reaches 256.
    for start in range(0, len(packed), 224):
        part = packed[start : start + 224]
        for bit in range(8):
            counters = u64(0)
            for i in range(len(part)):
                counters += (part[i] >> u64(bit)) & u64(0x0101010101010101)
            for byte in range(8):
                ones[8 * byte + bit] += i64((counters >> u64(8 * byte)) & u64(255))


class Frequency(Check):
    meaning = "The bits are biased: ones and zeros are not equally likely."
    control = "biased"

    def __init__(self, field: Field) -> None:
        super().__init__(field, sample=field.words_for(1 << 22), least=field.words_for(8))
        self.ones = self.bits = 0

    def update(self, words: Array) -> None:
        self.ones += count_ones(self.field.packed(words))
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
        super().__init__(field, sample=field.words_for(1 << 22), least=16)
        self.ones = np.zeros(field.bits, np.int64)
        self.words = 0

    def update(self, words: Array) -> None:
        container = 8 * words.itemsize
        lanes = np.zeros(64, np.int64)
        _count_positions(Field(container, container).packed(words), lanes)
        self.ones += lanes.reshape(-1, container).sum(axis=0)[self.field.shift :][: self.field.bits]
        self.words += len(words)

    def evidence(self) -> Evidence:
        worst = int(np.abs(2 * self.ones - self.words).argmax())
        ones = int(self.ones[worst])
        finding = (
            f"bit {self.field.shift + worst} is 1 in {ones:,} of {self.words:,} words "
            f"({ones / self.words:.4%})"
        )
        log_p = sidak(binomial_two_sided(ones, self.words), len(self.ones))
        return Evidence(standard_score(ones, self.words), log_p, finding)

    def bias_bound(self, alpha: float) -> float:
        """How far from 1/2 any bit's probability can be, at confidence 1 - alpha (Hoeffding)."""
        seen = float(np.abs(self.ones / self.words - 0.5).max())
        return min(0.5, seen + math.sqrt(math.log(2 * len(self.ones) / alpha) / (2 * self.words)))
