"""Uniform integers that were scaled from too few bits, as floor(u m).

If u takes N equally likely values, and N = q m + r, then the integer k comes from q + 1 of them if
-k N mod m is below r, and else from q. A sound draw is among those favoured with probability r / m.
N is tried as each power of two, and as one less, which is C's ``rand() / RAND_MAX``.
"""

import math

import numpy as np

from rngtest.audits.samplers.base import Finding
from rngtest.audits.samplers.intervals import binomial_between, furthest, share_text
from rngtest.compiled import Array, jit, u64
from rngtest.laws.combine import bonferroni

LEAST_VALUES = 64
_SPARE_BITS = 16  # with more, no sample shows the bias


@jit
def _count_favoured(k: Array, m: int, remainders: Array, counts: Array) -> None:
    for start in range(0, len(k), 1024):
        part = k[start : start + 1024]
        phases = (m - part) % m
        for bits in range(len(remainders)):
            power, less = 0, 0
            for i in range(len(part)):
                x, own = phases[i], part[i]
                x = x - (m - x) if x >= m - x else x + x
                phases[i] = x
                power += x < remainders[bits, 0]
                less += (x - (m - own) if x >= m - own else x + own) < remainders[bits, 1]
            counts[bits, 0] += power
            counts[bits, 1] += less


class Scaling:
    """For draws that should be uniform from `low` to `high`, both included."""

    def __init__(self, low: int, high: int) -> None:
        self._low, self._m, self._n = low, high - low + 1, 0
        widths = range(1, min(self._m.bit_length() + _SPARE_BITS, 64) + 1)
        self._sizes = [size for bits in widths for size in (2**bits, 2**bits - 1)]
        self._remainders = np.array([size % self._m for size in self._sizes], np.uint64)
        self._counts = np.zeros(len(self._sizes), np.int64)

    def update(self, values: Array) -> None:
        """Count the next int64 draws."""
        k = values.view(np.uint64) - u64(self._low % 2**64)
        k = k[k < u64(self._m)]
        self._n += len(k)
        _count_favoured(
            k, u64(self._m), *(x.reshape(-1, 2) for x in (self._remainders, self._counts))
        )

    def evidence(self) -> Finding | str:
        """The width whose favoured values are furthest from their share."""
        n, m = self._n, self._m
        if not n:
            return "no draw lies within the range"
        chance = (self._remainders / float(m)).clip(0, 1 - 1e-16)
        i = furthest(self._counts, n, chance, chance.clip(1e-300))
        size, count = self._sizes[i], int(self._counts[i])
        log_p = bonferroni(binomial_between(count, n, chance[i], chance[i]), len(chance))
        bits = (size + 1).bit_length() - 1
        scale = f"2^{bits}" if size % 2 == 0 else f"(2^{bits} - 1)"
        finding = f"the values that floor(m x / {scale}) favours: {share_text(count, n, chance[i])}"
        predicted = (size // m + 1) * (size % m) / size
        excess = predicted - chance[i]
        if abs(count / n - predicted) > min(0.5 * excess, 0.1 * excess + 5 / math.sqrt(n)):
            return Finding(count / n, log_p, finding)
        meaning = (
            f"The integers are scaled from a uniform number of {bits} bits, which cannot be shared "
            f"equally among {m:,} values. Draw them by rejection, or from more bits."
        )
        return Finding(count / n, log_p, finding, meaning, specific=True)
