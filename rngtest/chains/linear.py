"""Linear systems and eigenvalues of large sparse matrices, where they can be afforded."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from rngtest.compiled import Array

DENSE_STATES = 2000
_CHEAP_WORK = 1e5  # operations for each state, at which factors are as quick as an iteration
_MOST_WORK = 6e10
_MOST_TOUCHED = 2e9  # entries that an iteration may read in all


class TooCostlyError(Exception):
    """A figure is skipped. The message says why."""


def _work_to_factor(matrix: Any) -> float:
    """The least of three estimates: for a band, for nested dissection, and for nearly a tree."""
    pattern = (abs(matrix) + abs(matrix.T)).tocsr()
    place = np.argsort(csgraph.reverse_cuthill_mckee(pattern, symmetric_mode=True))
    steps = pattern.tocoo()
    reach = np.zeros(len(place))
    np.maximum.at(reach, steps.row, place[steps.row] - place[steps.col])
    cycles = max(int(np.count_nonzero(steps.row < steps.col)) - len(place), 0)
    return float(min((reach**2).sum(), 10 * reach.max() ** 3, (2.0 * cycles) ** 3))


def _cheaper_first(matrix: Any, factor: Callable[[], Array], iterate: Callable[[], Array]) -> Array:
    """Factors fill up where a chain mixes quickly, and there iteration converges."""
    work = _work_to_factor(matrix)
    if work <= _CHEAP_WORK * matrix.shape[0]:
        return factor()
    try:
        return iterate()
    except TooCostlyError:
        if work > _MOST_WORK:
            raise
    return factor()


def _factored(matrix: Any) -> Callable[[Array], Array]:
    try:
        options = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0.01}
        solve: Callable[[Array], Array] = linalg.splu(sparse.csc_array(matrix), **options).solve
    except RuntimeError:
        raise TooCostlyError("the system is singular in floating point") from None
    return solve


def solve(matrix: Any, right: Array) -> Array:
    """By sparse factors if they stay sparse, and else by iteration."""
    if not len(right):
        return right
    if len(right) < DENSE_STATES:
        return _factored(matrix)(right)
    return _cheaper_first(
        matrix, lambda: _factored(matrix)(right), lambda: _iterated(matrix, right)
    )


def _iterated(matrix: Any, right: Array) -> Array:
    if right.ndim > 1:
        return np.stack([_iterated(matrix, column) for column in right.T], axis=1)
    answer, status = linalg.lgmres(matrix, right, rtol=1e-12, maxiter=_restarts(60 * matrix.nnz))
    if status:
        raise TooCostlyError("the matrix is too tangled to factor, and iteration did not converge")
    return np.asarray(answer)


def leaving(matrix: Any) -> Any:
    """I - P, with a diagonal that is added up from the other entries so that nothing cancels."""
    off = matrix - sparse.diags_array(matrix.diagonal())
    return (sparse.diags_array(off.sum(axis=1)) - off).tocsr()


def lowest_eigenvalues(symmetric: Any, count: int) -> Array:
    """Of a matrix with no negative eigenvalue, rising."""
    identity, shift = sparse.eye_array(symmetric.shape[0]), 1e-11

    def by_factors() -> Array:
        inverse = linalg.LinearOperator(symmetric.shape, _factored(symmetric + shift * identity))
        return _eigenvalues(
            linalg.eigsh, symmetric, count, sigma=-shift, OPinv=inverse, tol=1e-10, maxiter=200
        )

    def by_iteration() -> Array:
        shifted = 3 * identity - symmetric
        return 3 - _eigenvalues(linalg.eigsh, shifted, count, which="LA", ncv=40, tol=1e-11)

    return np.sort(_cheaper_first(symmetric, by_factors, by_iteration))


def _eigenvalues(method: Any, matrix: Any, count: int, **options: Any) -> Array:
    start = np.random.default_rng(0).random(matrix.shape[0])
    options.setdefault("maxiter", _restarts(8 * (matrix.nnz + 40 * len(start))))
    try:
        return np.asarray(method(matrix, count, v0=start, return_eigenvectors=False, **options))
    except linalg.ArpackError:
        raise TooCostlyError("the eigenvalue iteration did not converge") from None


def second_modulus(matrix: Any) -> float:
    """The second largest modulus of an eigenvalue."""
    return float(np.sort(np.abs(_eigenvalues(linalg.eigs, matrix, 3, ncv=40, tol=1e-9)))[-2])


def _restarts(touched: int) -> int:
    """For an iteration that reads so many entries between two of them."""
    return min(max(int(_MOST_TOUCHED / touched), 5), 300)
