"""Permutation test: the relative order of t successive values (Knuth, TAOCP vol. 2, 3.3.2 F).

Of two equal values the earlier counts as the smaller. With m possible values, an order whose
sorting permutation has d descents then has probability C(m + t - 1 - d, t) / m^t (Worpitzky's
identity), so ties are accounted for exactly.
"""

import math
from itertools import pairwise, permutations

import numpy as np

from rngtest.compiled import Array, bare_jit, u64
from rngtest.streams.checks.cells import CellCheck
from rngtest.streams.checks.views import Field

_WIDTH = 16


@bare_jit
def _count_orders(symbols: Array, size: int, counts: Array) -> None:
    for start in range(0, len(symbols) - size + 1, size):
        rank = 0  # the Lehmer code, which numbers the orders lexicographically
        for i in range(start, start + size):
            rank *= start + size - i
            for j in range(i + 1, start + size):
                rank += symbols[u64(j)] < symbols[u64(i)]
        counts[rank] += 1


class Permutation(CellCheck):
    meaning = "Successive values prefer some orders to others, as in a short recurrence."
    control = "smoothed"

    def __init__(self, field: Field, *, size: int) -> None:
        values = 1 << _WIDTH
        self._orders = list(permutations(range(size)))
        descents = [
            sum(a > b for a, b in pairwise(map(order.index, range(size)))) for order in self._orders
        ]
        law = np.array([math.comb(values + size - 1 - d, size) / values**size for d in descents])
        super().__init__(field, _WIDTH, law, least_symbols=20 * size * len(law))
        self._size = size
        self.trials = f"orders of {size} successive values"

    def update(self, words: Array) -> None:
        _count_orders(self.symbols(words), self._size, self.counts)

    def name_cells(self, first: int, last: int) -> str:
        return "the ranks " + " ".join(str(rank + 1) for rank in self._orders[first])
