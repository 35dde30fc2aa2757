"""Gaussian vectors, as linear maps of independent standard normals."""

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from ._normal import standard_normals
from ._parameters import finite_array, require_between, require_integer
from ._protocol import Array, Sampler

_ROUNDING = 1e-12


def _normal_rows(rng: Generator, size: int, d: int) -> Array:
    return standard_normals(rng, size * d).reshape(size, d)


def _symmetric(name: str, values: ArrayLike, d: int) -> Array:
    matrix = finite_array(name, values, 2)
    if matrix.shape != (d, d):
        raise ValueError(f"{name} must have shape {(d, d)} to match the mean, not {matrix.shape}")
    scale = np.sqrt(np.abs(np.diag(matrix)))
    if (np.abs(matrix - matrix.T) > 1e-8 * np.outer(scale, scale)).any():
        raise ValueError(f"{name} must be symmetric")
    return matrix


def normal_pair(correlation: float) -> Sampler:
    """Two standard normals with the given correlation."""
    require_between("correlation", correlation, -1, 1)
    factor = np.array([[1, 0], [correlation, np.sqrt((1 - correlation) * (1 + correlation))]])
    return lambda rng, size: _normal_rows(rng, size, 2) @ factor.T


def normal_from_covariance(mean: ArrayLike, covariance: ArrayLike) -> Sampler:
    """mean + L z, where L L' is the covariance, which may be singular."""
    center = finite_array("mean", mean, 1)
    matrix = _symmetric("covariance", covariance, len(center))
    try:
        factor = np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        # Scaling to a unit diagonal keeps small variances from passing for rounding.
        scale = np.sqrt(np.abs(np.diag(matrix)))
        divisor = np.where(scale > 0, scale, 1)
        values, vectors = np.linalg.eigh(matrix / np.outer(divisor, divisor))
        noise = _ROUNDING * values[-1]
        if values[0] < -noise:
            raise ValueError("covariance must be positive semidefinite") from None
        factor = scale[:, None] * vectors * np.sqrt(np.where(values > noise, values, 0))
    return lambda rng, size: center + _normal_rows(rng, size, len(center)) @ factor.T


def normal_from_precision(mean: ArrayLike, precision: ArrayLike) -> Sampler:
    """mean + y, where L' y = z and L L' is the inverse of the covariance."""
    from scipy.linalg import solve_triangular

    center = finite_array("mean", mean, 1)
    try:
        factor = np.linalg.cholesky(_symmetric("precision", precision, len(center)))
    except np.linalg.LinAlgError:
        raise ValueError("precision must be positive definite") from None

    def sample(rng: Generator, size: int) -> Array:
        normals = _normal_rows(rng, size, len(center))
        return np.asarray(center + solve_triangular(factor.T, normals.T).T)

    return sample


def stationary_gaussian(autocovariance: ArrayLike, length: int | None = None) -> Sampler:
    """Paths of a centred stationary Gaussian process, by circulant embedding and the FFT.

    Parameters
    ----------
    autocovariance
        The covariances at lags 0, 1, and so on.
    length
        The points in a path; by default one for each lag. A smooth process needs more lags than
        points for its embedding to be a covariance.
    """
    lags = finite_array("autocovariance", autocovariance, 1)
    points = len(lags) if length is None else length
    require_integer("length", points, 1, len(lags))
    spectrum = np.fft.fft(np.concatenate([lags, lags[-2:0:-1]])).real
    if spectrum.min() < -_ROUNDING * spectrum.max():
        raise ValueError(
            "the circulant embedding of autocovariance has a negative eigenvalue: "
            "give more lags, and check that it is positive definite"
        )
    m = len(spectrum)
    amplitude = np.sqrt(np.maximum(spectrum, 0) / m)

    def sample(rng: Generator, size: int) -> Array:
        noise = _normal_rows(rng, (size + 1) // 2, 2 * m).view(np.complex128)
        paths = np.fft.fft(amplitude * noise)[:, :points]
        # The real and imaginary parts are independent paths.
        return np.stack([paths.real, paths.imag], axis=1).reshape(-1, points)[:size]

    return sample
