"""Binary rank: linear dependence over GF(2) among the rows of a square matrix of bits.

A random n x n matrix falls d short of full rank with probability
2^(-d^2) prod over i = d+1..n of (1 - 2^-i)^2 / prod over i = 1..n-d of (1 - 2^-i)
(Marsaglia and Tsay, Linear Algebra Appl. 67, 1985). The shortfalls of all matrices are added,
and the exact law of that sum is used.
"""

import math

import numpy as np

from rngtest.compiled import Array, bare_jit, trailing_zeros, u64
from rngtest.laws.combine import bonferroni
from rngtest.laws.sums import sum_lower, sum_upper
from rngtest.streams.checks.base import Check, Evidence
from rngtest.streams.checks.views import Field


def shortfall_law(n: int) -> Array:
    """The log probabilities of the shortfalls 0..n."""
    products = np.append(0, np.log1p(-(0.5 ** np.arange(1, n + 1))).cumsum())
    d = np.arange(n + 1)
    return np.asarray(-d * d * math.log(2) + 2 * (products[n] - products[d]) - products[n - d])


@bare_jit
def _small_ranks(rows: Array) -> int:
    # rows[r, m] is row r of matrix m, so that each step runs over all matrices at once. A row
    # clears its lowest bit from the rows below it.
    total = 0
    for r in range(len(rows)):
        pivots = rows[r]
        for m in range(len(pivots)):
            total += pivots[m] != 0
        for later in range(r + 1, len(rows)):
            row = rows[later]
            for m in range(len(pivots)):
                row[m] ^= pivots[m] if row[m] & pivots[m] & (u64(0) - pivots[m]) else u64(0)
    return total


@bare_jit
def _large_rank(matrix: Array, sums: Array, span: Array, known: Array) -> int:
    # The method of the Four Russians: columns are cleared a digit at a time. sums[d] is the sum of
    # pivot rows that has the digit d, for each d in span[:spanned].
    size, width = matrix.shape
    rank, digit_bits, mask = 0, trailing_zeros(len(sums)), u64(len(sums) - 1)
    for column in range(0, size, digit_bits):
        word, shift = u64(column >> 6), u64(column & 63)
        for d in range(len(known)):
            known[d] = d == 0
        spanned = 1
        for r in range(u64(rank), u64(size)):
            digit = (matrix[r, word] >> shift) & mask
            if known[digit]:
                for w in range(word, u64(width)):
                    matrix[r, w] ^= sums[digit, w]
                continue
            for k in range(spanned):
                old, new = span[k], span[k] ^ digit
                span[spanned + k], known[new] = new, True
                for w in range(word, u64(width)):
                    sums[new, w] = sums[old, w] ^ matrix[r, w]
            for w in range(word, u64(width)):  # the pivot row is done with
                matrix[r, w] = matrix[rank, w]
            spanned, rank = 2 * spanned, rank + 1
    return rank


class BinaryRank(Check):
    meaning = (
        "Some bits are XORs of others: the generator is linear over GF(2), or has a small state."
    )
    control = "randu"

    def __init__(self, field: Field, *, size: int) -> None:
        self.elastic = size <= 64
        super().__init__(
            field,
            sample=field.words_for(max(size * size, 1 << 16)),
            least=field.words_for(max(size * size, 1 << 13)),
        )
        self._size = size
        self._law = shortfall_law(size)
        self.matrices = self.shortfall = 0

    def update(self, words: Array) -> None:
        size, width = self._size, min(self._size, 64)
        count = len(words) * self.field.bits // (size * size)
        symbols = self.field.symbols(words, width)[: count * size * size // width]
        if size <= 64:
            ranks = _small_ranks(symbols.reshape(count, size).T.astype(np.uint64, order="C"))
        else:
            matrices = symbols.reshape(count, size, size // 64).copy()
            digits = 16 if size < 512 else 256
            sums, span = np.zeros((digits, size // 64), np.uint64), np.zeros(digits, np.uint64)
            known = np.empty(digits, np.bool_)
            ranks = sum(_large_rank(matrix, sums, span, known) for matrix in matrices)
        self.shortfall += count * size - ranks
        self.matrices += count

    def evidence(self) -> Evidence:
        mean = self.matrices * float(np.exp(self._law) @ np.arange(self._size + 1))
        tail = sum_upper if self.shortfall > mean else sum_lower
        finding = (
            f"{self.matrices:,} matrices of {self._size} x {self._size} bits fall "
            f"{self.shortfall:,} short of full rank in all, where {mean:,.1f} is expected"
        )
        log_p = bonferroni(tail(self._law, self.matrices, self.shortfall), 2)
        return Evidence(self.shortfall, log_p, finding)
