"""Autocorrelation: a bit that tends to equal, or to differ from, one at a fixed distance.

For one position and one lag, each comparison brings in a new bit. So the number of pairs that
differ is Binomial(n, 1/2), exactly, although the pairs overlap.
"""

import numpy as np

from rngtest.compiled import Array, bare_jit, popcount, shift_in
from rngtest.laws.combine import bonferroni
from rngtest.laws.tails import binomial_two_sided
from rngtest.streams.checks.base import Check, Evidence
from rngtest.streams.checks.views import Field, bit_planes


@bare_jit
def _compare(planes: Array, depth: int, differ: Array, pairs: Array) -> None:
    # Column l of differ and pairs belongs to lag l + 1.
    size = planes.shape[1] - 1
    for position in range(len(planes)):
        plane = planes[position]
        for first in range(0, min(len(pairs), 64 * size), 4):  # four lags share each load
            low, high = plane[first >> 6 :], plane[(first >> 6) + 1 :]
            length, shift = min(depth, len(high)), 63 - (first & 63)
            a = b = c = d = 0
            for i in range(length):
                a += popcount(plane[i] ^ shift_in(high[i], low[i], shift))
                b += popcount(plane[i] ^ shift_in(high[i], low[i], shift - 1))
                c += popcount(plane[i] ^ shift_in(high[i], low[i], shift - 2))
                d += popcount(plane[i] ^ shift_in(high[i], low[i], shift - 3))
            for lag in range(first, min(first + 4, len(pairs))):
                differ[position, lag] += (a, b, c, d)[lag - first]
                if position == 0:
                    pairs[lag] += 64 * length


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
        self.pairs = np.zeros(lags, np.int64)

    def update(self, words: Array) -> None:
        if self._serial:
            planes = self.field.symbols(words, 64)[None]
        else:
            planes = bit_planes(words, self.field.bits)
        if planes.size:
            _compare(planes, self._depth, self.differ, self.pairs)

    def evidence(self) -> Evidence:
        pairs = self.pairs[self.pairs > 0]
        differ = self.differ[:, : len(pairs)]
        excess = np.maximum(2 * differ.max(axis=0) - pairs, pairs - 2 * differ.min(axis=0))
        lag = int((excess / np.sqrt(pairs)).argmax())
        position = int(np.abs(2 * differ[:, lag] - pairs[lag]).argmax())
        if self._serial:
            which = f"bits at a lag of {lag + 1:,} along the stream"
        else:
            which = f"values of bit {position} at a lag of {lag + 1:,} words"
        return agreement_evidence(int(differ[position, lag]), int(pairs[lag]), differ.size, which)
