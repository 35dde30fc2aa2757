"""Longest run of equal bits: a source that sticks for a while, or one whose runs are cut short.

A run of r equal bits is r - 1 non-switches in a row, and the switches of n fair bits are n - 1
fair bits. The law of their longest run follows from Feller's recursion (An Introduction to
Probability Theory, vol. 1, XIII.7). For a long input the recursion's dominant root gives the
same value to rounding, since the other roots' terms shrink geometrically.
"""

import math

import numpy as np

from rngtest.compiled import Array, bare_jit, leading_zeros, shift_in, trailing_zeros, u64, viewed
from rngtest.streams.checks.base import BULK_BITS, Check, Evidence
from rngtest.streams.checks.switches import BitStream
from rngtest.streams.checks.views import Field

_RECURSION_BITS = 4096
_SHORT = 22  # any longer run covers two whole bytes, and one that is 8 bits longer three
_STRETCH = 256
_UNUSUAL = 16  # a run that is longer than usual by so much gets its place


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


@bare_jit
def _has_flat_bytes(octets: Array, count: int) -> bool:
    # Whether a `count` of two or three bytes, from one in the first stretch on, has equal bits.
    least, second, last = np.uint8(255), octets[1:], octets[count - 1 :]
    for i in range(8 * _STRETCH):
        uneven = (octets[i] ^ second[i]) | (octets[i] ^ last[i])
        least = min(least, np.uint8(uneven | (np.uint8(octets[i] + 1) & 254)))
    return bool(least == 0)


@bare_jit
def _may_hold_long_run(marks: int) -> bool:
    # Whether there are 20 unmarked places in a row.
    zeros = ~marks
    for shift in (1, 2, 4, 8, 4):
        zeros &= zeros >> u64(shift)
    return bool(zeros)


@bare_jit
def _scan(packed: Array, bits: int, before: int, state: Array) -> None:
    # state holds the length of the run in progress and of the longest so far. A mark stands for a
    # bit that differs from the one before it.
    current, longest, previous = state[0], state[1], u64(before) << u64(63)
    octets = viewed(packed, np.uint8)
    for start in range(0, len(packed), _STRETCH):
        part = packed[start : start + _STRETCH]
        screened = longest >= _SHORT and 64 * (start + _STRETCH) < bits
        if screened and not _has_flat_bytes(octets[8 * start :], 2 + (longest >= _SHORT + 8)):
            # Only its ends can matter.
            first = part[0] ^ shift_in(part[0], previous, 1)
            longest, previous = max(longest, current + trailing_zeros(first)), part[-1]
            current = leading_zeros(previous ^ shift_in(previous, part[-2], 1)) + 1
            continue
        for i in range(len(part)):
            marks, previous, done = part[i] ^ shift_in(part[i], previous, 1), part[i], 0
            if screened and not _may_hold_long_run(marks):
                longest = max(longest, current + trailing_zeros(marks))
                current = leading_zeros(marks) + 1
                continue
            size = min(64, bits - 64 * (start + i))
            marks &= ~u64(0) >> u64(64 - size)
            while marks:
                position = trailing_zeros(marks)
                longest = max(longest, current + position - done)
                current, done = 0, position
                marks &= marks - u64(1)
            current += size - done
    state[0], state[1] = current, max(longest, current)


class LongestRun(Check):
    meaning = "The source stuck at one value for a while, as after a dropout or an unfilled buffer."
    control = "dropout"

    def __init__(self, field: Field, *, least_bits: int = 8) -> None:
        super().__init__(
            field, sample=field.words_for(BULK_BITS), least=field.words_for(least_bits)
        )
        self._stream = BitStream(field)
        self._state = np.zeros(2, np.int64)
        self._place: int | None = None

    def update(self, words: Array) -> None:
        start, (current, longest) = self._stream.bits, self._state.tolist()
        _scan(*self._stream.advance(words), self._state)
        if self._state[1] > max(longest, self._stream.bits.bit_length() + _UNUSUAL):
            bits = self.field.symbols(words, 1)
            edges = np.r_[0, np.flatnonzero(bits[1:] != bits[:-1]) + 1, len(bits)]
            lengths = np.diff(edges)
            if lengths.max() == self._state[1]:
                self._place = start + int(edges[lengths.argmax()])
            else:  # it began in an earlier sample
                self._place = start - current

    def log_p(self, longest: int, bits: int) -> float:
        """The chance of a run at least this long."""
        return log_at_least(longest, bits)

    def evidence(self) -> Evidence:
        longest, bits = int(self._state[1]), self._stream.bits
        where = "" if self._place is None else f", from word {self._place // self.field.bits + 1:,}"
        finding = (
            f"the longest run of equal bits is {longest:,}{where}; about {math.log2(bits):.0f} is "
            f"usual among {bits:,} bits"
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
