"""Simulation studies of statistical procedures."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from scipy import special

from ..direct._protocol import Array
from ._common import between, finite, normals, whole


def _covers(n: int, p: float, level: float) -> Array:
    """For each count of successes, whether its interval holds p."""
    k, tail = np.arange(whole(n, "n", 1, 10**6) + 1), (1 - between(level, "level", 0, 1)) / 2
    p = between(p, "p", 0, 1)
    return np.asarray((special.bdtr(k, n, p) >= tail) & (special.bdtr(n - k, n, 1 - p) >= tail))


def clopper_pearson_trials(
    rng: Generator, size: int, *, n: int = 20, p: float = 0.38, level: float = 0.95
) -> Array:
    """Whether the Clopper-Pearson interval holds `p`, in `size` experiments of `n` trials."""
    covers = _covers(n, p, level)
    return np.asarray(covers[(rng.random((whole(size, "size"), n)) < p).sum(axis=1)])


def clopper_pearson_coverage(*, n: int = 20, p: float = 0.38, level: float = 0.95) -> float:
    """The probability that the interval holds `p`. It is at least `level`."""
    counts = np.flatnonzero(_covers(n, p, level))
    below = special.bdtr(counts[0] - 1, n, p) if counts[0] else 0.0
    return float(special.bdtr(counts[-1], n, p) - below)


def trimmed_means(
    rng: Generator, size: int, *, n: int = 24, cuts: Sequence[int] = (1, 2, 3, 6, 11)
) -> Array:
    """Means of `n` standard normals: a row for each sample, a column for each of `cuts`.

    A cut of k drops the k smallest and the k largest values. The variances have no closed form.
    """
    most = (whole(n, "n", 1) - 1) // 2
    if not (kept := [slice(whole(cut, "a cut", 0, most), n - cut) for cut in cuts]):
        raise ValueError("cuts must not be empty")
    ordered = np.sort(normals(rng, whole(size, "size"), n))
    return np.column_stack([ordered[:, part].mean(axis=1) for part in kept])


def normal_mean_trials(
    rng: Generator,
    size: int,
    *,
    n: int = 6,
    prior_mean: float = 0,
    prior_sd: float = 1,
    noise_sd: float = 1,
) -> tuple[Array, Array, Array]:
    """Means drawn from the prior, the average of `n` observations of each, and one more."""
    centre, spread = finite(prior_mean, "prior_mean"), between(prior_sd, "prior_sd")
    noise = between(noise_sd, "noise_sd")
    z = normals(rng, whole(size, "size"), whole(n, "n", 1) + 2)
    mean = centre + spread * z[:, 0]
    return mean, mean + noise * z[:, 1:-1].mean(axis=1), mean + noise * z[:, -1]


def normal_mean_posterior(
    average: float | Array,
    *,
    n: int = 6,
    prior_mean: float = 0,
    prior_sd: float = 1,
    noise_sd: float = 1,
) -> tuple[float | Array, float, float]:
    """The posterior's mean and standard deviation, and the predictive standard deviation.

    Both laws are normal, with the same mean, given the `average` of `n` observations.
    """
    prior = between(prior_sd, "prior_sd") ** -2
    data = whole(n, "n", 1) / between(noise_sd, "noise_sd") ** 2
    variance = 1 / (prior + data)
    mean = variance * (prior * finite(prior_mean, "prior_mean") + data * average)
    return mean, math.sqrt(variance), math.sqrt(variance + noise_sd**2)
