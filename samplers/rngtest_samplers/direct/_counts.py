"""The binomial and Poisson laws."""

import numpy as np
from numpy.random import Generator

from ._inversion import discrete_bisection
from ._parameters import require_between, require_integer
from ._protocol import Array, Function, Sampler


def _tabulated(mean: float, variance: float, largest: float, log_ratio: Function) -> Sampler:
    """Inversion of the law with log(P(k + 1) / P(k)) = log_ratio(k)."""
    # By Bernstein's inequality, less than 1e-25 of the mass lies out of reach.
    reach = 12 * variance**0.5 + 40
    low, high = int(max(0, mean - reach)), int(min(largest, mean + reach + 1))
    log_weights = np.concatenate([[0], np.cumsum(log_ratio(np.arange(low, high)))])
    offset = discrete_bisection(np.exp(log_weights - log_weights.max()))
    return lambda rng, size: low + offset(rng, size)


def binomial_inversion(n: int, p: float) -> Sampler:
    """The binomial law, by bisection of a table around the mean."""
    require_integer("n", n, 0, 10**10)
    require_between("p", p, 0, 1)
    if p in (0, 1):
        return lambda rng, size: np.full(size, n if p else 0, np.int64)
    log_odds = np.log(p) - np.log1p(-p)
    return _tabulated(n * p, n * p * (1 - p), n, lambda k: np.log((n - k) / (k + 1)) + log_odds)


def binomial_trials(n: int, p: float) -> Sampler:
    """The binomial law, as the number of n uniforms that fall below p."""
    require_integer("n", n, 0, 10**6)
    require_between("p", p, 0, 1)

    def sample(rng: Generator, size: int) -> Array:
        successes = np.zeros(size, np.int64)
        for _ in range(n):
            successes += rng.random(size) < p
        return successes

    return sample


def poisson_inversion(mean: float) -> Sampler:
    """The Poisson law, by bisection of a table around the mean."""
    require_between("mean", mean, 0, 1e10)
    if mean == 0:
        return lambda rng, size: np.zeros(size, np.int64)
    return _tabulated(mean, mean, np.inf, lambda k: np.log(mean) - np.log(k + 1))


def poisson_product(mean: float) -> Sampler:
    """The Poisson law, as the number of uniforms whose product stays above exp(-mean)."""
    require_between("mean", mean, 0, 700)
    threshold = np.exp(-mean)

    def sample(rng: Generator, size: int) -> Array:
        counts = np.zeros(size, np.int64)
        running, product = np.arange(size), np.ones(size)
        # A sound generator outlasts this bound with probability below 1e-100.
        for _ in range(int(3 * mean) + 300):
            product *= rng.random(len(running))
            above = product > threshold
            running, product = running[above], product[above]
            if not len(running):
                return counts
            counts[running] += 1
        raise ValueError("the generator's uniforms are stuck near 1")

    return sample
