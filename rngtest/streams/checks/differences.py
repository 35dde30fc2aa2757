"""Finite differences: a congruential generator with a power-of-two modulus, even if truncated.

If x -> ax + c modulo 2^e is applied 2^k times, the multiplier becomes 1 modulo 2^(k + 2). So each
difference of every 2^k-th state clears k + 2 more low bits (compare potency in Knuth, TAOCP
vol. 2, 3.2.1.3). Once the cleared bits cover the low b bits of the output, the d-th difference
of those is only the carry from the hidden bits, which is small beside 2^d.

For a sound source the d-th differences modulo 2^b are independent and uniform, because each
holds a new value with coefficient 1. The number that fall near zero is binomial, exactly.
"""

import numpy as np

from rngtest.compiled import Array, bare_jit, u64
from rngtest.laws.tails import binomial_upper
from rngtest.streams.checks.base import Check, Evidence
from rngtest.streams.checks.views import Field

_NEAR = 1 / 8  # the part of the range that counts as near zero


@bare_jit
def _count_small(values: Array, order: int, width: int) -> int:
    for done in range(order):
        for i in range(len(values) - done - 1):
            values[i] = values[i + 1] - values[i]
    small = 0
    for i in range(len(values) - order):
        small += ((values[i] << u64(64 - width)) + u64(1 << 60)) >> u64(61) == 0
    return small


class Differences(Check):
    meaning = (
        "This is the mark of a linear congruential generator with a power-of-two modulus, even "
        "one that outputs only its high bits."
    )
    control = "lcg:a=0xda942042e4dd58b5,m=2**128"

    def __init__(self, field: Field) -> None:
        self._width = field.bits if field.bits >= 4 else 8
        self._order = self._width - 2
        super().__init__(
            field,
            sample=field.words_for(512 * self._width),
            least=field.words_for(128 * self._width),
        )
        self.small = self.differences = 0

    def update(self, words: Array) -> None:
        values = self.field.symbols(words, self._width).astype(np.uint64)
        self.small += _count_small(values, self._order, self._width)
        self.differences += max(len(values) - self._order, 0)

    def evidence(self) -> Evidence:
        finding = (
            f"{self.small:,} of {self.differences:,} differences of order {self._order} lie near "
            f"zero, where {_NEAR * self.differences:,.0f} are expected"
        )
        return Evidence(self.small, binomial_upper(self.small, self.differences, _NEAR), finding)
