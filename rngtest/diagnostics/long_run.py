"""Estimators of the long-run variance, the limit of N times the variance of a mean of N draws.

Every function takes one variable with a row for each chain, centred on the mean of all chains.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import optimize, special

from rngtest.compiled import Array, bare_jit
from rngtest.diagnostics.autocovariance import (
    Autocovariances,
    initial_pairs,
    sample_variance,
    sum_of_squares,
)
from rngtest.diagnostics.mixing import correlation_time, split

HEADLINE = "split_monotone"

# The weight of lag k in a window of width m, as a function of u = k / m < 1.
WINDOWS: dict[str, Callable[[Array], Array]] = {
    "bartlett": lambda u: 1 - u,
    "tukey_hanning": lambda u: (1 + np.cos(np.pi * u)) / 2,
    "parzen": lambda u: np.where(u <= 0.5, 1 - 6 * u**2 + 6 * u**3, 2 * (1 - u) ** 3),
    "flat_top": lambda u: np.minimum(1, 2 * (1 - u)),
    "lugsail": lambda u: 2 * (1 - u) - np.maximum(1 - 3 * u, 0),
}


def _windows(width: int) -> tuple[Array, list[float]]:
    """The weights of each, and the sum of their squares over both sides."""
    weights = np.array([window(np.arange(width) / width) for window in WINDOWS.values()])
    return weights, (2 * (weights * weights).sum(axis=1) - 1).tolist()


_kept_windows, _WIDEST_KEPT = cache(_windows), 256


@dataclass(frozen=True)
class Estimate:
    """A long-run variance, with the degrees of freedom of the chi-square law that it resembles.

    `rule` says how `window`, a width or a batch size, was chosen.
    """

    method: str
    rule: str
    window: int
    variance: float
    freedom: float

    @property
    def sigma(self) -> float:
        """NaN where the estimate is not positive, as some windows allow."""
        return math.sqrt(self.variance) if self.variance > 0 else math.nan

    def half_width(self, draws: int, confidence: float) -> float:
        """Of Student's interval for the mean of `draws` draws."""
        quantile = float(special.stdtrit(self.freedom, (1 + confidence) / 2))
        return quantile * self.sigma / math.sqrt(draws)


def headline(x: Array) -> Estimate:
    """Geyer's initial monotone sequence on split chains, which also sees chains that disagree."""
    halves = split(x)
    time, lags = correlation_time(halves)
    variance = sample_variance(x) * time * x.size / halves.size
    return Estimate(HEADLINE, "data", lags, variance, max(1, x.size / (2 * lags + 1)))


def batch_averages(x: Array, size: int) -> Array:
    """The means of whole batches along the last axis. What is left over is cut from the start."""
    count = x.shape[-1] // size
    kept = x[..., x.shape[-1] - count * size :]
    return np.asarray(np.einsum("...i->...", kept.reshape(*x.shape[:-1], count, size)) / size)


def batch_means(x: Array, size: int, rule: str = "given") -> Estimate:
    """From the means of batches that do not overlap."""
    means = batch_averages(x, size)
    return Estimate("batch_means", rule, size, size * sample_variance(means), means.size - 1)


@bare_jit
def _running_sums(x: Array, sums: Array) -> None:
    """Of each row, from 0 on. NumPy's `cumsum` takes four times as long."""
    for chain in range(len(x)):
        sums[chain, 0] = total = 0.0
        for t in range(x.shape[1]):
            total += x[chain, t]
            sums[chain, t + 1] = total


class LongRun:
    """All estimators for one variable, sharing its autocovariances and running sums."""

    def __init__(self, x: Array) -> None:
        self._x = x
        self._sums = np.empty((len(x), x.shape[1] + 1))
        _running_sums(np.ascontiguousarray(x, np.float64), self._sums)
        self.covariances = Autocovariances(x)
        for covariance in self.covariances.growing():
            self._pairs = initial_pairs(covariance)
            if len(self._pairs) < len(covariance) // 2:
                break

    def data_width(self) -> int:
        """Bartlett's width of least squared error, but at least twice the correlated lags."""
        lags, n = max(2 * len(self._pairs), 2), self._x.shape[1]
        near = self.covariances.first(lags)
        variance = max(2 * near.sum() - near[0], near[0] / 100)
        bias = 2 * np.arange(lags) @ near / variance
        return int(min(max((1.5 * self._x.size * bias**2) ** (1 / 3), 2 * lags), n // 2))

    def at_width(self, width: int, rule: str = "given") -> Iterator[Estimate]:
        """Each lag window, batch means and overlapping batch means."""
        total, covariance = self._x.size, self.covariances.first(width)
        weights, squares = (_kept_windows if width <= _WIDEST_KEPT else _windows)(width)
        variances = 2 * (weights * covariance).sum(axis=1) - covariance[0]
        for name, variance, square in zip(WINDOWS, variances.tolist(), squares, strict=True):
            yield Estimate(name, rule, width, variance, total / square)
        yield batch_means(self._x, width, rule)
        sums = self._sums[:, width:] - self._sums[:, :-width]
        variance = sum_of_squares(sums) / sums.size / width * total / (total - width)
        freedom = 1.5 * (total / width - 1)
        yield Estimate("overlapping_batch_means", rule, width, float(variance), freedom)

    def initial_sequences(self) -> Iterator[Estimate]:
        """Geyer's three: the positive pairs, their running minimum, and its convex minorant."""
        monotone = np.minimum.accumulate(self._pairs)
        convex, lags = monotone, 2 * len(monotone)
        if lags:
            slopes = optimize.isotonic_regression(np.diff(monotone, append=0)).x
            convex = monotone[0] + slopes.cumsum() - slopes
        freedom = max(1, self._x.size / (2 * lags + 1))
        for name, pairs in (("positive", self._pairs), ("monotone", monotone), ("convex", convex)):
            variance = float(2 * pairs.sum() - self.covariances.first(1)[0])
            yield Estimate(f"initial_{name}", "data", lags, variance, freedom)

    def estimates(self) -> list[Estimate]:
        """Every estimator but the headline, at both widths: from the data, and the cube root."""
        return [
            *self.initial_sequences(),
            *self.at_width(self.data_width(), "data"),
            *self.at_width(round(self._x.shape[1] ** (1 / 3)), "cube_root"),
        ]
