"""What is kept of a model's output, and the null law that it is weighed by."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from rngtest.compiled import Array
from rngtest.laws.combine import bonferroni, two_sided
from rngtest.laws.multinomial import fit
from rngtest.laws.tails import binomial_two_sided, gamma_lower, gamma_upper, normal_upper

BATCHES = 64


@dataclass(frozen=True)
class Estimate:
    """`error` is the standard error. `remark` names a misfit that the estimate does not show."""

    value: float
    error: float
    log_p: float
    remark: str = ""


class Tally(ABC):
    """An accumulator. Its p-value is valid however small, unless `approximate`."""

    truth: float
    approximate = False

    @abstractmethod
    def add(self, values: Array) -> None:
        """Take more output."""

    @abstractmethod
    def estimate(self) -> Estimate:
        """Weigh all of it."""


class Counts(Tally):
    """Independent outcomes 0, 1, ... with a known law. It estimates the mean of their `scores`."""

    def __init__(self, law: Array, scores: Array | None = None) -> None:
        self.law, self.counts = law, np.zeros(len(law), np.int64)
        self._scores = np.arange(len(law)) if scores is None else scores
        self.truth = float(law @ self._scores)

    def add(self, values: Array) -> None:
        self.counts += np.bincount(values, minlength=len(self.law))

    def estimate(self) -> Estimate:
        n = int(self.counts.sum())
        mean = float(self.counts @ self._scores.astype(float)) / n
        variance = float(self.law @ (self._scores - self.truth) ** 2)
        error = math.sqrt(variance / n)
        if len(self.law) == 2:
            return Estimate(mean, error, binomial_two_sided(int(self.counts[1]), n, self.law[1]))
        of_mean, of_law = self._mean_bound(mean, variance, n), fit(self.counts, self.law)
        remark = ""
        if of_law.log_p < of_mean:
            how = "too well" if of_law.too_good else "badly"
            remark = f"the outcomes fit their exact law {how}"
        return Estimate(mean, error, bonferroni(min(of_mean, of_law.log_p), 2), remark)

    def _mean_bound(self, mean: float, variance: float, n: int) -> float:
        """Chernoff's bound, on both sides. Any tilt gives one, so a few are tried."""
        possible = self.law > 0
        tilts = (mean - self.truth) / variance * np.geomspace(1 / 16, 4, 49)
        exponents = np.outer(tilts, self._scores[possible] - mean) + np.log(self.law[possible])
        return bonferroni(n * float(special.logsumexp(exponents, axis=1).min()), 2)


class Normals(Tally):
    """Independent normal errors of mean 0. It estimates their variance."""

    def __init__(self, deviation: float) -> None:
        self.truth = deviation**2
        self._n, self._sum, self._squares = 0, 0.0, 0.0

    def add(self, values: Array) -> None:
        self._n += len(values)
        self._sum += float(values.sum())
        self._squares += float(np.square(values).sum())

    def estimate(self) -> Estimate:
        n, half = self._n, max(self._squares / self.truth / 2, 1e-300)
        of_spread = two_sided(gamma_lower(half, n / 2), gamma_upper(half, n / 2))
        of_mean = bonferroni(normal_upper(abs(self._sum) / math.sqrt(n * self.truth)), 2)
        remark = f"the errors average {self._sum / n:.3g}, not 0" if of_mean < of_spread else ""
        log_p = bonferroni(min(of_spread, of_mean), 2)
        return Estimate(self._squares / n, self.truth * math.sqrt(2 / n), log_p, remark)


class BatchMeans(Tally):
    """Output that may be correlated, in pieces of one length, a multiple of `BATCHES` of them.

    The spread of the batches' means estimates the long-run deviation, and Student's law applies
    in the limit of long batches. Skewed output makes one tail up to twice as heavy at the smallest
    size, so the p-value is doubled.
    """

    approximate = True

    def __init__(self, truth: float) -> None:
        self.truth = truth
        self.means: list[float] = []

    def add(self, values: Array) -> None:
        self.means.append(float(values.mean()))

    def estimate(self) -> Estimate:
        batches = np.reshape(self.means, (BATCHES, -1)).mean(axis=1)
        mean, error = float(batches.mean()), float(batches.std(ddof=1)) / math.sqrt(BATCHES)
        tail = special.stdtr(BATCHES - 1, -abs(mean - self.truth) / max(error, 1e-100))
        return Estimate(mean, error, bonferroni(math.log(max(2 * tail, 1e-300)), 2))
