"""Runs up and runs down: the lengths of strictly rising, or falling, stretches of values.

The value that ends a run is thrown away, which makes successive lengths independent (Knuth,
TAOCP vol. 2, 3.3.2, exercise 14). With m possible values, a run reaches length r with
probability C(m, r) / m^r, so ties are accounted for exactly.
"""

import math

import numpy as np

from rngtest.compiled import Array, bare_jit, i64, u64
from rngtest.streams.checks.cells import RenewalCheck
from rngtest.streams.checks.views import Field

_WIDTH = 16
_LONGEST = 10


@bare_jit
def _count_runs(symbols: Array, flip: int, quota: int, counts: Array) -> None:
    length, previous = 0, 0
    for symbol in symbols:
        if quota == 0:
            break
        value = i64(symbol) ^ flip
        ends = i64((length > 0) & ((value <= previous) | (length == len(counts))))
        counts[u64(max(length - 1, 0))] += ends
        quota -= ends
        length = (length + 1) * (1 - ends)
        previous = value


class RunsUp(RenewalCheck):
    meaning = "Values rise or fall for too long or too briefly: each depends on those before it."
    control = "smoothed"

    def __init__(self, field: Field, *, down: bool = False) -> None:
        values = 1 << _WIDTH
        lengths = np.arange(1, _LONGEST + 1)
        reached = np.array([math.comb(values, r) / values**r for r in lengths.tolist()])
        super().__init__(field, _WIDTH, reached - np.append(reached[1:], 0), lengths + 1)
        self._flip = values - 1 if down else 0
        self.trials = "runs down" if down else "runs up"

    def update(self, words: Array) -> None:
        symbols = self.symbols(words)
        _count_runs(symbols, self._flip, self.quota(len(symbols)), self.counts)
