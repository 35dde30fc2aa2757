"""Evidence against a run: chains that disagree, and a mean that is not the known one.

Both p-values rest on the normal limit of batch means. Each takes the larger of two variance
estimates and the few degrees of freedom of the batches, so that it errs towards a large p-value.
A slow component under fast noise escapes both, so it is sought in the spectrum.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft, special

from rngtest.compiled import Array
from rngtest.diagnostics.long_run import Estimate, batch_averages, batch_means
from rngtest.diagnostics.mixing import correlation_time, split, stand_still

_TIMES_A_BATCH = 5
_LEAST_BATCHES = 4
MOST_BATCHES = 30
# A batch of five correlation times understates the long-run variance by about a tenth.
_MARGIN = 1.25
MOST_SKEWNESS = 0.1  # of the mean: that of the draws, over the root of their effective number
SKEWED = "The draws are so skewed"
_SLOWEST, _FASTER = slice(1, 3), slice(6, 18)  # cosines within a half chain
_CHANCE_OF_SLOW, _CHANCE_OF_TOGETHER = 0.04, 0.001
_MOST_DRIFT = 60  # times the slowest power, which a drift of a few chains' length explains
_CLEAR = 40  # the square of a t that is significant at any usual level


@dataclass(frozen=True)
class Evidence:
    """A statistic and its p-value. A `doubt` says why a small one cannot be trusted."""

    statistic: float
    log10_p: float
    doubt: str = ""


def log10_f_tail(f: float, above: float, below: float) -> float:
    """log10 P(F >= f), from the first term of the series where the tail underflows."""
    a, b, x = below / 2, above / 2, below / (below + above * min(f, 1e300))
    if (tail := special.betainc(a, b, x)) > 1e-300:
        return math.log10(tail)
    term = a * math.log(x) + b * math.log1p(-x) - math.log(a) - special.betaln(a, b)
    return float(term) / math.log(10)


def within_time(halves: Array) -> float:
    """The correlation time inside the half chains, whatever their means are."""
    if stand_still(halves):
        return math.nan
    return correlation_time(halves - halves.mean(axis=1, keepdims=True))[0]


@dataclass(frozen=True)
class Drift:
    """The `power` at the longest waves of half chains, and its degrees of `freedom`.

    If that stands out, a component is slow, and the long-run variance may be `times` as large.
    """

    power: float = 0.0
    freedom: int = 1
    times: float = 1.0


def drift_of(halves: Array, *, between: bool = False) -> Drift:
    """`between` counts the gaps between the halves as long waves too."""
    if halves.shape[1] < _FASTER.stop:
        return Drift()
    waves = fft.dct(halves, norm="ortho")
    # Against the spectrum of an AR(1) chain with the same correlation of neighbours.
    cosines, squares = np.cos(np.arange(waves.shape[1]) * np.pi / waves.shape[1]), waves**2
    rho = max(float((squares[:, 1:] @ cosines[1:]).sum() / (squares[:, 1:].sum() or 1)), 0)
    falls = 1 + rho**2 - 2 * rho * cosines[: _FASTER.stop]
    slowest = squares[:, _SLOWEST]
    faster = squares[:, _FASTER] * falls[_FASTER] / falls[_SLOWEST].mean()
    count = slowest.size + between * (len(halves) - 1)
    power = float(slowest.sum() + between * len(halves) * waves[:, 0].var()) / count
    usual = faster.mean() * special.fdtri(count, faster.size, 1 - _CHANCE_OF_SLOW)
    excess = max(1 - usual / power, 0) if power else 0
    return Drift(power, count, 1 + _MOST_DRIFT * float(excess))


def disagreement(halves: Array, time: float, values: Array) -> Evidence | None:
    """The analysis of variance of batch means, or None if the chains are too slow for one.

    Beside a slow component, the gaps between the `values` count too: scores flatten those.
    """
    groups, n = halves.shape
    if math.isnan(time):
        return None
    batches = min(int(n / (_TIMES_A_BATCH * max(time, 1))), MOST_BATCHES)
    if batches < _LEAST_BATCHES:
        return None
    by_batches = n // batches * batch_averages(halves, n // batches).var(axis=1, ddof=1).mean()
    own, raw = drift_of(halves), drift_of(values)
    within = max(_MARGIN * max(by_batches, time * halves.var(axis=1, ddof=1).mean()), own.power)
    f = float(n * halves.mean(axis=1).var(ddof=1) / within / max(own.times, raw.times))
    found = Evidence(f, log10_f_tail(f, groups - 1, groups * (batches - 1)))
    if raw.times == 1:
        return found
    f = float(n * values.mean(axis=1).var(ddof=1) / raw.power / _MOST_DRIFT)
    far = Evidence(f, log10_f_tail(f, groups - 1, raw.freedom))
    return min(found, far, key=lambda each: each.log10_p)


@dataclass(frozen=True)
class Error:
    """A cautious long-run variance. With a slow component it may be `times` as large."""

    variance: float
    freedom: float
    times: float


def is_drift(t: float, times: float) -> bool:
    """Whether a slow component may explain Student's statistic."""
    return times > 1 and t * t < _CLEAR * times


def mean_error(x: Array, estimate: Estimate) -> Error | None:
    """For draws that are centred and of variance 1. None if they hold too few batches."""
    chains, n = x.shape
    if not estimate.variance > 0:
        return None
    batches = min(int(x.size / (_TIMES_A_BATCH * max(estimate.variance, 1))), MOST_BATCHES)
    if batches < 2 * _LEAST_BATCHES:
        return None
    by_batches = batch_means(x, max(n // math.ceil(batches / chains), 1))
    drift = drift_of(split(x), between=True)
    freedom = min(batches - 1, by_batches.freedom, estimate.freedom)
    return Error(max(estimate.variance, by_batches.variance, drift.power), freedom, drift.times)


def wrong_mean(x: Array, estimate: Estimate, known: float) -> Evidence | None:
    """Student's test that `x`, centred and of variance 1, has the mean `known`."""
    if not (error := mean_error(x, estimate)):
        return None
    # A run that saw too little of a long tail understates both the mean and the variance. This is
    # the variance at the known mean, to first order, as in the score test of a rare event.
    skewness = float((x * x * x).mean())
    tilt, effective = 1 + max(skewness * known, 0), x.size / error.variance
    t, doubt = -known * math.sqrt(effective / tilt), ""
    if tilt > 1 and abs(skewness) > MOST_SKEWNESS * math.sqrt(effective):
        doubt = SKEWED
    elif is_drift(t, error.times):
        doubt = "Part of it may drift so slowly"
    return Evidence(t, log10_f_tail(t * t, 1, error.freedom), doubt)


def ensemble_factor(x: Array, estimate: Estimate, variables: int) -> float:
    """By which walkers that move together raise the variance of the mean, if they evidently do."""
    if len(x) < 2 or not np.ptp(mean := x.mean(axis=0, keepdims=True)):
        return 1.0
    time, lags = correlation_time(split(mean))
    factor, freedom = (
        len(x) * mean.var(ddof=1) * time / estimate.variance,
        x.shape[1] / (2 * lags + 1),
    )
    chance = special.chdtri(freedom, _CHANCE_OF_TOGETHER / variables) / freedom
    return float(factor) if factor > _MARGIN * chance else 1.0
