"""Rank-normalised split R-hat, and bulk and tail ESS.

The definitions are those of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021). Every function
takes one variable, with a row for each chain.
"""

import math
from dataclasses import dataclass

import numpy as np

from rngtest.compiled import Array
from rngtest.diagnostics.autocovariance import (
    Autocovariances,
    autocovariance,
    initial_pairs,
    sample_variance,
    sum_of_squares,
)
from rngtest.diagnostics.ranks import normal_scores, sort_with_order

LEAST_DRAWS = 12
TAILS = (0.05, 0.95)


@dataclass(frozen=True)
class Mixing:
    """A figure that does not exist is NaN. `scores` are the bulk and the folded normal scores."""

    rhat: float
    ess_bulk: float
    ess_tail: float
    scores: tuple[Array, Array]


def split(x: Array) -> Array:
    """Each half of a chain as a chain of its own. An odd chain loses its middle draw."""
    chains, n = x.shape
    return (np.delete(x, n // 2, axis=1) if n % 2 else x).reshape(2 * chains, n // 2)


def stand_still(chains: Array) -> bool:
    """Whether each is constant. Their ends mostly tell."""
    return not ((chains[:, 0] != chains[:, -1]).any() or np.ptp(chains, axis=1).any())


def _centred(halves: Array) -> tuple[Array, float]:
    """Each about its own mean, and the variance of those means."""
    means = halves.sum(axis=1, keepdims=True) / halves.shape[1]
    return halves - means, sample_variance(means)


def scale_reduction(halves: Array) -> float:
    """The classical R-hat. It is infinite for chains that stand still in different places."""
    if stand_still(halves):
        return math.inf if np.ptp(halves) else math.nan
    n, (centred, between) = halves.shape[1], _centred(halves)
    within = sum_of_squares(centred) / (halves.size - len(halves))
    return math.sqrt((n - 1) / n + between / within)


def least_time(draws: int) -> float:
    """Antithetic chains are credited with at most N log10 N effective draws, as in Stan."""
    return 1 / math.log10(max(draws, 10))


def correlation_time(halves: Array) -> tuple[float, int]:
    """Draws per effective draw, by Geyer's initial monotone sequence, and the lags summed.

    Differences between the chains count as correlation at every lag.
    """
    n, (centred, between) = halves.shape[1], _centred(halves)
    covariances = Autocovariances(centred)
    total = (variance := covariances.first(1)[0]) + between
    if total == 0 or (stand_still(halves) and not np.ptp(halves)):
        return math.nan, 0
    for covariance in covariances.growing(between):
        rho = 1 - (variance * n / (n - 1) - covariance) / total
        rho[0] = 1
        pairs = initial_pairs(rho, (n - 4) // 2)
        if (lags := 2 * len(pairs)) + 1 < len(rho):
            break
    # One more even lag lowers the estimate's variance for antithetic chains.
    last = rho[lags] if rho[lags] + rho[lags + 1] >= 0 else max(rho[lags], 0)
    time = 2 * np.minimum.accumulate(pairs).sum() - 1 + last
    return max(float(time), least_time(halves.size)), lags


def walker_time(x: Array) -> float:
    """From the mean of the walkers' own autocorrelations, summed over five times the result.

    That is Sokal's window, as emcee has it. It is too small in a run of under 50 such times.
    """
    moving = x[np.ptp(x, axis=1) > 0]
    if not len(moving):
        return math.nan
    z = (moving - moving.mean(axis=1, keepdims=True)) / moving.std(axis=1, keepdims=True)
    times = 2 * autocovariance(z).cumsum() - 1
    time = float(times[(np.arange(len(times)) >= 5 * times).argmax()])
    return max(time, least_time(x.size))


def _quantile(ordered: Array, share: float) -> float:
    place = share * (len(ordered) - 1)
    low, high = ordered[math.floor(place)], ordered[math.ceil(place)]
    return float(low + (high - low) * (place % 1))


def mixing(x: Array) -> Mixing:
    """R-hat and both effective sample sizes, for chains of at least `LEAST_DRAWS` draws."""
    halves = split(x)
    ordered, order = sort_with_order(halves)
    every = ordered if halves.size == x.size else np.sort(x, axis=None)
    median = float(every[(x.size - 1) // 2] + every[x.size // 2]) / 2
    bulk, folded = normal_scores(halves, order, ordered, median)
    tails = [correlation_time(1.0 * (halves <= _quantile(every, q)))[0] for q in TAILS]
    return Mixing(
        rhat=float(np.fmax(scale_reduction(bulk), scale_reduction(folded))),
        ess_bulk=halves.size / correlation_time(bulk)[0],
        ess_tail=halves.size / float(np.fmax.reduce(tails)),
        scores=(bulk, folded),
    )
