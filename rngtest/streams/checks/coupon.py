"""Coupon collector's test: how many symbols it takes until every kind has appeared.

The collection is complete at draw r if r - 1 draws show all kinds but one and the next draw
shows that one (Knuth, TAOCP vol. 2, 3.3.2 E).
"""

import numpy as np

from rngtest.compiled import Array, bare_jit, u64
from rngtest.streams.checks.cells import RenewalCheck
from rngtest.streams.checks.poker import occupancy
from rngtest.streams.checks.views import Field


@bare_jit
def _count_collections(symbols: Array, kinds: int, quota: int, counts: Array) -> None:
    complete = ~u64(0) >> u64(64 - kinds)
    seen, cell = u64(0), -kinds
    for symbol in symbols:
        if quota == 0:
            break
        seen |= u64(1) << u64(symbol)
        cell += 1
        if seen == complete or cell == len(counts) - 1:
            counts[cell] += 1
            quota -= 1
            seen, cell = u64(0), -kinds


class Coupon(RenewalCheck):
    meaning = "The values cover their range too quickly or too slowly."
    control = "smoothed"

    def __init__(self, field: Field, *, width: int) -> None:
        kinds = self.first_outcome = 1 << width
        lengths = np.arange(kinds, 10 * kinds + 1)
        before = occupancy(kinds, 10 * kinds)[lengths - 1]
        probabilities = before[:, kinds - 1] / kinds
        probabilities[-1] = before[-1, :kinds].sum()
        super().__init__(field, width, probabilities, lengths)
        self.trials = f"collections of all {kinds} symbols"

    def update(self, words: Array) -> None:
        symbols = self.symbols(words)
        _count_collections(symbols, 1 << self.width, self.quota(len(symbols)), self.counts)
