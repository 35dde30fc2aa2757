"""The exact law of the meeting time of two coupled copies, from the worst pair of starts.

By the coupling inequality, the chance that they have not met by time t bounds the total variation
distance. It follows from a recursion over pairs of states.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from rngtest.chains.linear import TooCostlyError
from rngtest.compiled import Array, jit

_MOST_MOVES = 8_000_000
_MOST_WORK = 1.2e9
_MATRIX_WORK = 4e10


@jit
def _pair_moves(p: Array, optimal: bool, ends: Array, targets: Array, chances: Array) -> None:
    # The pair x > y has the number x (x - 1) / 2 + y. Moves that join the two are left out.
    n, count = len(p), 0
    for x in range(n):
        for y in range(x):
            first, second, spare = p[x].copy(), p[y].copy(), 0.0
            if optimal:  # meet as often as can be, and else move independently
                for k in range(n):
                    common = min(first[k], second[k])
                    first[k], second[k] = first[k] - common, second[k] - common
                    spare += second[k]
            j = 0
            for i in range(n):
                j = 0 if optimal else j
                while first[i] > 0 and j < n:
                    chance = (
                        first[i] * second[j] / spare
                        if optimal and spare
                        else min(first[i], second[j])
                    )
                    if chance > 0 and i != j:
                        targets[count] = max(i, j) * (max(i, j) - 1) // 2 + min(i, j)
                        chances[count] = chance
                        count += 1
                    if (
                        not optimal
                    ):  # one uniform number through both inverse distribution functions
                        first[i], second[j] = first[i] - chance, second[j] - chance
                    j += optimal or second[j] <= 0
            ends[x * (x - 1) // 2 + y + 1] = count


def _on_pairs(matrix: Any, *, optimal: bool) -> Iterator[float]:
    n, widths = matrix.shape[0], np.diff(matrix.indptr)
    moves = int(widths.sum()) ** 2 // 2 if optimal else n * int(widths.sum())
    if moves > _MOST_MOVES or n**3 * (widths.mean() if optimal else 1) > _MOST_WORK:
        raise TooCostlyError("its chain of pairs is too large")
    pairs = n * (n - 1) // 2
    ends, targets, chances = (
        np.zeros(pairs + 1, np.int64),
        np.empty(moves, np.int64),
        np.empty(moves),
    )
    _pair_moves(matrix.toarray(), optimal, ends, targets, chances)
    step = sparse.csr_array((chances[: ends[-1]], targets[: ends[-1]], ends), shape=(pairs, pairs))
    apart = np.ones(pairs)
    for _ in range(int(_MOST_WORK / (step.nnz + pairs + 200_000))):
        apart = step @ apart
        yield float(apart.max(initial=0))


def _independent(matrix: Any) -> Iterator[float]:
    p = matrix.toarray()
    apart = 1 - np.eye(len(p))
    for _ in range(max(int(_MATRIX_WORK / (2 * len(p) ** 3 + 8_000_000)), 2)):
        apart = p @ apart @ p.T
        np.fill_diagonal(apart, 0)
        yield float(apart.max())


def not_met(matrix: Any, coupling: str) -> Iterator[float]:
    """P(T > t) for t = 1, 2, ..., for as long as that can be afforded."""
    return (
        _independent(matrix)
        if coupling == "independent"
        else _on_pairs(matrix, optimal=coupling == "optimal")
    )


def common_number_maps(matrix: Any, rng: np.random.Generator, count: int) -> Array:
    """Each of so many rows has every state's successor under one uniform number."""
    cumulative = matrix.toarray().cumsum(axis=1)
    cumulative /= cumulative[:, -1:]
    return np.asarray((cumulative <= rng.random((count, 1, 1))).sum(axis=2))
