"""Linear systems and eigenvalues of large sparse matrices, where they can be afforded."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from rngtest.compiled import Array

DENSE_STATES = 2000
_MOST_WORK = 6e10  # states times the square of the bandwidth
_MOST_TOUCHED = 2e9  # entries that an iteration may read in all


class TooCostlyError(Exception):
    """A figure is skipped. The message says why."""


def _can_factor(matrix: Any) -> bool:
    """Whether the factors stay sparse, judged by the mean bandwidth in a good order."""
    pattern = (abs(matrix) + abs(matrix.T)).tocsr()
    place = np.argsort(csgraph.reverse_cuthill_mckee(pattern, symmetric_mode=True))
    steps = pattern.tocoo()
    reach = np.zeros(len(place))
    np.maximum.at(reach, steps.row, place[steps.row] - place[steps.col])
    return bool((reach**2).sum() <= _MOST_WORK * (1 if matrix.nnz > 6 * len(place) else 20))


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
    if len(right) <= DENSE_STATES or _can_factor(matrix):
        return _factored(matrix)(right)
    if right.ndim > 1:
        return np.stack([solve(matrix, column) for column in right.T], axis=1)
    answer, status = linalg.lgmres(
        matrix, right, rtol=1e-12, maxiter=max(int(_MOST_TOUCHED / matrix.nnz / 60), 3)
    )
    if status:
        raise TooCostlyError("the matrix is too tangled to factor, and iteration did not converge")
    return np.asarray(answer)


def leaving(matrix: Any) -> Any:
    """I - P, with a diagonal that is added up from the other entries so that nothing cancels."""
    off = matrix - sparse.diags_array(matrix.diagonal())
    return (sparse.diags_array(off.sum(axis=1)) - off).tocsr()


def lowest_eigenvalues(symmetric: Any, count: int) -> Array:
    """Of a matrix with no negative eigenvalue, rising."""
    size = symmetric.shape[0]
    options = {
        "k": count,
        "v0": np.random.default_rng(0).random(size),
        "return_eigenvectors": False,
    }
    try:
        if _can_factor(symmetric):
            shift = 1e-11
            inverse = linalg.LinearOperator(
                symmetric.shape, _factored(symmetric + shift * sparse.eye_array(size))
            )
            return np.sort(
                linalg.eigsh(
                    symmetric, sigma=-shift, OPinv=inverse, tol=1e-10, maxiter=200, **options
                )
            )
        shifted = 3 * sparse.eye_array(size) - symmetric
        return np.sort(
            3
            - linalg.eigsh(
                shifted, which="LA", ncv=40, tol=1e-11, maxiter=_restarts(symmetric), **options
            )
        )
    except linalg.ArpackError:
        raise TooCostlyError("the eigenvalue iteration did not converge") from None


def second_modulus(matrix: Any) -> float:
    """The second largest modulus of an eigenvalue."""
    start = np.random.default_rng(0).random(matrix.shape[0])
    try:
        values = linalg.eigs(
            matrix,
            3,
            ncv=40,
            v0=start,
            tol=1e-9,
            maxiter=_restarts(matrix),
            return_eigenvectors=False,
        )
    except linalg.ArpackError:
        raise TooCostlyError("the eigenvalue iteration did not converge") from None
    return float(np.sort(np.abs(values))[-2])


def _restarts(matrix: Any) -> int:
    return min(max(int(5 * _MOST_TOUCHED / 40 / (matrix.nnz + 40 * matrix.shape[0])), 5), 300)
