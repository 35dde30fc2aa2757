"""Runs of ones: the longest in each block, and the overlapping matches of a template of ones."""

import math
from functools import cache

import numpy as np

from rngtest.compiled import Array, i64, jit
from rngtest.streams.batteries.nist.base import Family, PValues, blocks_of, lumped, pearson_tail
from rngtest.streams.batteries.nist.bounds import cells
from rngtest.streams.batteries.nist.parameters import Parameters
from rngtest.streams.checks.base import Evidence

# From which length on: the block size, the first cell, and the standard's rounded probabilities.
_LONGEST: tuple[tuple[int, int, int, tuple[float, ...]], ...] = (
    (750_000, 10_000, 10, (0.0882, 0.2092, 0.2483, 0.1933, 0.1208, 0.0675, 0.0727)),
    (6272, 128, 4, (0.1174035788, 0.242955959, 0.249363483, 0.17517706, 0.102701071, 0.112398847)),
    (0, 8, 1, (0.21484375, 0.3671875, 0.23046875, 0.1875)),
)
_LONGEST_KEPT = 120
_TEMPLATE_BLOCK, _MATCHES_KEPT = 1032, 64
_TINY = 1e-300


@jit
def _runs(blocks: Array, width: int, longest: Array, matches: Array) -> None:
    for b in range(len(blocks)):
        run = most = found = i64(0)
        for bit in blocks[b]:
            run = (run + 1) * i64(bit)
            most = max(most, run)
            found += run >= width
        longest[b], matches[b] = most, found


def _of_blocks(bits: Array, size: int, width: int) -> Array:
    """Two rows: each block's longest run, and its windows of `width` ones."""
    blocks = blocks_of(bits, size)
    found = np.empty((2, len(blocks)), np.int64)
    _runs(blocks, width, found[0], found[1])
    return found


@cache
def longest_run_law(size: int, top: int) -> Array:
    """The probabilities that the longest run in `size` bits is 0, 1, ..., `top` or more."""
    runs = np.arange(1, top + 1)
    reached, new = np.zeros((size + 1, top)), 0.5 ** (runs + 1)
    reached[runs, runs - 1] = 2 * new
    for end in range(2, size + 1):  # a first run of r ends here: none so far, a zero, r ones
        r = runs[: end - 1]
        reached[end, : len(r)] = reached[end - 1, : len(r)] + new[: len(r)] * (
            1 - reached[end - 1 - r, r - 1]
        )
    law = -np.diff([1.0, *reached[size], 0.0])
    # Rounding swamps the cells of the shortest runs. Making a rare cell likelier is the safe side.
    return np.where(np.arange(top + 1) < math.log2(size), np.maximum(law, 1e-12), law)


@cache
def matches_law(size: int, width: int, top: int) -> Array:
    """The probabilities of 0, 1, ..., `top` or more windows of `width` ones in `size` bits."""
    state = np.zeros((width, top + 1))  # by the ones at the end, and by the matches so far
    state[0, 0] = 1
    for _ in range(size):
        after = np.vstack([state.sum(0), state[:-1]])
        after[-1, 1:] += state[-1, :-1]
        after[-1, -1] += state[-1, -1]
        state = after / 2
    return np.asarray(state.sum(0))


class LongestRun(Family):
    name, title = "longest-run", "LongestRun"
    meaning = "Runs of ones are too long or too short: the source sticks, or long runs are cut."
    needs = 128

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        _, self._size, self._first, self._table = next(r for r in _LONGEST if self.n >= r[0])
        self.labels = [f"M={self._size}"]
        self._top = min(self._size, _LONGEST_KEPT)
        self._counts = np.zeros(self._top + 1, np.int64)

    def _measure(self, bits: Array) -> PValues:
        longest = np.minimum(_of_blocks(bits, self._size, 1)[0], self._top)
        counts = np.bincount(longest, minlength=self._top + 1)
        self._counts += counts
        last = self._first + len(self._table) - 1
        return [pearson_tail(lumped(counts, self._first, last), self._table)]

    def evidence(self) -> Evidence:
        return cells(
            self._counts,
            np.log(longest_run_law(self._size, self._top)),
            np.arange(self._top + 1),
            items=f"blocks of {self._size:,} bits",
            quantity=f"longest run (counted up to {self._top})",
            score="longest run",
        )


class OverlappingTemplate(Family):
    name, title = "overlapping-template", "OverlappingTemplate"
    meaning = "Stretches of ones come too often, too seldom, or in clumps."
    needs = _TEMPLATE_BLOCK

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        width = self._width = parameters.overlapping_template
        self.labels = [f"m={width} M={_TEMPLATE_BLOCK}"]
        self._counts = np.zeros(_MATCHES_KEPT + 1, np.int64)
        # The reference code's compound Poisson limit, which the standard's own table corrects.
        clumps = (_TEMPLATE_BLOCK - width + 1) / 2 ** (width + 1)
        limit = [math.exp(-clumps)]
        for k in range(1, 5):
            ways = (
                math.comb(k - 1, j - 1) * clumps**j / math.factorial(j) for j in range(1, k + 1)
            )
            limit.append(limit[0] * sum(ways) / 2**k)
        self._table = [*limit, 1 - sum(limit)]

    def _measure(self, bits: Array) -> PValues:
        matches = np.minimum(_of_blocks(bits, _TEMPLATE_BLOCK, self._width)[1], _MATCHES_KEPT)
        counts = np.bincount(matches, minlength=_MATCHES_KEPT + 1)
        self._counts += counts
        return [pearson_tail(lumped(counts, 0, 5), self._table)]

    def evidence(self) -> Evidence:
        law = matches_law(_TEMPLATE_BLOCK, self._width, _MATCHES_KEPT)
        return cells(
            self._counts,
            np.log(np.maximum(law, _TINY)),
            np.arange(_MATCHES_KEPT + 1),
            items=f"blocks of {_TEMPLATE_BLOCK:,} bits",
            quantity=f"number of matches (counted up to {_MATCHES_KEPT})",
            score="number of matches",
        )
