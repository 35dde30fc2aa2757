"""Evenness over the whole stream, in millions of cells: a small state.

A generator with S states never visits one twice. If its outputs are equidistributed over a period,
then after n of them the chi-square falls short by the share n / S. The more cells there are, the
sooner that shows, also with less than one value to a cell. The null law is bounded by `laws.urn`.
"""

import math

import numpy as np

from rngtest.compiled import Array, bare_jit, prefetch, u64
from rngtest.laws.combine import two_sided
from rngtest.laws.urn import urn_bound
from rngtest.streams.checks.base import BULK_BITS, Check, Evidence
from rngtest.streams.checks.cells import tally
from rngtest.streams.checks.views import Field

_AHEAD = 96
_FULLEST = 48  # values to a cell, at which a count of 256 has a chance below 1e-90


@bare_jit
def _drop(symbols: Array, table: Array, before: Array) -> None:
    last = u64(len(table) - 1)
    for i in range(len(symbols)):
        prefetch(table, u64(symbols[u64(min(i + _AHEAD, len(symbols) - 1))]) & last)
        cell = u64(symbols[i]) & last
        before[i] = count = table[cell]
        table[cell] = count + 1


class Evenness(Check):
    meaning = (
        "Too even means that the state is so small that the generator is running out of values. "
        "Too uneven means that its output function reaches some values more often."
    )
    control = "minstd"

    def __init__(self, field: Field, *, key_bits: int) -> None:
        self._key_bits = key_bits
        self._width = field.bits if key_bits <= field.bits < 64 else 32
        super().__init__(
            field,
            sample=field.words_for(BULK_BITS),
            least=field.words_for(self._width << key_bits - 6),
            most=field.words_for(self._width * _FULLEST << key_bits),
        )
        self._table = np.zeros(1 << key_bits, np.uint8)
        self.met = np.zeros(256, np.int64)  # how often a value met so many others in its cell

    def update(self, words: Array) -> None:
        symbols = self.field.symbols(words, self._width)
        _drop(symbols, self._table, before := np.empty(len(symbols), np.uint8))
        tally(before, self.met)

    def evidence(self) -> Evidence:
        cells, total = len(self._table), int(self.met.sum())
        times = self.met - np.append(self.met[1:], 0)
        counts = np.flatnonzero(times)
        lower, upper = (
            urn_bound(counts + 1, times[counts], np.array([total]), cells, upper=side)
            for side in (False, True)
        )
        pairs, mean = int(self.met @ np.arange(256)), total * (total - 1) / (2 * cells)
        finding = (
            f"{pairs:,} pairs among {total:,} values agree in {self._key_bits} bits, where "
            f"{mean:,.0f} are expected"
        )
        return Evidence((pairs - mean) / math.sqrt(mean), two_sided(lower, upper), finding)
