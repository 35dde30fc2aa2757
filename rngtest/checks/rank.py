"""Binary rank: linear dependence over GF(2) among the rows of a square matrix of bits.

A random n x n matrix falls d short of full rank with probability
2^(-d^2) prod over i = d+1..n of (1 - 2^-i)^2 / prod over i = 1..n-d of (1 - 2^-i)
(Marsaglia and Tsay, Linear Algebra Appl. 67, 1985). The shortfalls of all matrices are added,
and the exact law of that sum is used.
"""

import math

import numpy as np

from rngtest.checks.base import Check, Evidence
from rngtest.checks.views import Field
from rngtest.compiled import Array, kernel, u64
from rngtest.laws.combine import bonferroni
from rngtest.laws.sums import sum_lower, sum_upper


def shortfall_law(n: int) -> Array:
    """The log probabilities of the shortfalls 0..n."""
    products = np.append(0, np.log1p(-(0.5 ** np.arange(1, n + 1))).cumsum())
    d = np.arange(n + 1)
    return np.asarray(-d * d * math.log(2) + 2 * (products[n] - products[d]) - products[n - d])


@kernel
def _total_rank(matrices: Array, size: int) -> int:
    # matrices[m, w, r] is word w of row r, so that elimination runs over all rows at once.
    total = 0
    chosen = np.empty(size, np.uint64)
    for matrix in matrices:
        rank = 0
        for column in range(size):
            word, shift = column >> 6, u64(column & 63)
            pivot = rank
            while pivot < size and not (matrix[word, pivot] >> shift) & u64(1):
                pivot += 1
            if pivot == size:
                continue
            for w in range(word, len(matrix)):
                matrix[w, rank], matrix[w, pivot] = matrix[w, pivot], matrix[w, rank]
            below = matrix[word, rank + 1 :]
            for r in range(len(below)):
                chosen[r] = u64(0) - ((below[r] >> shift) & u64(1))
            for w in range(word, len(matrix)):
                value, below = matrix[w, rank], matrix[w, rank + 1 :]
                for r in range(len(below)):
                    below[r] ^= value & chosen[r]
            rank += 1
        total += rank
    return total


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
        matrices = symbols.reshape(count, size, size // width).transpose(0, 2, 1)
        self.shortfall += count * size - _total_rank(matrices.astype(np.uint64, order="C"), size)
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
