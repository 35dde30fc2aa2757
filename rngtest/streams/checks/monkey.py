"""Monkey tests: how many 20-bit words are missing among 2^21 overlapping ones.

The count is close to normal (Marsaglia and Zaman, Computers Math. Applic. 26, 1993), with the
standard deviations as dieharder corrects them. Nothing confirms that law far out, so a small
p-value needs one of two things: independent samples that agree, each counted for no more than
the confirmed range allows, or a deviation so large that McDiarmid's inequality proves it.
"""

import math
from dataclasses import dataclass

import numpy as np

from rngtest.compiled import Array, bare_jit, popcount, u64
from rngtest.laws.combine import bonferroni, guarded
from rngtest.laws.tails import normal_upper
from rngtest.streams.checks.base import Check, Evidence
from rngtest.streams.checks.views import Field

WORD_BITS = 20
_CLIP = 3.7  # the normal quantile at which the confirmed range ends


@dataclass(frozen=True)
class Alphabet:
    """The width of a letter, the words typed, and the mean and deviation of those missing."""

    width: int
    words: int
    mean: float
    sigma: float


# The first three are defined on 2^21 letters, and the last on 2^21 words.
OPSO = Alphabet(10, 2**21 - 1, 141909.330, 290.462)
OQSO = Alphabet(5, 2**21 - 3, 141909.601, 294.656)
DNA = Alphabet(2, 2**21 - 9, 141910.403, 337.290)
BITSTREAM = Alphabet(1, 2**21, 141909.112, 428.0)


@bare_jit
def _count_missing(packed: Array, width: int, count: int, seen: Array) -> int:
    step = (64 - WORD_BITS) // width + 1  # this many words lie in 64 bits
    for start in range(0, count, step):
        position = u64(start * width)
        index, offset = position >> u64(6), position & u64(63)
        following = packed[min(index + u64(1), u64(len(packed) - 1))]
        bits = (packed[index] >> offset) | ((following << u64(1)) << (u64(63) - offset))
        for _ in range(min(step, count - start)):
            seen[(bits >> u64(6)) & u64(len(seen) - 1)] |= u64(1) << (bits & u64(63))
            bits >>= u64(width)
    missing = 0
    for i in range(len(seen)):
        missing += popcount(~seen[i])
    return missing


class Monkey(Check):
    meaning = "Some patterns of successive values never occur, or all occur too readily."
    control = "lcg:a=69069,c=1,m=2**32"
    elastic = False

    def __init__(self, field: Field, *, alphabet: Alphabet) -> None:
        super().__init__(
            field, sample=field.words_for((alphabet.words - 1) * alphabet.width + WORD_BITS)
        )
        self._alphabet = alphabet
        self.samples = self.missing = 0
        self._clipped = 0.0

    def update(self, words: Array) -> None:
        packed, seen = self.field.packed(words), np.zeros(1 << WORD_BITS - 6, np.uint64)
        missing = _count_missing(packed, self._alphabet.width, self._alphabet.words, seen)
        score = (missing - self._alphabet.mean) / self._alphabet.sigma
        self.samples += 1
        self.missing += missing
        self._clipped += min(max(score, -_CLIP), _CLIP)

    def evidence(self) -> Evidence:
        alphabet, root = self._alphabet, math.sqrt(self.samples)
        excess = (self.missing - self.samples * alphabet.mean) / root
        score = excess / alphabet.sigma

        def bound() -> float:
            letters = WORD_BITS // alphabet.width  # one letter changes this many words at most
            proven = -2 * excess**2 / ((alphabet.words + letters) * letters**2)
            return bonferroni(min(proven, -((self._clipped / root) ** 2) / 2), 4)

        mean = self.missing / self.samples
        finding = (
            f"{mean:,.0f} words are missing on average in {self.samples} samples, where "
            f"{alphabet.mean:,.0f} are expected ({score:+.1f} standard deviations)"
        )
        return Evidence(mean, guarded(bonferroni(normal_upper(abs(score)), 2), bound), finding)
