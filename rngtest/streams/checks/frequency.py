"""Frequency: too many or too few ones, over all bits and in each bit position.

A count of ones is Binomial(n, 1/2), exactly. The positions are independent of each other.
"""

import numpy as np

from rngtest.compiled import Array, bare_jit, i64, popcount, u64
from rngtest.laws.combine import sidak
from rngtest.laws.tails import binomial_two_sided
from rngtest.streams.checks.base import BULK_BITS, Check, Evidence, share_bound, standard_score
from rngtest.streams.checks.views import Field

_ROW = 64


@bare_jit
def _count_ones(packed: Array) -> int:
    ones = 0
    for i in range(len(packed)):
        ones += popcount(packed[i])
    return ones


@bare_jit
def _add_bits(a: int, b: int, c: int) -> tuple[int, int]:
    # The sum and the carry, in each of the 64 positions.
    return a ^ b ^ c, (a & b) | (c & (a ^ b))


@bare_jit
def _add_positions(packed: Array, weight: int, ones: Array) -> None:
    # Eight one-byte counters share an accumulator, so it is emptied before one reaches 256.
    for start in range(0, len(packed), 224):
        part = packed[start : start + 224]
        for bit in range(8):
            counters = u64(0)
            for i in range(len(part)):
                counters += (part[i] >> u64(bit)) & u64(0x0101010101010101)
            for byte in range(8):
                ones[8 * byte + bit] += weight * i64((counters >> u64(8 * byte)) & u64(255))


@bare_jit
def _count_positions(packed: Array, spare: Array, ones: Array) -> None:
    # Carry-save adders keep a running sum of three binary digits for each bit of a row. Only the
    # carries out of it, one row in eight, are left to count, and they are counted in the same way.
    weight = 1
    while len(packed) >= 8 * _ROW:
        rounds = len(packed) // (8 * _ROW)
        digits, carries = spare[: 3 * _ROW], spare[3 * _ROW : (3 + rounds) * _ROW]
        for i in range(len(digits)):
            digits[i] = 0
        for k in range(rounds):
            x, out = packed[8 * _ROW * k :], carries[_ROW * k :]
            for i in range(_ROW):
                one, a = _add_bits(digits[i], x[i], x[i + _ROW])
                one, b = _add_bits(one, x[i + 2 * _ROW], x[i + 3 * _ROW])
                one, c = _add_bits(one, x[i + 4 * _ROW], x[i + 5 * _ROW])
                digits[i], d = _add_bits(one, x[i + 6 * _ROW], x[i + 7 * _ROW])
                two, a = _add_bits(digits[i + _ROW], a, b)
                digits[i + _ROW], b = _add_bits(two, c, d)
                digits[i + 2 * _ROW], out[i] = _add_bits(digits[i + 2 * _ROW], a, b)
        for digit in range(3):
            _add_positions(digits[digit * _ROW : (digit + 1) * _ROW], weight << digit, ones)
        _add_positions(packed[8 * _ROW * rounds :], weight, ones)
        packed, spare, weight = carries, spare[len(digits) + len(carries) :], 8 * weight
    _add_positions(packed, weight, ones)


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
        self.words = 0

    @property
    def ones(self) -> Array:
        """The ones so far in each position."""
        ones = self._lanes.reshape(-1, self._whole.bits).sum(axis=0)
        return np.asarray(ones[: self.field.bits])

    def update(self, words: Array) -> None:
        packed = self._whole.packed(words)
        _count_positions(packed, np.empty(len(packed), np.uint64), self._lanes)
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
