"""Goodness of fit of counts to known cell probabilities, valid in the far tails.

In the body, Pearson's statistic is referred to the gamma law that has its exact mean, variance
and skewness (Haldane, Biometrika 29, 1937). That law says nothing trustworthy about 1e-10, so a
small p-value comes from a Chernoff bound on the likelihood-ratio statistic instead.

The bound: multinomial counts are independent Poisson counts, given that their total is n. So any
event is at most 1 / P(Poisson(n) = n) times as likely as it is for Poisson counts, and for those
the moment generating function of a sum over cells is a product that can be computed.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from rngtest.compiled import Array
from rngtest.laws.combine import bonferroni, guarded, two_sided
from rngtest.laws.tails import binomial_two_sided, gamma_lower, gamma_upper

MIN_EXPECTED = 16

# One wrong cell among thousands barely moves a sum over cells, so the worst cell is also
# tested alone, with this part of the p-value.
_WORST_CELL_PART = 0.02


@dataclass(frozen=True)
class Fit:
    """The outcome of a test, and the run of cells `first`..`last` that is furthest off."""

    chi_square: float
    degrees: int
    log_p: float
    too_good: bool
    first: int
    last: int
    observed: int
    expected: float


def fit(counts: Array, probabilities: Array) -> Fit:
    """Test both ways: a fit may be too bad or too good. Sparse neighbouring cells are pooled."""
    n = int(counts.sum())
    starts = _pool(n * probabilities)
    if len(starts) < 2:
        return Fit(0.0, 0, 0.0, False, 0, len(counts) - 1, n, float(n))
    ends = np.append(starts[1:], len(counts))
    if len(starts) < len(counts):
        counts = np.add.reduceat(counts, starts)
        probabilities = np.add.reduceat(probabilities, starts)
    expected = n * probabilities
    terms = (counts - expected) ** 2 / expected
    chi_square = float(terms.sum())

    lower, upper = _pearson_tails(chi_square, n, probabilities)
    too_good = lower < upper
    whole = two_sided(
        guarded(lower, lambda: deviance_bound(counts, expected, upper=False)),
        guarded(upper, lambda: deviance_bound(counts, expected, upper=True)),
    )
    whole = bonferroni(whole, 1 / (1 - _WORST_CELL_PART))
    worst = int(terms.argmax())
    alone = binomial_two_sided(int(counts[worst]), n, float(probabilities[worst]))
    alone = bonferroni(alone, len(counts) / _WORST_CELL_PART)
    return Fit(
        chi_square=chi_square,
        degrees=len(counts) - 1,
        log_p=min(whole, alone),
        too_good=too_good and whole <= alone,
        first=int(starts[worst]),
        last=int(ends[worst]) - 1,
        observed=int(counts[worst]),
        expected=float(expected[worst]),
    )


def _pool(expected: Array) -> Array:
    """Where each run of cells starts, so that every run expects enough counts."""
    if expected.min() >= MIN_EXPECTED:
        return np.arange(len(expected))
    starts, mass = [0], 0.0
    for index, value in enumerate(expected.tolist()):
        mass += value
        if mass >= MIN_EXPECTED:
            starts.append(index + 1)
            mass = 0.0
    return np.array(starts[:-1])  # what is left over joins the last run


def pearson_moments(n: int, probabilities: Array) -> tuple[float, float, float]:
    """The exact mean, variance and third central moment of Pearson's statistic."""
    k = len(probabilities)
    inverse = 1 / probabilities
    r1, r2 = float(inverse.sum()), float((inverse * inverse).sum())
    variance = 2 * (k - 1) + (r1 - k * k - 2 * k + 2) / n
    third = (
        8 * (k - 1)
        + (22 * r1 - 18 * k * k - 36 * k + 32) / n
        + (r2 - (3 * k + 22) * r1 + 2 * k**3 + 18 * k * k + 28 * k - 24) / n**2
    )
    return k - 1, variance, third


def _pearson_tails(chi_square: float, n: int, probabilities: Array) -> tuple[float, float]:
    mean, variance, third = pearson_moments(n, probabilities)
    # The statistic moves in steps, which matters most when the counts are small.
    step = 2 / (n * float(probabilities.min()))
    scale = third / (2 * variance)
    shape = variance / scale**2
    upper = gamma_upper((chi_square - step / 2 - mean) / scale + shape, shape)
    # The three-moment law does not start at zero, so the lower tail matches two moments only.
    lower = gamma_lower((chi_square + step) * mean / variance, mean * mean / variance)
    return lower, upper


def _deviance(counts: Array, expected: Array | float) -> Array:
    """x log(x/m) - x + m, without the cancellation that large counts would cause."""
    excess = counts - expected
    return np.asarray(special.xlog1py(counts, excess / expected) - excess)


def deviance_bound(counts: Array, expected: Array, *, upper: bool) -> float:
    """Bound a tail of the deviance of multinomial counts."""
    total = float(_deviance(counts, expected).sum())
    centre = float((0.5 + 1 / (12 * expected)).sum())
    # Any tilt of the right sign gives a bound. This one is best for the chi-square limit.
    tilt = min(max(1 - centre / max(total, 1e-9), -float(expected.min())), 0.95)
    if (tilt > 0) != upper:
        return 0.0
    means, repeats = np.unique(expected, return_counts=True)
    cumulant = sum(
        times * _poisson_cumulant(mean, tilt)
        for mean, times in zip(means.tolist(), repeats.tolist(), strict=True)
    )
    n = float(expected.sum())
    conditioning = 0.5 * math.log(2 * math.pi * n) + 1 / (12 * n)
    return min(0.0, float(cumulant - tilt * total + conditioning))


def _poisson_cumulant(mean: float, tilt: float) -> float:
    """log E exp(tilt * deviance(X)) for X ~ Poisson(mean)."""
    spread = math.sqrt(mean / (1 - tilt))
    low, high = max(0, int(mean - 12 * spread) - 2), int(mean + 12 * spread + 80 / (1 - tilt))
    # Away from zero the terms form a smooth bell, whose sum a coarser grid gives to rounding.
    stride = max(1, int(spread / 8)) if low > 0 else 1
    x = np.arange(low, high + 1, stride, dtype=np.float64)
    # P(X = x) is exp(-deviance) over Stirling's factor x! e^x / x^x.
    small = np.minimum(x, 1000)
    stirling = np.where(
        x < 1000,
        special.gammaln(small + 1) + small - special.xlogy(small, small),
        0.5 * np.log(2 * np.pi * np.maximum(x, 1)) + 1 / (12 * np.maximum(x, 1)),
    )
    terms = (tilt - 1) * _deviance(x, mean) - stirling
    peak = terms.max()
    return float(peak + math.log(stride * np.exp(terms - peak).sum()))
