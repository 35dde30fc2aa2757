"""All figures of one variable. They are computed in standard units, so no scale is too extreme."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from rngtest.compiled import Array
from rngtest.diagnostics import evidence
from rngtest.diagnostics.autocovariance import sum_of_squares
from rngtest.diagnostics.evidence import Evidence
from rngtest.diagnostics.long_run import Estimate, LongRun, batch_averages, headline
from rngtest.diagnostics.mixing import LEAST_DRAWS, mixing, split, walker_time
from rngtest.diagnostics.weights import Weights

RHAT_GOOD = 1.01
RHAT_BAD = 1.05
_CHANCE_OF_DOUBT = 0.01
_FARTHEST = 1e100
_ROUNDING_STEPS = 64  # a conserved total wanders by a few floats


@dataclass(frozen=True)
class Variable:
    """NaN marks a figure that does not exist. `estimates` are in units of `sd`, headline first.

    `rhat_limit` is the largest R-hat that passes. `disagreement` is sought only above 1.01.
    """

    name: str
    mean: float
    sd: float
    known: float | None = None
    rhat: float = math.nan
    rhat_limit: float = RHAT_GOOD
    ess_bulk: float = math.nan
    ess_tail: float = math.nan
    burn_in: int = 0
    estimates: tuple[Estimate, ...] = ()
    disagreement: Evidence | None = None
    wrong_mean: Evidence | None = None

    @property
    def constant(self) -> bool:
        """Whether all draws are equal, apart from rounding."""
        return self.sd == 0

    @cached_property
    def ess(self) -> float:
        """The smaller effective sample size, or 0 if there is none."""
        return float(np.nan_to_num(np.fmin(self.ess_bulk, self.ess_tail)))


def chance_of_doubt(variables: int) -> float:
    """With which each of the two R-hats of a sound variable may pass its limit."""
    return _CHANCE_OF_DOUBT / (2 * variables)


def bounded(gap: float) -> float:
    """A distance in standard deviations, whose square cannot overflow."""
    return min(max(gap, -_FARTHEST), _FARTHEST)


def rescaled(x: Array) -> tuple[Array, float]:
    """`x` over a power of two near its largest value, which rounds nothing, and that power."""
    unit = math.ldexp(1, math.frexp(max(x.max(), -x.min()))[1] - 1)
    return x / unit, unit


def standardised(x: Array) -> tuple[Array, float, float]:
    """Draws that are not all equal in standard units, and their mean and standard deviation."""
    x, unit = rescaled(x)
    first = float(x.flat[0])
    x -= first  # exact for draws that differ only in their last digits
    shift = float(x.mean())
    x -= shift
    sd = math.sqrt(sum_of_squares(x) / (x.size - 1))
    x /= sd
    return x, (first + shift) * unit, sd * unit


def suggested_burn_in(x: Array) -> int:
    """White's marginal standard error rule: the cut, up to half, that leaves the least error."""
    size = max(x.shape[1] // 200, 5)
    means = batch_averages(x, size)[:, ::-1]
    counts = len(x) * np.arange(1, means.shape[1] + 1)
    first, second = ((means**power).sum(axis=0).cumsum() / counts for power in (1, 2))
    errors = ((second - first**2) / counts)[::-1][: means.shape[1] // 2 + 1]
    # The first of those that differ only by rounding, as where the draws end in a constant.
    cut = int((errors <= errors.min() + 1e-12 * abs(errors[0])).argmax())
    # In a stationary chain the minimum is shallow, and where it lies is noise.
    return cut * size + x.shape[1] % size if cut and errors[cut] < 0.7 * errors[0] else 0


def is_constant(x: Array) -> bool:
    """Apart from rounding."""
    low, high = float(x.min()), float(x.max())
    return high - low <= _ROUNDING_STEPS * math.ulp(max(high, -low))


def _weighted(standard: Array, weights: Weights) -> tuple[Array, float, float, float]:
    """The weighted mean errs as the plain mean of these terms does, times their scale.

    Returns the terms in standard units, that mean, the weighted deviation, and the scale.
    """
    mean = float((weights.relative * standard).mean())
    terms = weights.relative * (standard - mean)
    sd, scale = math.sqrt((terms * (standard - mean)).mean()), float(terms.std(ddof=1))
    return (terms - terms.mean()) / (scale or 1), mean, sd, scale


def study(
    name: str,
    x: Array,
    known: float | None,
    variables: int,
    weights: Weights | None = None,
    ensemble: bool = False,
    walkers: bool = False,
) -> Variable:
    """The figures of `x`, which has a row for each chain and is one of `variables` variables.

    The chains may be an `ensemble`, or are known to be `walkers`.
    """
    if is_constant(x):
        return Variable(name, float(x.flat[0]), 0.0, known)
    standard, mean, sd = standardised(x)
    values, scale = standard, 1.0
    if weights:
        x, values = weights.resampled(x), weights.resampled(standard)
        standard, shift, spread, scale = _weighted(standard, weights)
        mean, sd, scale = mean + sd * shift, sd * (spread or 1), scale / (spread or 1)
    if x.shape[1] < LEAST_DRAWS or is_constant(x):
        return Variable(name, mean, sd, known)
    mixed, best = mixing(rescaled(x)[0]), headline(standard)
    together = evidence.ensemble_factor(standard, best, variables) if ensemble else 1
    best = replace(best, variance=best.variance * together)
    limit, found, wrong = RHAT_GOOD, [], None
    for scores in mixed.scores if mixed.rhat > RHAT_GOOD else ():
        groups, n = scores.shape
        time = evidence.within_time(scores)
        found.append(evidence.disagreement(scores, time * together, split(values)))
        chance = special.chdtri(groups - 1, chance_of_doubt(variables)) / (groups - 1)
        limit = float(np.fmax(limit, math.sqrt(1 + (chance * time - 1) / n)))
    if known is not None:
        gap = bounded((known - mean) / sd / scale)
        wrong = evidence.wrong_mean(standard, best, gap)
    bulk = x.size / walker_time(standard) if walkers else mixed.ess_bulk
    estimates = (best, *LongRun(standard).estimates())
    if weights:
        estimates = tuple(replace(each, variance=each.variance * scale**2) for each in estimates)
    return Variable(
        name,
        mean,
        sd,
        known,
        rhat=mixed.rhat,
        rhat_limit=min(limit, RHAT_BAD),
        ess_bulk=x.size / (best.variance * scale**2) if weights else bulk / together,
        ess_tail=math.nan if weights else mixed.ess_tail / together,
        burn_in=suggested_burn_in(standard),
        estimates=estimates,
        disagreement=min(filter(None, found), key=lambda each: each.log10_p, default=None),
        wrong_mean=wrong,
    )
