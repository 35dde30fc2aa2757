"""16-bit gaps: how long each 16-bit value takes to come back.

Gaps of different values depend on each other, so their histogram has no exact law. But whatever
happened before, a value that is waiting comes next with probability 2^-16. For a range of gap
lengths, compare the returns O with E, the total time spent waiting at those lengths over 2^16.
Then r^O exp((1 - r) E) is a supermartingale for every r, and so is its average over a gamma law
for r. By Markov's inequality the inverse of that average is a p-value. In the body, O is
referred to the Poisson law with mean E.
"""

import math

import numpy as np
from scipy import special

from rngtest.compiled import Array, bare_jit, u64, viewed
from rngtest.laws.combine import bonferroni, guarded, two_sided
from rngtest.laws.tails import poisson_lower, poisson_upper
from rngtest.streams.checks.base import Check, Evidence
from rngtest.streams.checks.cells import between
from rngtest.streams.checks.views import Field

_VALUES = 1 << 16
_TILE = 2048
_LENGTH_BITS = 40  # the gaps of one sample have a total length of at most 2^37

# Class c holds the gaps from _EDGES[c] up to _EDGES[c + 1]: eight classes to each doubling,
# for samples of up to 2^21 symbols.
_EDGES = np.array([*range(8), *((8 + i) << octave for octave in range(19) for i in range(8))])
_PRIOR_SHAPES = 8.0 ** np.arange(11)


@bare_jit
def _add_gaps(gaps: Array, classes: Array, totals: Array) -> None:
    # From 8 on, the class is in a float's exponent and its first three digits.
    floats = viewed(classes, np.float32)
    for i in range(len(gaps)):
        floats[i] = np.int32(gaps[i])
        classes[i] = gaps[i] if gaps[i] < 8 else (classes[i] >> 20) - 8 * 129
    for i in range(len(gaps)):  # one addition counts a gap and adds its length
        totals[classes[i]] += (1 << _LENGTH_BITS) + gaps[i]


@bare_jit
def _count_gaps(symbols: Array, last: Array, tiles: Array, totals: Array) -> None:
    # Class 0 takes each value's first appearance.
    gaps, classes, returned, waiting = tiles[0], tiles[1], totals[0], totals[1]
    for start in range(0, len(symbols), _TILE):
        part = symbols[start : start + _TILE]
        for i in range(len(part)):
            gaps[i] = last[part[i]]
            last[part[i]] = start + i + 1
        for i in range(len(part)):
            gaps[i] = start + i + 1 - gaps[i] if gaps[i] else 0
        _add_gaps(gaps[: len(part)], classes, returned)
    for start in range(0, _VALUES, _TILE):
        places, count = last[start:], 0
        for i in range(_TILE):
            gaps[u64(count)] = len(symbols) - places[i]
            count += places[i] > 0
        _add_gaps(gaps[:count], classes, waiting)


class Gap16(Check):
    meaning = (
        "Values come back too soon or too late: the state is small, or a recurrence links values "
        "at that distance."
    )
    control = "dealt"

    def __init__(self, field: Field, *, symbols: int = 1 << 21) -> None:
        super().__init__(
            field, sample=field.words_for(16 * symbols), least=field.words_for(16 * 2048)
        )
        # For the gaps that ended and those that wait: their number and total length in each class.
        self._closed, self._open = np.zeros((2, 2, len(_EDGES), 2), np.int64)
        self._held: Array = np.empty(0, field.dtype)

    def update(self, words: Array) -> None:
        # A checkpoint cuts a sample short. Counted again with its rest, it keeps its long gaps.
        if 0 < len(self._held) <= self.sample - len(words):
            words = np.concatenate([self._held, words])
        else:
            self._closed += self._open
        self._held = words.copy() if len(words) < self.sample else self._held[:0]
        totals = np.zeros((2, len(_EDGES)), np.int64)
        last, tiles = np.zeros(_VALUES, np.uint32), np.empty((2, _TILE), np.uint32)
        _count_gaps(self.field.symbols(words, 16), last, tiles, totals)
        self._open = np.stack(np.divmod(totals, 1 << _LENGTH_BITS), axis=-1)

    def returns(self) -> tuple[Array, Array, Array]:
        """The first gap length of each class, its observed returns, and those expected."""
        returned, waiting = self._closed + self._open
        ended, length = (returned + waiting)[1:-1].T
        edges = _EDGES[1:]
        longer = ended[::-1].cumsum()[::-1] - ended
        exposure = length - ended * (edges[:-1] - 1) + longer * np.diff(edges)
        return edges[:-1], returned[1:-1, 0], exposure / _VALUES

    def evidence(self) -> Evidence:
        first, observed, expected = self.returns()
        # Single classes, whole doublings, and all gaps up to each doubling.
        doublings = np.append(np.flatnonzero(first & (first - 1) == 0), len(first))
        singles = np.arange(len(first))
        starts = np.concatenate([singles, doublings[:-1], np.zeros_like(doublings[1:])])
        stops = np.concatenate([singles + 1, doublings[1:], doublings[1:]])
        ends = np.column_stack([starts, stops]).ravel()
        observed, expected = (
            np.add.reduceat(np.append(column, 0), ends)[::2] for column in (observed, expected)
        )
        worst = int(special.kl_div(observed, expected).argmax())
        count, mean = int(observed[worst]), max(float(expected[worst]), 1 / _VALUES)
        limit = two_sided(poisson_lower(count, mean), poisson_upper(count, mean))
        log_p = guarded(
            bonferroni(limit, len(starts)),
            lambda: bonferroni(-_log_mixture(count, mean), len(starts)),
        )
        lengths = between(int(_EDGES[starts[worst] + 1]), int(_EDGES[stops[worst] + 1]) - 1)
        finding = (
            f"a 16-bit value came back after {lengths} steps {count:,} times, where "
            f"{mean:,.1f} are expected"
        )
        return Evidence((count - mean) / math.sqrt(mean), log_p, finding)


def _log_mixture(count: int, mean: float) -> float:
    """The supermartingale averaged over gamma laws of mean 1 and several widths."""
    shape = _PRIOR_SHAPES
    terms = (
        special.gammaln(shape + count)
        - special.gammaln(shape)
        - shape * np.log1p(mean / shape)
        - count * np.log(shape + mean)
        + mean
    )
    return float(special.logsumexp(terms)) - math.log(len(shape))
