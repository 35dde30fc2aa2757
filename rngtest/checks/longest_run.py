"""Longest run of equal bits: a source that sticks for a while, or one whose runs are cut short.

A run of r equal bits is r - 1 non-switches in a row, and the switches of n fair bits are n - 1
fair bits. The law of their longest run follows from Feller's recursion (An Introduction to
Probability Theory, vol. 1, XIII.7). For a long input the recursion's dominant root gives the
same value to rounding, since the other roots' terms shrink geometrically.
"""

import math

import numpy as np

from rngtest.checks.base import Check, Evidence
from rngtest.checks.switches import SwitchMarks
from rngtest.checks.views import Field
from rngtest.compiled import Array, kernel, leading_zeros, trailing_zeros, u64

_RECURSION_BITS = 4096
_SCREEN = 20  # _screen finds this many zeros in a row


def log_at_least(run: int, bits: int) -> float:
    """log P(some run among `bits` fair bits is `run` or longer)."""
    if run <= 1:
        return 0.0
    if run > 100:  # two such runs are too rare to matter, so the expected number is the chance
        return math.log(bits - run + 2) - run * math.log(2)
    if bits > _RECURSION_BITS:
        return math.log(-math.expm1(log_shorter(run, bits)))
    k = run - 1
    found = [0.0] * k + [0.5**k]
    for n in range(k + 1, bits):
        found.append(found[-1] + (1 - found[n - k - 1]) * 0.5 ** (k + 1))
    return min(0.0, math.log(found[-1]))


def log_shorter(run: int, bits: int) -> float:
    """log P(every run among `bits` fair bits is shorter than `run`), for bits >= 512."""
    k, n = run - 1, bits - 1
    if k == 1:
        return -n * math.log(2)
    if k > 200:
        return 0.0
    excess = 0.0  # the root is 1 + excess
    for _ in range(200):
        excess = ((1 + excess) / 2) ** (k + 1)
    return math.log1p(-excess) - math.log1p(-k * excess) - (n + 1) * math.log1p(excess)


@kernel
def _screen(word: Array) -> Array:
    zeros = ~word
    zeros &= zeros >> u64(1)
    zeros &= zeros >> u64(2)
    zeros &= zeros >> u64(4)
    zeros &= zeros >> u64(8)
    zeros &= zeros >> u64(4)
    return zeros


@kernel
def _scan(marks: Array, bits: int, state: Array) -> None:
    # state holds the length of the run in progress and of the longest so far.
    current, longest = state[0], state[1]
    for start in range(0, len(marks), 128):
        part = marks[start : start + 128]
        quiet = longest > _SCREEN + 1 and 64 * (start + 128) <= bits
        if quiet:
            found, later = _screen(part[0]), part[1:]
            for i in range(len(later)):
                found |= _screen(later[i]) | _screen((part[i] >> u64(32)) | (later[i] << u64(32)))
            quiet = found == 0
        if quiet:  # only the two ends of this stretch can belong to a record
            longest = max(longest, current + trailing_zeros(part[0]))
            current = leading_zeros(part[-1]) + 1
            continue
        for i in range(len(part)):
            word, done = part[i], 0
            while word:
                position = trailing_zeros(word)
                longest = max(longest, current + position - done)
                current, done = 0, position
                word &= word - u64(1)
            current += min(64, bits - 64 * (start + i)) - done
    state[0], state[1] = current, max(longest, current)


class LongestRun(Check):
    meaning = "The source stuck at one value for a while, as after a dropout or an unfilled buffer."
    control = "dropout"

    def __init__(self, field: Field, *, least_bits: int = 8) -> None:
        super().__init__(field, sample=field.words_for(1 << 21), least=field.words_for(least_bits))
        self._marks = SwitchMarks(field)
        self._state = np.zeros(2, np.int64)

    def update(self, words: Array) -> None:
        _scan(self._marks.of(words), len(words) * self.field.bits, self._state)

    def log_p(self, longest: int, bits: int) -> float:
        """The chance of a run at least this long."""
        return log_at_least(longest, bits)

    def evidence(self) -> Evidence:
        longest, bits = int(self._state[1]), self._marks.bits
        finding = (
            f"the longest run of equal bits is {longest:,}; about {math.log2(bits):.0f} is usual "
            f"among {bits:,} bits"
        )
        return Evidence(longest, self.log_p(longest, bits), finding)


class RunCeiling(LongestRun):
    meaning = (
        "Long runs of equal bits never occur: a line code, a health test or a filter removes them."
    )
    control = "clipped"

    def __init__(self, field: Field) -> None:
        super().__init__(field, least_bits=512)

    def log_p(self, longest: int, bits: int) -> float:
        """The chance that no run is longer than this."""
        return log_shorter(longest + 1, bits)
