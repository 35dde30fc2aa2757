"""The chi-square and longest-repeat tests of the IID assumption (5.2)."""

import math

import numpy as np

from rngtest.compiled import Array
from rngtest.laws.tails import gamma_upper
from rngtest.results.result import CheckResult
from rngtest.streams.entropy.base import Symbols, counted
from rngtest.streams.entropy.tuples import Repeats

LEVEL = 0.001
_LEAST_EXPECTED, _PARTS, _LONGEST_BLOCK = 5, 10, 11


def _bins(expected: Array) -> Array:
    """The bin of each outcome. The rarest are joined until each bin expects enough."""
    bins, number, held = np.empty(len(expected), int), 0, 0.0
    for outcome in np.argsort(expected, kind="stable").tolist():
        number, held = (number + 1, 0.0) if held >= _LEAST_EXPECTED else (number, held)
        bins[outcome], held = number, held + expected[outcome]
    return np.minimum(bins, max(number - (held < _LEAST_EXPECTED), 0))


def _pearson(outcomes: Array, expected: Array, bins: Array) -> float:
    sums = np.bincount(bins, expected)
    seen = np.bincount(bins, np.bincount(outcomes, minlength=len(expected)))
    return float(((seen - sums) ** 2 / sums).sum())


def _independence(x: Array, shares: Array) -> tuple[float, int]:
    if len(shares) > 2:
        pairs = x[: len(x) // 2 * 2].reshape(-1, 2) @ np.array([len(shares), 1])
        bins = _bins(expected := np.outer(shares, shares).ravel() * len(pairs))
        return _pearson(pairs, expected, bins), int(bins.max()) + 1 - len(shares)
    sizes = range(_LONGEST_BLOCK, 1, -1)
    size = next((m for m in sizes if shares.min() ** m * (len(x) // m) >= _LEAST_EXPECTED), 1)
    blocks = x[: len(x) // size * size].reshape(-1, size) @ (1 << np.arange(size))
    ones = np.bitwise_count(outcomes := np.arange(1 << size))
    expected = shares[1] ** ones * shares[0] ** (size - ones) * len(blocks)
    return _pearson(blocks, expected, outcomes), (1 << size) - 2


def _stability(x: Array, shares: Array) -> tuple[float, int]:
    parts = x[: len(x) // _PARTS * _PARTS].reshape(_PARTS, -1)
    expected = shares * parts.shape[1]
    bins = _bins(expected) if len(shares) > 2 else np.arange(2)
    return sum(_pearson(part, expected, bins) for part in parts), (_PARTS - 1) * int(bins.max())


def _check(name: str, statistic: float, log_p: float, reason: str) -> CheckResult:
    failed = log_p < math.log(LEVEL)
    return CheckResult(
        name, "fail" if failed else "pass", statistic, log_p / math.log(10), LEVEL, reason
    )


def counting_tests(symbols: Symbols) -> list[CheckResult]:
    """For samples that have two values or more."""
    x, checks = symbols.values, []
    shares = counted(x)[: symbols.kinds] / len(x)
    for name, test, what in (
        ("independence", _independence, "neighbouring samples"),
        ("goodness-of-fit", _stability, "the tenths of the recording"),
    ):
        statistic, freedom = test(x, shares)
        reason = f"chi-square is {statistic:,.1f} on {freedom:,} degrees of freedom, for {what}"
        if freedom > 0:
            checks.append(_check(name, statistic, gamma_upper(statistic / 2, freedom / 2), reason))
        else:  # for bits, the standard counts that as a failure
            verdict = "fail" if symbols.kinds == 2 else "skipped"
            reason = f"all values but one are too rare for a test of {what}"
            checks.append(CheckResult(name, verdict, reason=reason))  # type: ignore[arg-type]
    longest = Repeats.of(x).longest
    log_pair, pairs = longest * math.log(shares @ shares), math.comb(len(x) - longest + 1, 2)
    log_p = log_pair + math.log(pairs)
    if longest and log_p > -30:
        log_p = math.log(-math.expm1(pairs * math.log1p(-math.exp(log_pair))))
    reason = f"the longest repeat has {longest:,} samples"
    return [*checks, _check("longest-repeat", longest, min(log_p, 0), reason)]
