"""Serial tests: chi-square on tuples of successive symbols, disjoint and overlapping.

Disjoint tuples are multinomial (Knuth, TAOCP vol. 2, 3.3.2 B). Overlapping tuples are dependent,
and Pearson's sum over them is not chi-square. The difference between that sum for d-tuples and
for (d - 1)-tuples is, with k^d - k^(d - 1) degrees of freedom (Good, Proc. Camb. Phil. Soc. 49,
1953). Beyond that limit law's confirmed range, `laws.urn` gives the bound: the symbols before each
one choose its row.
"""

from functools import partial

import numpy as np

from rngtest.compiled import Array, bare_jit, u64
from rngtest.laws.combine import guarded, two_sided
from rngtest.laws.multinomial import MIN_EXPECTED
from rngtest.laws.tails import gamma_lower, gamma_upper
from rngtest.laws.urn import urn_bound
from rngtest.streams.checks.base import Check, Evidence
from rngtest.streams.checks.cells import SAMPLE_SYMBOLS, CellCheck, Histogram
from rngtest.streams.checks.views import Field


@bare_jit
def _count_overlapping(symbols: Array, width: int, size: int, counts: Array) -> None:
    newest, cell = u64(width * (size - 1)), u64(0)
    for i in range(size - 1):
        cell = (cell >> u64(width)) | (u64(symbols[i]) << newest)
    for symbol in symbols[size - 1 :]:
        cell = (cell >> u64(width)) | (u64(symbol) << newest)
        counts[cell] += 1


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
        self._width, self._size = width, size
        self.counts = np.zeros(cells, np.int64)

    def update(self, words: Array) -> None:
        symbols = self.field.symbols(words, self._width)
        if len(symbols) >= self._size:
            _count_overlapping(symbols, self._width, self._size, self.counts)

    def evidence(self) -> Evidence:
        size, cells = self._size, len(self.counts)
        # Rows are the newest symbol and columns the symbols before it.
        counts = self.counts.reshape(1 << self._width, -1)
        mean = float(counts.mean())
        statistic = float(((counts - counts.mean(axis=0)) ** 2).sum()) / mean
        degrees = cells - counts.shape[1]
        bound = partial(urn_bound, self.counts, 1, counts.sum(axis=0), len(counts))
        log_p = two_sided(
            guarded(
                gamma_lower((statistic + 1 / mean) / 2, degrees / 2),
                lambda: bound(upper=False),
            ),
            guarded(
                gamma_upper(statistic / 2, degrees / 2),
                lambda: bound(upper=True),
            ),
        )
        finding = (
            f"overlapping {size}-tuples of {self._width}-bit symbols: Good's statistic is "
            f"{statistic:,.1f} on {degrees:,} degrees of freedom"
        )
        return Evidence(statistic, log_p, finding)
