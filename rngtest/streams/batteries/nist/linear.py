"""Linear structure over GF(2): the rank of matrices, and the linear complexity of blocks."""

import math

import numpy as np

from rngtest.compiled import Array, i64, jit, u64
from rngtest.streams.batteries.nist.base import Family, PValues, blocks_of, lumped, pearson_tail
from rngtest.streams.batteries.nist.bounds import cells
from rngtest.streams.batteries.nist.parameters import Parameters
from rngtest.streams.checks.base import Evidence
from rngtest.streams.checks.rank import shortfall_law

_SIDE = 32
# The reference code's. The first is truly 1 / 96 = 0.010417.
_COMPLEXITY_TABLE = (0.01047, 0.03125, 0.125, 0.5, 0.25, 0.0625, 0.020833)
_TILE = 256


@jit
def _eliminate(rows: Array) -> None:
    # rows[r, m] is row r of matrix m. Each row clears its lowest bit from the rows below it, so
    # those that remain nonzero are independent.
    for r in range(len(rows)):
        pivots = rows[r]
        lowest = pivots & (~pivots + np.uint32(1))
        for below in range(r + 1, len(rows)):
            row = rows[below]
            for m in range(len(row)):
                row[m] ^= pivots[m] if row[m] & lowest[m] else np.uint32(0)


@jit
def _berlekamp_massey(current: Array, size: int, lengths: Array) -> None:
    # current[w, b] is word w of block b, with a spare word at the end. As in the check of the same
    # name, it holds the block times its connection polynomial. Here it moves down a bit each step,
    # so that all blocks take the same shifts and the loops over them become vector instructions.
    saved, count = current.copy(), current.shape[1]
    wrong, grows = np.empty(count, np.uint64), np.empty(count, np.uint64)
    for step in range(size):
        head = current[0]
        for b in range(count):
            bit = i64(head[b] & u64(1))
            longer = bit & i64(2 * lengths[b] <= step)
            lengths[b] += longer * (step + 1 - 2 * lengths[b])
            wrong[b], grows[b] = u64(-bit), u64(-longer)
        for w in range((size - step + 63) >> 6):
            low, high, old = current[w], current[w + 1], saved[w]
            for b in range(count):
                moved, kept = (low[b] >> u64(1)) | (high[b] << u64(63)), old[b]
                low[b] = moved ^ (kept & wrong[b])
                old[b] = kept ^ ((kept ^ moved) & grows[b])


def ranks(bits: Array) -> Array:
    """Of successive 32 x 32 matrices."""
    rows = np.packbits(blocks_of(bits, _SIDE**2)).view(np.uint32).reshape(-1, _SIDE).T.copy()
    _eliminate(rows)
    return np.asarray(np.count_nonzero(rows, axis=0))


def complexities(bits: Array, size: int) -> Array:
    """Of successive blocks of `size` bits."""
    packed = np.packbits(blocks_of(bits, size), axis=1, bitorder="little")
    words = np.zeros((len(packed), (size + 63) // 64 + 1), "<u8")
    words.view(np.uint8)[:, : packed.shape[1]] = packed
    lengths = np.zeros(len(words), np.int64)
    for at in range(0, len(words), _TILE):
        _berlekamp_massey(words[at : at + _TILE].T.copy(), size, lengths[at : at + _TILE])
    return lengths


def complexity_law(size: int) -> Array:
    """The log probabilities of the complexities 0 to `size` (Rueppel, 1986)."""
    lengths = np.arange(size + 1)
    powers = np.maximum(np.minimum(2 * (size - lengths), 2 * lengths - 1), 0)
    return np.asarray((powers - size) * math.log(2))


class Rank(Family):
    name, title = "rank", "Rank"
    meaning = "Some bits are XORs of others nearby: the generator is linear, or has a small state."
    labels = (f"{_SIDE}x{_SIDE}",)
    needs = _SIDE**2

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self._counts = np.zeros(_SIDE + 1, np.int64)
        self._log_law = shortfall_law(_SIDE)[::-1]

    def _measure(self, bits: Array) -> PValues:
        counts = np.bincount(ranks(bits), minlength=_SIDE + 1)
        self._counts += counts
        table = lumped(np.exp(self._log_law), _SIDE - 2, _SIDE)
        return [pearson_tail(lumped(counts, _SIDE - 2, _SIDE), table)]

    def evidence(self) -> Evidence:
        return cells(
            self._counts,
            self._log_law,
            np.arange(_SIDE + 1),
            items=f"matrices of {_SIDE} x {_SIDE} bits",
            quantity="rank",
            score="rank",
        )


class LinearComplexity(Family):
    name, title = "linear-complexity", "LinearComplexity"
    meaning = "A short linear feedback shift register produces the bits."

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.needs = parameters.linear_complexity
        self.labels = [f"M={self.needs}"]
        self._counts = np.zeros(self.needs + 1, np.int64)

    def _measure(self, bits: Array) -> PValues:
        size = self.needs
        counts = np.bincount(complexities(bits, size), minlength=size + 1)
        self._counts += counts
        middle = (size + 1) // 2  # the standard's T rounds to the distance from here
        table = _COMPLEXITY_TABLE[:: -1 if size % 2 else 1]
        return [pearson_tail(lumped(counts, middle - 3, middle + 3), table)]

    def evidence(self) -> Evidence:
        size = self.needs
        return cells(
            self._counts,
            complexity_law(size),
            np.arange(size + 1),
            items=f"blocks of {size:,} bits",
            quantity="linear complexity",
            score="linear complexity",
        )
