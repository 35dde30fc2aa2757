"""Exact tails of the common laws, finite far beyond underflow.

SciPy gives the tail while it is a normal float. Further out, the terms of the tail fall at least
as fast as a geometric series, whose sum bounds the tail from above and is nearly equal to it.
"""

import math

import numpy as np
from scipy import special

_UNDERFLOW = 1e-250


def _log_binomial_term(k: int, n: int, p: float) -> float:
    log_choose = -math.log(n + 1) - float(special.betaln(float(k + 1), float(n - k + 1)))
    return log_choose + k * math.log(p) + (n - k) * math.log1p(-p)


def binomial_upper(k: int, n: int, p: float = 0.5) -> float:
    """log P(X >= k) for X ~ Binomial(n, p)."""
    if k <= 0:
        return 0.0
    tail = special.betainc(float(k), float(n - k + 1), p)
    if tail > _UNDERFLOW:
        return math.log(tail)
    return _log_binomial_term(k, n, p) - math.log1p(-(n - k) * p / ((k + 1) * (1 - p)))


def binomial_lower(k: int, n: int, p: float = 0.5) -> float:
    """log P(X <= k) for X ~ Binomial(n, p)."""
    if k >= n:
        return 0.0
    tail = special.betaincc(float(k + 1), float(n - k), p)
    if tail > _UNDERFLOW:
        return math.log(tail)
    return _log_binomial_term(k, n, p) - math.log1p(-k * (1 - p) / ((n - k + 1) * p))


def binomial_two_sided(k: int, n: int, p: float = 0.5) -> float:
    """log of twice the smaller tail of Binomial(n, p) at k."""
    if p == 0.5:
        tail = binomial_upper(max(k, n - k), n)
    else:
        tail = binomial_upper(k, n, p) if k > n * p else binomial_lower(k, n, p)
    return min(0.0, math.log(2) + tail)


def _gamma_is_far(x: float, shape: float) -> bool:
    # SciPy cuts its series short out here, which makes the tail too small.
    return shape > 1e5 and abs(x - shape) > 4 * math.sqrt(shape)


def _log_gamma_term(x: float, shape: float) -> float:
    """log(x^shape e^-x / Gamma(shape + 1)), by Stirling's formula where the terms would cancel."""
    if shape > 1e5:
        return gamma_chernoff(x, shape) - 0.5 * math.log(2 * math.pi * shape)
    return shape * math.log(x) - x - math.lgamma(shape + 1)


def gamma_lower(x: float, shape: float) -> float:
    """log P(X <= x) for X ~ Gamma(shape, 1), with x > 0."""
    tail = special.gammainc(shape, x)
    if x >= shape or (tail > _UNDERFLOW and not _gamma_is_far(x, shape)):
        return math.log(tail)
    return _log_gamma_term(x, shape) - math.log1p(-x / (shape + 1))


def gamma_upper(x: float, shape: float) -> float:
    """log P(X >= x) for X ~ Gamma(shape, 1)."""
    tail = special.gammaincc(shape, max(x, 0.0))
    if x <= shape or (tail > _UNDERFLOW and not _gamma_is_far(x, shape)):
        return math.log(tail)
    return _log_gamma_term(x, shape) + math.log(shape / (x - max(shape - 1, 0)))


def gamma_chernoff(x: float, shape: float) -> float:
    """Chernoff's bound on the tail of Gamma(shape, 1) beyond x > 0, on either side of the mean.

    It holds for every variable whose moment generating function is at most the gamma law's.
    """
    excess = (x - shape) / shape
    return shape * ((math.log1p(excess) if excess > -0.5 else math.log(x / shape)) - excess)


def poisson_upper(k: int, mean: float) -> float:
    """log P(X >= k) for X ~ Poisson(mean)."""
    return gamma_lower(mean, float(k)) if k > 0 else 0.0


def poisson_lower(k: int, mean: float) -> float:
    """log P(X <= k) for X ~ Poisson(mean)."""
    return gamma_upper(mean, float(k + 1))


def symmetric_sum(score: float, count: int) -> float:
    """For the largest of `count` sums of symmetric terms, each over the root of its sum of squares.

    Given their sizes, the terms have fair signs. Such a sum exceeds t with probability at most 3.18
    times that for a normal variable (Bentkus and Dzindzalieva, Bernoulli 21, 2015).
    """
    return min(normal_upper(abs(score)) + math.log(2 * 3.18 * count), 0.0)


def normal_upper(z: float) -> float:
    """log P(Z >= z) for a standard normal Z."""
    return float(special.log_ndtr(-z))


def hypergeometric_upper(k: int, total: int, marked: int, drawn: int) -> float:
    """log P(X >= k), where X of `drawn` items out of `total` are among the `marked`.

    At or below the mean it returns 0, which is an upper bound.
    """
    if k * total <= marked * drawn:
        return 0.0

    def log_choose(n: int, j: int) -> float:
        return -math.log(n + 1) - float(special.betaln(float(j + 1), float(n - j + 1)))

    first = log_choose(marked, k) + log_choose(total - marked, drawn - k) - log_choose(total, drawn)
    j = np.arange(k, min(marked, drawn, k + 50 + 10 * math.isqrt(k)), dtype=np.float64)
    ratios = (marked - j) * (drawn - j) / ((j + 1) * (total - marked - drawn + j + 1))
    return min(0.0, first + math.log1p(float(np.cumprod(ratios).sum())))


def hypergeometric_lower(k: int, total: int, marked: int, drawn: int) -> float:
    """log P(X <= k)."""
    return hypergeometric_upper(drawn - k, total, total - marked, drawn)


def hypergeometric_two_sided(k: int, total: int, marked: int, drawn: int) -> float:
    """log of twice the smaller tail."""
    tails = (tail(k, total, marked, drawn) for tail in (hypergeometric_lower, hypergeometric_upper))
    return min(0.0, math.log(2) + min(tails))
