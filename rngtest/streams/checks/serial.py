"""Serial tests: chi-square on tuples of successive symbols, disjoint and overlapping.

Disjoint tuples are multinomial (Knuth, TAOCP vol. 2, 3.3.2 B). Overlapping tuples are dependent,
and Pearson's sum over them is not chi-square. The difference between that sum for d-tuples and
for (d - 1)-tuples is, with k^d - k^(d - 1) degrees of freedom (Good, Proc. Camb. Phil. Soc. 49,
1953). Beyond that limit law's confirmed range, the bound uses the fact that the tuples which
start at every d-th place are disjoint.
"""

import numpy as np

from rngtest.compiled import Array, bare_jit, u64
from rngtest.laws.combine import guarded, two_sided
from rngtest.laws.multinomial import MIN_EXPECTED, deviance_bound
from rngtest.laws.tails import gamma_lower, gamma_upper
from rngtest.streams.checks.base import Check, Evidence
from rngtest.streams.checks.cells import SAMPLE_SYMBOLS, CellCheck, Histogram
from rngtest.streams.checks.views import Field


@bare_jit
def _count_overlapping(symbols: Array, width: int, tables: Array) -> None:
    size = len(tables)
    newest, cell = u64(width * (size - 1)), u64(0)
    for i in range(size - 1):
        cell = (cell >> u64(width)) | (u64(symbols[i]) << newest)
    for start in range(size - 1, len(symbols) - size + 1, size):
        for phase in range(size):
            cell = (cell >> u64(width)) | (u64(symbols[u64(start + phase)]) << newest)
            tables[phase, cell] += 1


class Serial(CellCheck):
    meaning = "Some tuples of successive values are favoured, or all come up too evenly."
    control = "dealt"

    def __init__(self, field: Field, *, width: int, size: int) -> None:
        cells = 1 << width * size
        law = np.full(cells, 1 / cells)
        super().__init__(field, width * size, law, least_symbols=MIN_EXPECTED * cells)
        self._histogram = Histogram(cells)
        self._symbol_width = width
        self.trials = (
            f"{width}-bit symbols" if size == 1 else f"{size}-tuples of {width}-bit symbols"
        )

    def update(self, words: Array) -> None:
        self._histogram.add(self.symbols(words))

    def evidence(self) -> Evidence:
        self.counts = self._histogram.counts()
        return super().evidence()

    def name_cells(self, first: int, last: int) -> str:
        width = self._symbol_width
        symbols = [first >> shift & (1 << width) - 1 for shift in range(0, self.width, width)]
        return f"({', '.join(map(str, symbols))})"


class OverlappingSerial(Check):
    meaning = "The last few values help to predict the next."
    control = "smoothed"

    def __init__(self, field: Field, *, width: int, size: int) -> None:
        cells = 1 << width * size
        super().__init__(
            field,
            sample=field.words_for(SAMPLE_SYMBOLS * width),
            least=field.words_for(2 * MIN_EXPECTED * cells * size * width),
        )
        self._width = width
        self.tables = np.zeros((size, cells), np.int64)

    def update(self, words: Array) -> None:
        symbols = self.field.symbols(words, self._width)
        if len(symbols) >= len(self.tables):
            _count_overlapping(symbols, self._width, self.tables)

    def evidence(self) -> Evidence:
        size, cells = self.tables.shape
        # Rows are the newest symbol and columns the symbols before it.
        counts = self.tables.sum(axis=0).reshape(1 << self._width, -1)
        mean = float(counts.mean())
        statistic = float(((counts - counts.mean(axis=0)) ** 2).sum()) / mean
        degrees = cells - counts.shape[1]
        expected = np.full(cells, mean / size)
        log_p = two_sided(
            guarded(
                gamma_lower((statistic + 1 / mean) / 2, degrees / 2),
                lambda: deviance_bound(self.tables, expected, upper=False),
            ),
            guarded(
                gamma_upper(statistic / 2, degrees / 2),
                lambda: deviance_bound(self.tables, expected, upper=True),
            ),
        )
        finding = (
            f"overlapping {size}-tuples of {self._width}-bit symbols: Good's statistic is "
            f"{statistic:,.1f} on {degrees:,} degrees of freedom"
        )
        return Evidence(statistic, log_p, finding)
