"""The evidence behind the verdict: exact laws and proven bounds for pooled counts."""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from rngtest.compiled import Array
from rngtest.laws.combine import CONFIRMED, bonferroni
from rngtest.laws.multinomial import fit
from rngtest.laws.tails import binomial_two_sided
from rngtest.streams.checks.base import Evidence, strongest

_STRENGTHS = 2.0 ** np.arange(-11, 9)


def corrected(found: Evidence, count: float) -> Evidence:
    """For being the strongest of `count`."""
    return replace(found, log_p=bonferroni(found.log_p, count))


class Coins:
    """The heads in `tosses` fair tosses for each sequence: in all, and in the worst sequence."""

    def __init__(self, tosses: int, what: str) -> None:
        self._tosses, self._what = tosses, what
        self._sequences = self._heads = self._worst = self._worst_at = 0

    def add(self, heads: int) -> None:
        """Count one sequence."""
        self._sequences += 1
        self._heads += heads
        if not self._worst_at or self._off(heads) > self._off(self._worst):
            self._worst, self._worst_at = heads, self._sequences

    def _off(self, heads: int) -> int:
        return abs(2 * heads - self._tosses)

    def _of(self, heads: int, tosses: int, where: str) -> Evidence:
        finding = f"{heads / tosses:.4%} of {tosses:,} bits{where} {self._what}"
        score = (2 * heads - tosses) / math.sqrt(tosses)
        return Evidence(score, binomial_two_sided(heads, tosses), finding)

    def evidence(self) -> Evidence:
        """By the binomial law."""
        pooled = self._of(self._heads, self._sequences * self._tosses, "")
        if self._sequences == 1:
            return pooled
        worst = self._of(self._worst, self._tosses, f" in sequence {self._worst_at:,}")
        return strongest([pooled, corrected(worst, self._sequences)])


def mean_bound(log_law: Array, scores: Array, mean: float, copies: int) -> float:
    """Chernoff's bound, doubled, for the mean score of independent draws from a finite law."""
    log_law = log_law - special.logsumexp(log_law)
    excess = scores - mean
    if np.exp(log_law) @ excess > 0:
        excess = -excess
    low, high = -40.0, 10.0  # the logarithm of the tilt. Any tilt gives a bound.
    for _ in range(24):
        middle = (low + high) / 2
        exponent = log_law + math.exp(middle) * excess
        falling = np.exp(exponent - exponent.max()) @ excess < 0
        low, high = (middle, high) if falling else (low, middle)
    return bonferroni(copies * float(special.logsumexp(log_law + math.exp(low) * excess)), 2)


def cells(
    counts: Array, log_law: Array, scores: Array, *, items: str, quantity: str, score: str
) -> Evidence:
    """Independent `items` counted by a `quantity` 0, 1, 2, ... whose law is exact.

    The parts are the fit of the whole table, the mean of a `score`, and the most extreme item.
    """
    total, law = int(counts.sum()), np.exp(log_law - special.logsumexp(log_law))
    whole = fit(counts, law)
    span = f"{whole.first:,}" + (f" to {whole.last:,}" if whole.last > whole.first else "")
    if whole.too_good and whole.log_p < math.log(CONFIRMED):
        shape = f"{total:,} {items} follow the law of their {quantity} too closely"
    else:
        shape = (
            f"{whole.observed:,} of {total:,} {items} have a {quantity} of {span}, where "
            f"{whole.expected:,.1f} are expected"
        )
    mean = float(counts @ scores) / total
    level = (
        f"the mean {score} of {total:,} {items} is {mean:.6g}, where {law @ scores:.6g} is expected"
    )
    low, high = np.flatnonzero(counts)[[0, -1]].tolist()
    tail, value = min(
        (float(special.logsumexp(log_law[: low + 1])), low),
        (float(special.logsumexp(log_law[high:])), high),
    )
    extreme = f"one of {total:,} {items} has a {quantity} of {value:,}"
    return strongest(
        [
            Evidence(whole.chi_square, whole.log_p, shape),
            Evidence(mean, mean_bound(log_law, scores, mean, total), level),
            Evidence(value, bonferroni(tail, 2 * total), extreme),
        ]
    )


def betting_gain(followers: Array, variance: float) -> float:
    """The logarithm of a fortune that fair bits raise from 1 to x with probability at most 1 / x.

    A row of `followers` has the zeros and ones that came in one context, which the bits before
    them decide. With S their difference and V their sum, exp(t S - t^2 V / 2) is a supermartingale,
    since cosh t <= exp(t^2 / 2). This is the product over the contexts, averaged over independent
    normal t of a `variance` that is chosen without looking at the bits.
    """
    excess = (followers[:, 1] - followers[:, 0]).astype(np.float64)
    scale = 1 + variance * (followers[:, 1] + followers[:, 0])
    return float((variance * excess * excess / scale - np.log(scale)).sum()) / 2


def predictability(followers: Array, visits: float) -> tuple[float, int]:
    """A bound on the log p-value, and the most lopsided context. Each expects about `visits`."""
    gain = max(betting_gain(followers, strength / visits) for strength in _STRENGTHS)
    scores = abs(followers[:, 1] - followers[:, 0]) / np.sqrt(np.maximum(followers.sum(1), 1))
    return bonferroni(-gain, len(_STRENGTHS)), int(scores.argmax())
