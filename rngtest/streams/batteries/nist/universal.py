"""Maurer's universal test: how long ago each symbol was last seen.

Those distances depend on each other, and the standard's variance for their sum is a fitted
formula. So the check counts the different symbols seen meanwhile. That recency rank, the
move-to-front code of the sequence, is independent and uniform exactly.
"""

import math

import numpy as np

from rngtest.compiled import Array, i64, jit
from rngtest.streams.batteries.nist.base import Family, PValues, blocks_of
from rngtest.streams.batteries.nist.bounds import cells
from rngtest.streams.batteries.nist.parameters import Parameters
from rngtest.streams.checks.base import Evidence

# By the bits in a symbol: the standard's mean and variance of the logarithm of a distance.
_MOMENTS = {
    6: (5.2177052, 2.954),
    7: (6.1962507, 3.125),
    8: (7.1836656, 3.238),
    9: (8.1764248, 3.311),
    10: (9.1723243, 3.356),
    11: (10.170032, 3.384),
    12: (11.168765, 3.401),
}


@jit
def _look_back(symbols: Array, distances: Array, ranks: Array) -> None:
    last = (-np.arange(len(ranks))).astype(np.int32)  # distinct, to rank those not yet seen
    for i in range(len(symbols)):
        symbol = i64(0)
        for bit in symbols[i]:
            symbol += symbol + i64(bit)
        seen, rank = last[symbol], np.int32(0)
        for j in range(len(last)):
            rank = np.int32(rank + np.int32(last[j] > seen))
        ranks[rank] += 1
        distances[i] = i + 1 - max(seen, 0)
        last[symbol] = i + 1


def _least_bits(width: int) -> int:
    return 1010 * width << width


class Universal(Family):
    name, title = "universal", "Universal"
    meaning = "Symbols come back too soon or too late, so the bits can be compressed."
    needs = _least_bits(min(_MOMENTS))

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self._width = max((w for w in _MOMENTS if self.n >= _least_bits(w)), default=min(_MOMENTS))
        self._unused = 10 << self._width
        self.labels = [f"L={self._width} Q={self._unused}"]
        self._ranks = np.zeros(1 << self._width, np.int64)

    def _measure(self, bits: Array) -> PValues:
        width, symbols = self._width, blocks_of(bits, self._width)
        distances = np.empty(len(symbols))
        _look_back(symbols, distances, self._ranks)
        logs, (mean, variance) = np.log2(distances[self._unused :]), _MOMENTS[width]
        factor = 0.7 - 0.8 / width + (4 + 32 / width) * len(logs) ** (-3 / width) / 15
        return [math.erfc(abs(logs.mean() - mean) / (factor * math.sqrt(2 * variance / len(logs))))]

    def evidence(self) -> Evidence:
        count = len(self._ranks)
        return cells(
            self._ranks,
            np.full(count, -math.log(count)),
            np.log2(np.arange(count) + 1),
            items=f"symbols of {self._width} bits",
            quantity="recency rank",
            score="logarithm of the recency rank",
        )
