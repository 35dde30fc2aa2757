"""Pareto k-hat: the shape of the tail of importance weights (Vehtari et al. 2024)."""

import math

import numpy as np
from scipy import special

from ._inputs import Floats

_LEAST_TAIL = 5


def pareto_k(log_weights: Floats) -> float | None:
    """The weights have about 1/k moments. None if too few stand out from the rest."""
    n = len(log_weights)
    top = np.sort(log_weights)[-math.ceil(min(n / 5, 3 * math.sqrt(n))) - 1 :]
    # Weights that differ only by rounding are ties, and no tail.
    tail = top[top > top[0] + 1e-9]
    if len(tail) < _LEAST_TAIL:
        return None
    shape = _shape(np.exp(tail - tail[-1]) * -np.expm1(top[0] - tail))
    return (len(tail) * shape + 10 * 0.5) / (len(tail) + 10)


def _shape(excess: Floats) -> float:
    """Zhang and Stephens's (2009) fit of a generalised Pareto law to sorted values."""
    n = len(excess)
    quartile, grid = excess[int(n / 4 + 0.5) - 1], 30 + math.isqrt(n)
    if quartile < 1e-300:
        return math.inf
    theta = 1 / excess[-1] + (1 - np.sqrt(grid / (np.arange(grid) + 0.5))) / (3 * quartile)
    theta = theta[theta != 0]
    k = np.log1p(-np.outer(theta, excess)).mean(axis=1)
    posterior = special.softmax(n * (np.log(-theta / k) - k - 1))
    return float(np.log1p(-(posterior @ theta) * excess).mean())
