"""Evidence against a run: chains that disagree, and a mean that is not the known one.

Both p-values rest on the normal limit of batch means. Each takes the larger of two variance
estimates and the few degrees of freedom of the batches, so that it errs towards a large p-value.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from rngtest.compiled import Array
from rngtest.diagnostics.long_run import Estimate, batch_averages, batch_means
from rngtest.diagnostics.mixing import correlation_time

_TIMES_A_BATCH = 5
_LEAST_BATCHES = 4
_MOST_BATCHES = 30
# A batch of five correlation times understates the long-run variance by about a tenth.
_MARGIN = 1.25
_MOST_SKEWNESS = 0.1  # of the mean: that of the draws, over the root of their effective number


@dataclass(frozen=True)
class Evidence:
    """A statistic and its p-value. If `lopsided`, the draws are too skewed to trust a small one."""

    statistic: float
    log10_p: float
    lopsided: bool = False


def _log10_f_tail(f: float, above: float, below: float) -> float:
    """log10 P(F >= f), from the first term of the series where the tail underflows."""
    a, b, x = below / 2, above / 2, below / (below + above * min(f, 1e300))
    if (tail := special.betainc(a, b, x)) > 1e-300:
        return math.log10(tail)
    term = a * math.log(x) + b * math.log1p(-x) - math.log(a) - special.betaln(a, b)
    return float(term) / math.log(10)


def within_time(halves: Array) -> float:
    """The correlation time inside the half chains, whatever their means are."""
    if not np.ptp(halves, axis=1).any():
        return math.nan
    return correlation_time(halves - halves.mean(axis=1, keepdims=True))[0]


def disagreement(halves: Array, time: float) -> Evidence | None:
    """The analysis of variance of batch means, or None if the chains are too slow for one."""
    groups, n = halves.shape
    if math.isnan(time):
        return None
    batches = min(int(n / (_TIMES_A_BATCH * max(time, 1))), _MOST_BATCHES)
    if batches < _LEAST_BATCHES:
        return None
    by_batches = n // batches * batch_averages(halves, n // batches).var(axis=1, ddof=1).mean()
    within = _MARGIN * max(by_batches, time * halves.var(axis=1, ddof=1).mean())
    f = float(n * halves.mean(axis=1).var(ddof=1) / within)
    return Evidence(f, _log10_f_tail(f, groups - 1, groups * (batches - 1)))


def wrong_mean(x: Array, estimate: Estimate, known: float) -> Evidence | None:
    """Student's test that `x`, centred and of variance 1, has the mean `known`."""
    chains, n = x.shape
    if not estimate.variance > 0:
        return None
    batches = min(int(x.size / (_TIMES_A_BATCH * max(estimate.variance, 1))), _MOST_BATCHES)
    if batches < 2 * _LEAST_BATCHES:
        return None
    by_batches = batch_means(x, max(n // math.ceil(batches / chains), 1))
    # A run that saw too little of a long tail understates both the mean and the variance. This is
    # the variance at the known mean, to first order, as in the score test of a rare event.
    skewness = float((x * x * x).mean())
    tilt = 1 + max(skewness * known, 0)
    effective = x.size / max(estimate.variance, by_batches.variance)
    t = -known * math.sqrt(effective / tilt)
    lopsided = tilt > 1 and abs(skewness) > _MOST_SKEWNESS * math.sqrt(effective)
    freedom = min(batches - 1, by_batches.freedom, estimate.freedom)
    return Evidence(t, _log10_f_tail(t * t, 1, freedom), lopsided)
