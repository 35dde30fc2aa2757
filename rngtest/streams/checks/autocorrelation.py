"""Autocorrelation: a bit that tends to equal, or to differ from, one at a fixed distance.

For one position and one lag, each comparison brings in a new bit. So the number of pairs that
differ is Binomial(n, 1/2), exactly, although the pairs overlap.
"""

import numpy as np

from rngtest.compiled import Array, bare_jit, i64, shift_in, trailing_zeros, u64, viewed
from rngtest.compiled.bit_counts import MOST_ROWS, column_scratch, count_columns, count_differing
from rngtest.laws.combine import bonferroni
from rngtest.laws.tails import binomial_two_sided
from rngtest.streams.checks.base import Check, Evidence
from rngtest.streams.checks.views import Field, bit_planes

_STRETCH = MOST_ROWS // 64  # elements of a plane that are compared at a time
_GROUP = 512  # lags that are counted together


@bare_jit
def _shift(plane: Array, shifted: Array) -> None:
    # Row s of `shifted` starts at bit s + 1, so every lag starts at a whole byte of some row.
    later, size = plane[1:], shifted.shape[1]
    for s in range(8):
        row = shifted[s]
        for i in range(min(size, len(later))):
            row[i] = shift_in(later[i], plane[i], 63 - s)
        if len(later) < size:
            row[len(later)] = plane[-1] >> u64(s + 1)


@bare_jit
def _list_ones(part: Array, stride: int, rows: Array) -> int:
    # For each 1, the byte of `shifted` at which the bits after it start. Row 8 pads the list.
    count = 0
    for i in range(len(part)):
        word = part[i]
        while word:
            bit = trailing_zeros(word)
            rows[u64(count)] = (bit & 7) * stride + 8 * i + (bit >> 3)
            word, count = word & word - u64(1), count + 1
    for i in range(16):
        rows[u64(count + i)] = 8 * stride
    return count


@bare_jit
def _compare(
    planes: Array,
    depth: int,
    differ: Array,
    shifted: Array,
    rows: Array,
    scratch: Array,
    both: Array,
) -> None:
    # Column l of differ belongs to lag l + 1. Where a whole group of lags has partners, only the
    # bits after each 1 are added up: a xor b is a + b - 2ab.
    size, lags = planes.shape[1] - 1, differ.shape[1]
    octets, stride = viewed(shifted, np.uint8), 8 * shifted.shape[1]
    for position in range(len(planes)):
        counts = differ[position]
        for start in range(0, min(depth, size), _STRETCH):
            plane, length = planes[position, start:], min(_STRETCH, depth - start, size - start)
            _shift(plane, shifted)
            grouped = min(lags, 64 * (size - start - length + 1)) // _GROUP * _GROUP
            ones = later = _list_ones(plane[:length], stride, rows) if grouped else 0
            for first in range(0, grouped, _GROUP):
                count_columns(octets[first >> 3 :], rows[: ones + 15 & -16], scratch, both)
                for i in range(first >> 6, first + _GROUP >> 6):
                    entering, leaving = plane[u64(i + length)], plane[u64(i)]
                    for bit in range(64):
                        later += i64(entering >> u64(bit) & u64(1)) - i64(
                            leaving >> u64(bit) & u64(1)
                        )
                        column = u64(32 * (bit & 15) + 4 * (i & 7) + (bit >> 4))
                        counts[u64(64 * i + bit)] += ones + later - 2 * both[column]
            for lag in range(grouped, min(lags, 64 * (size - start))):
                words = min(length, size - start - (lag >> 6))
                counts[lag] += count_differing(
                    plane, 0, octets, (lag & 7) * stride + (lag >> 3), words
                )


def agreement_evidence(differ: int, pairs: int, tests: int, which: str) -> Evidence:
    """The most lopsided of `tests` comparisons, in which `differ` of `pairs` pairs differ."""
    correlation = 1 - 2 * differ / pairs
    finding = (
        f"{which} agree in {1 - differ / pairs:.3%} of {pairs:,} pairs "
        f"(correlation {correlation:+.2g})"
    )
    return Evidence(correlation, bonferroni(binomial_two_sided(differ, pairs), tests), finding)


class Autocorrelation(Check):
    """Lags 1..`lags` in words for each bit position or, if `serial`, in bits along the stream.

    Each sample gives up to `pairs` comparisons for each position and lag.
    """

    meaning = (
        "A bit echoes an earlier one: look for feedback, a shared buffer, periodic interference "
        "or a short period in that position."
    )
    control = "echo"

    def __init__(self, field: Field, *, lags: int, pairs: int, serial: bool = False) -> None:
        self._serial = serial
        positions = 1 if serial else field.bits
        super().__init__(
            field,
            sample=field.words_for((lags + pairs + 64) * positions),
            least=field.words_for(max(256, lags // 8) * positions),
        )
        self._depth = pairs // 64
        self.differ = np.zeros((positions, lags), np.int64)
        self._compared = np.zeros(-(-lags // 64), np.int64)  # elements, for 64 lags at a time
        self._skipped = np.arange(len(self._compared))
        self._room = (
            np.zeros((9, _STRETCH + lags // 64 + 16), np.uint64),
            np.empty(MOST_ROWS + 16, np.uint32),
            column_scratch(),
            np.empty(_GROUP, np.uint16),
        )

    @property
    def pairs(self) -> Array:
        """Those compared so far at each lag, in each position."""
        return np.repeat(64 * self._compared, 64)[: self.differ.shape[1]]

    def update(self, words: Array) -> None:
        if self._serial:
            planes = self.field.symbols(words, 64)[None]
        else:
            planes = bit_planes(words, self.field.bits)
        if planes.size:
            _compare(planes, self._depth, self.differ, *self._room)
            self._compared += np.minimum(
                np.maximum(planes.shape[1] - 1 - self._skipped, 0), self._depth
            )

    def evidence(self) -> Evidence:
        pairs = self.pairs[: 64 * np.count_nonzero(self._compared)]
        differ = self.differ[:, : len(pairs)]
        excess = np.maximum(2 * differ.max(axis=0) - pairs, pairs - 2 * differ.min(axis=0))
        lag = int((excess / np.sqrt(pairs)).argmax())
        position = int(np.abs(2 * differ[:, lag] - pairs[lag]).argmax())
        if self._serial:
            which = f"bits at a lag of {lag + 1:,} along the stream"
        else:
            which = f"values of bit {position} at a lag of {lag + 1:,} words"
        return agreement_evidence(int(differ[position, lag]), int(pairs[lag]), differ.size, which)
