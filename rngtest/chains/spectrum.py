"""The spectral gap of an irreducible chain, and the long-run variance that it bounds."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import linalg, sparse

from rngtest.chains.linear import (
    DENSE_STATES,
    TooCostlyError,
    leaving,
    lowest_eigenvalues,
    second_modulus,
    solve,
)
from rngtest.chains.matrices import Exact
from rngtest.chains.stationary import solve_exactly
from rngtest.compiled import Array

RESOLUTION = 1e-13


@dataclass(frozen=True)
class Spectrum:
    """`gap` is 1 less the second largest modulus of an eigenvalue.

    `variational` is the gap of the symmetrised chain on the right of its spectrum, which bounds
    variances. Each step shrinks the chi-square distance's root by `contraction` or more.
    """

    gap: float
    variational: float
    contraction: float


def find_spectrum(matrix: Any, law: Array, *, reversible: bool, periodic: bool) -> Spectrum:
    """Of D^(1/2) P D^(-1/2), which is symmetric if the chain is reversible."""
    size = len(law)
    if size == 1:
        return Spectrum(1.0, 1.0, 0.0)
    if reversible:  # this form needs no entry of the law, however small
        scaled = matrix.sqrt().multiply(matrix.T.sqrt()).tocsr()
    elif law.min() <= 0:
        raise TooCostlyError("some stationary probabilities are below the range of floats")
    else:
        scaled = (sparse.diags_array(law**0.5) @ matrix @ sparse.diags_array(law**-0.5)).tocsr()
    symmetric = (scaled + scaled.T) / 2
    laplacian = sparse.diags_array(leaving(matrix).diagonal() + symmetric.diagonal()) - symmetric
    if size <= DENSE_STATES:
        values = linalg.eigvalsh(laplacian.toarray())
        right, left = float(values[1]), float(2 - values[-1])
    else:
        right = float(lowest_eigenvalues(laplacian, 2)[1])
        left = 0.0 if periodic else 2 * float(matrix.diagonal().min())  # Gershgorin's bound
        if reversible and not periodic and left < right:
            left = float(lowest_eigenvalues(sparse.eye_array(size) + symmetric, 1)[0])
    if right < RESOLUTION:
        raise TooCostlyError(f"the gap is below {RESOLUTION:g}, which floats do not resolve")
    if periodic:
        return Spectrum(0.0, right, 1.0)
    if reversible:
        return Spectrum(
            min(right, left, 1.0), right, min(max(1 - right, 1 - left, 0) + RESOLUTION / 10, 1.0)
        )
    if size <= DENSE_STATES:
        deviation = scaled.toarray() - np.outer(law**0.5, law**0.5)
        modulus, norm = np.abs(linalg.eigvals(deviation)).max(), linalg.svdvals(deviation)[0]
    else:
        modulus, norm = second_modulus(scaled), second_modulus(scaled @ scaled.T) ** 0.5 + 1e-9
    return Spectrum(float(1 - modulus), right, min(float(norm) + RESOLUTION / 10, 1.0))


def long_run_variance(matrix: Any, law: Array, values: Array) -> float:
    """The limit of n Var(mean), from Poisson's equation with the solution fixed at one state."""
    centred = values - law @ values
    rest = np.delete(np.arange(len(law)), law.argmax())
    solution = solve(leaving(matrix)[rest][:, rest], centred[rest])
    return max(float(2 * (law * centred)[rest] @ solution - law @ centred**2), 0.0)


def exact_long_run_variance(rows: Exact, law: list[Fraction], values: list[Fraction]) -> Fraction:
    """The same in fractions."""
    mean = sum(p * f for p, f in zip(law, values, strict=True))
    centred = [f - mean for f in values]
    system = [[(i == j) - x + law[j] for j, x in enumerate(row)] for i, row in enumerate(rows)]
    terms = zip(law, centred, solve_exactly(system, centred), strict=True)
    return sum((p * f * (2 * g - f) for p, f, g in terms), Fraction(0))
