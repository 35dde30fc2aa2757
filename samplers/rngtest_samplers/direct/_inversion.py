"""Inversion: the quantile function at a uniform has the law."""

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from ._parameters import cumulative, require_between
from ._protocol import Array, Function, Sampler, open_uniform


def inversion(quantile: Function) -> Sampler:
    """Any law, from its vectorised quantile function, which is never called at 0 or 1."""
    return lambda rng, size: np.asarray(quantile(open_uniform(rng, size)))


def discrete_search(weights: ArrayLike) -> Sampler:
    """Index i in proportion to ``weights[i]``, searching from the likeliest index down."""
    from ._search import scan

    cumulative("weights", weights)
    values = np.asarray(weights, np.float64)
    order = np.argsort(-values, kind="stable")
    cdf = cumulative("weights", values[order])

    def sample(rng: Generator, size: int) -> Array:
        return np.asarray(order[scan(cdf, rng.random(size))])

    return sample


def discrete_bisection(weights: ArrayLike) -> Sampler:
    """Index i in proportion to ``weights[i]``, by bisection of the distribution function."""
    cdf = cumulative("weights", weights)
    return lambda rng, size: np.searchsorted(cdf, rng.random(size), side="right")


def exponential(rate: float = 1.0) -> Sampler:
    """The exponential law with mean 1 / rate, by inversion."""
    require_between("rate", rate, 1e-290, 1e290)
    return inversion(lambda u: -np.log1p(-u) / rate)


def cauchy_inversion() -> Sampler:
    """The standard Cauchy law, as the tangent of a uniform angle."""
    return inversion(lambda u: np.tan(np.pi * (u - 0.5)))
