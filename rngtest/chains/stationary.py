"""The stationary law of an irreducible chain, with a small relative error in every entry."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat
from scipy.sparse import csgraph

from rngtest.chains.linear import DENSE_STATES, leaving, solve
from rngtest.compiled import Array, jit


@jit
def _eliminate(p: Array) -> Array:
    # Grassmann, Taksar and Heyman (Oper. Res. 33, 1985): Gaussian elimination in which each pivot
    # is a sum of probabilities, so that nothing is ever subtracted.
    n = len(p)
    for k in range(n - 1, 0, -1):
        last = p[k, :k]
        pivot = last.sum()
        for i in range(k):
            weight = p[i, k] = p[i, k] / pivot
            if weight:
                row = p[i, :k]
                for j in range(k):
                    row[j] += weight * last[j]
    law = np.zeros(n)
    law[0] = 1
    for k in range(1, n):
        for i in range(k):
            law[k] += law[i] * p[i, k]
        if law[k] > 1e100:
            for i in range(k + 1):
                law[i] /= law[k]
    return law


@jit
def _add_along_tree(order: Array, parent: Array, step: Array) -> Array:
    total = np.zeros(len(order))
    for place in range(1, len(order)):
        total[order[place]] = total[parent[order[place]]] + step[place - 1]
    return total


def log_balance(matrix: Any) -> Array | None:
    """The logarithm of the law in detailed balance with the chain, if it is reversible."""
    back = matrix.T.tocsr()
    back.sort_indices()
    if not (
        np.array_equal(matrix.indptr, back.indptr) and np.array_equal(matrix.indices, back.indices)
    ):
        return None
    ratios = matrix.copy()
    ratios.data = np.log(matrix.data) - np.log(back.data)
    order, parent = csgraph.breadth_first_order(matrix, 0)
    steps = np.asarray(ratios[parent[order[1:]], order[1:]]) if len(order) > 1 else np.empty(0)
    weights = _add_along_tree(order.astype(np.int64), parent.astype(np.int64), steps)
    rows = np.repeat(np.arange(len(order)), np.diff(matrix.indptr))
    if np.abs(weights[rows] + ratios.data - weights[matrix.indices]).max() > 1e-9:
        return None
    return np.asarray(weights - np.logaddexp.reduce(weights))


def stationary(matrix: Any) -> Array:
    """By elimination if the chain is small or dense, else by detailed balance or a sparse solve."""
    size = matrix.shape[0]
    if size <= DENSE_STATES or matrix.nnz > size * size / 20:
        law = _eliminate(matrix.toarray())
    elif (balanced := log_balance(matrix)) is not None:
        law = np.exp(balanced)
    else:
        # Fixing a likely state's weight keeps the other weights within range.
        guess = np.full(size, 1 / size)
        for _ in range(50):
            guess = (guess + guess @ matrix) / 2
        fixed = int(guess.argmax())
        rest = np.delete(np.arange(size), fixed)
        inflow = matrix[[fixed]].toarray()[0, rest]
        law = np.insert(solve(leaving(matrix)[rest][:, rest].T.tocsr(), inflow).clip(0), fixed, 1)
    return np.asarray(law / law.sum())


def solve_exactly(rows: Sequence[Sequence[Fraction]], right: Sequence[Fraction]) -> list[Fraction]:
    """The solution of a regular system, in fractions."""

    def rational(matrix: Sequence[Sequence[Fraction]]) -> Any:
        return fmpq_mat([[fmpq(x.numerator, x.denominator) for x in row] for row in matrix])

    return [
        Fraction(int(x.p), int(x.q))
        for x in rational(rows).solve(rational([[x] for x in right])).entries()
    ]


def exact_stationary(rows: Sequence[Sequence[Fraction]]) -> list[Fraction]:
    """For a chain with one closed class. The sum replaces one of the dependent equations."""
    size = len(rows)
    equations = [[rows[j][i] - (i == j) for j in range(size)] for i in range(1, size)]
    return solve_exactly(
        [[Fraction(1)] * size, *equations], [Fraction(i == 0) for i in range(size)]
    )
