"""Maximum-of-t test: the largest of t successive values (Knuth, TAOCP vol. 2, 3.3.2 H).

With m possible values the maximum is below x with probability (x / m)^t. The cells are nearly
equally likely, and their exact probabilities are used.
"""

import numpy as np

from rngtest.compiled import Array, bare_jit, u64
from rngtest.streams.checks.cells import CellCheck
from rngtest.streams.checks.views import Field

_WIDTH = 16
_CELLS = 128


@bare_jit
def _count_maxima(symbols: Array, size: int, cell_of: Array, counts: Array) -> None:
    for start in range(0, len(symbols) - size + 1, size):
        largest = symbols[start]
        for i in range(start + 1, start + size):
            largest = max(largest, symbols[u64(i)])
        counts[cell_of[largest]] += 1


class Maximum(CellCheck):
    meaning = "Large values cluster or avoid each other, or the top of the range is wrong."
    control = "smoothed"

    def __init__(self, field: Field, *, size: int) -> None:
        values = 1 << _WIDTH
        edges = np.rint(values * np.linspace(0, 1, _CELLS + 1) ** (1 / size)).astype(np.int64)
        self._edges = edges / values
        super().__init__(field, _WIDTH, np.diff(self._edges**size), least_symbols=256 * size)
        self._cell_of = np.repeat(np.arange(_CELLS, dtype=np.uint8), np.diff(edges))
        self._size = size
        self.trials = f"maxima of {size} successive values"

    def update(self, words: Array) -> None:
        _count_maxima(self.symbols(words), self._size, self._cell_of, self.counts)

    def name_cells(self, first: int, last: int) -> str:
        return f"{self._edges[first]:.4f} to {self._edges[last + 1]:.4f} of the range"
