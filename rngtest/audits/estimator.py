"""`audit_estimator`: the bias, the coverage and the variance of an estimator of a known value.

Coverage is a binomial count in the first round, so its test is exact. A mean of unbounded values
has no exact test (Bahadur and Savage 1956). The bias check takes the larger p-value of Student's
test and of its correction for skewness (Hall 1992), believes none below `TRUSTED`, and reaches
`alpha` by confirming on fresh, larger rounds.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from rngtest.errors import InputError, describe
from rngtest.laws.tails import binomial_lower, binomial_upper
from rngtest.notation import parse_integer, parse_real
from rngtest.reading.arrays import as_numpy
from rngtest.results.budget import DEFAULT_ALPHA, Budget, Rounds, parse_alpha
from rngtest.results.reproduce import reproduce
from rngtest.results.result import CheckResult, Result, Verdict
from rngtest.running.importing import is_reference, load_object
from rngtest.running.randomness import TorchSeed, on_numpy
from rngtest.streams.generators.names import choose_seed
from rngtest.streams.sources.subjects import subject_name

Floats = NDArray[np.float64]

TRUSTED = 1e-3

# Limits on the skewness of a round's mean: the values' skewness over the root of their number.
SKEW_TO_PASS = 0.25
SKEW_TO_FAIL = 0.1

# Differences below this share of the truth are rounding, as in a zero-variance estimator.
ROUNDING = 1e-12
_FINEST_ROUNDING = 1e-30  # numbers of an everyday size leave nothing smaller when they cancel

_FORMS = "a number, (estimate, standard error), (estimate, low, high) or an object with .value"
_MEANINGS = {
    "bias": "Look for a missing weight or constant, a proposal that misses part of the target, or "
    "a start that is not forgotten. If a small bias is expected, as for a ratio, state it with "
    "bias_tolerance.",
    "coverage": "The intervals are too short or off centre: look for correlated draws treated as "
    "independent, heavy-tailed weights, or too few draws for a normal interval.",
}


def audit_estimator(
    estimator: object,
    truth: float | str,
    *,
    crude: object = None,
    level: float | str = 0.95,
    runs: int | float | str = 2000,
    bias_tolerance: float | str = 0,
    coverage_tolerance: float | str = 0.02,
    seed: int | str | None = None,
    alpha: float | str = DEFAULT_ALPHA,
    progress: Callable[[int, int | None], None] | None = None,
) -> Result:
    """Test an estimator's bias and the coverage of its intervals, and measure its variance.

    Parameters
    ----------
    estimator
        ``estimator(rng)``, or a reference ``"path.py:name"``. It returns a number, a pair
        (estimate, standard error), a triple (estimate, low, high), or an object with `value` and
        either `low` and `high` or `standard_error`. A standard error means a normal interval.
    truth
        The value that it estimates.
    crude
        An estimator of the same cost to compare the variance with. It is not judged.
    level
        The coverage that the intervals claim.
    runs
        Calls in the first round. A suspected bias takes further rounds, each twice as large.
    bias_tolerance
        The absolute bias that is acceptable.
    coverage_tolerance
        How far below `level` the coverage may lie. Coverage above it never fails.
    seed
        By default it is drawn. The result records it.
    alpha
        The probability, at most, that a sound estimator fails. For the bias it presumes that the
        runs show the estimator's tails: no audit sees a value too rare to occur in it.
    progress
        Called now and then with the calls done and planned.

    Returns
    -------
    Result
        ``summary`` has `n`, `bias` and `standard_deviation`; with intervals, `coverage`; with
        `crude`, `variance_reduction`, its variance over the estimator's. The keys that end in
        ``_low`` and ``_high`` give 95% intervals.

    Examples
    --------
    >>> import rngtest
    >>> def variance(rng):
    ...     return rng.normal(size=5).var()
    >>> rngtest.audit_estimator(variance, 1, seed=1).verdict
    'fail'
    """
    arguments = dict(locals())
    truth = parse_real(truth, "truth", -1e300, 1e300)
    level = parse_real(level, "level", 0.01, 1 - 1e-9)
    runs = parse_integer(runs, "runs", 100, 10**7)
    slack = parse_real(bias_tolerance, "bias_tolerance", 0, 1e300)
    least = level - parse_real(coverage_tolerance, "coverage_tolerance", 0, level / 2)
    alpha = parse_alpha(alpha)
    arguments["seed"] = seed = choose_seed(seed)
    own, other = np.random.default_rng(seed).spawn(2)
    subject = _Runner(estimator, "the estimator", own, level, progress)
    rival = None if crude is None else _Runner(crude, "crude", other, None, None)

    first = subject.run(runs)
    comparison = {} if rival is None else _compare(first[:, 0], rival.run(runs)[:, 0])
    has_intervals = not np.isnan(first[0, 1])
    share = Budget(alpha).spend(1 + has_intervals, final=True)
    bias, rounds = _bias(subject, first[:, 0], truth, slack + ROUNDING * abs(truth), share)
    rounding = ROUNDING * abs(truth) or min(slack, ROUNDING)
    summary = {"n": subject.calls, "truth": truth} | _describe_bias(rounds[-1], truth)
    notes = [
        f"The bias is {summary['bias']:.3g} (95% interval {summary['bias_low']:.3g} to "
        f"{summary['bias_high']:.3g}); one estimate has a standard deviation of "
        f"{summary['standard_deviation']:.3g}."
    ]
    if has_intervals:
        coverage, figures = _coverage(first, truth, rounding, level, least, share)
        summary |= figures
        notes.append(f"Coverage: {coverage.reason}.")
    else:
        coverage = CheckResult("coverage", "skipped", reason="needs a standard error or interval")
    if truth == slack == 0 and _FINEST_ROUNDING <= np.abs(first[:, 0]).max() <= ROUNDING:
        bias, coverage = _maybe_rounding(bias), _maybe_rounding(coverage)
    if comparison:
        notes.append(
            "Crude Monte Carlo has {:.3g} times the variance (95% interval {:.3g} to "
            "{:.3g}).".format(*comparison.values())
        )
    elif rival is not None:
        notes.append("The variances have no ratio: one of the two estimators never varied.")
        comparison = {"variance_reduction": None}
    verdict, reason, meanings = _judge([bias, coverage], subject.calls)
    return Result(
        kind="audit",
        subject=subject_name(estimator),
        verdict=verdict,
        reason=reason,
        explanation=meanings + notes,
        alpha=alpha,
        seed=seed,
        reproduce=reproduce("audit", audit_estimator, arguments, "estimator"),
        summary=summary | comparison,
        checks=[bias, coverage],
        tables={"bias_rounds": [vars(each) for each in rounds]},
    )


class _Runner:
    """Calls a user's estimator. Without a `level`, its intervals are ignored."""

    def __init__(
        self,
        function: Any,
        name: str,
        rng: np.random.Generator,
        level: float | None,
        progress: Callable[[int, int | None], None] | None,
    ) -> None:
        if isinstance(function, str) and is_reference(function):
            function = load_object(function)
        if not callable(function):
            raise InputError(f"{name} must be a function of rng, or a reference path.py:name")
        self._function, self._name, self._rng = on_numpy(function), name, rng
        self._torch_seed = TorchSeed(0, repr(rng.bit_generator.state))
        self._level, self._progress = level, progress
        self._z = 0.0 if level is None else -float(special.ndtri((1 - level) / 2))
        self._form = self.calls = 0

    def run(self, runs: int) -> Floats:
        """Rows of estimate, low and high. The ends are NaN where there is no interval."""
        rows, planned = np.empty((runs, 3)), self.calls + runs
        for row in rows:
            self.calls += 1
            try:
                with self._torch_seed:
                    returned = self._function(self._rng)
            except (Exception, SystemExit) as error:
                raise self._refusal(f"raised {describe(error)}") from error
            row[:] = self._interval(self._numbers(returned))
            if self._progress and (self.calls % 50 == 0 or self.calls == planned):
                self._progress(self.calls, planned)
        return rows

    def _refusal(self, what: str) -> InputError:
        return InputError(f"in run {self.calls}, {self._name} {what}")

    def _numbers(self, returned: Any) -> list[float]:
        parts = returned
        if hasattr(returned, "value"):
            parts = [returned.value]
            if hasattr(returned, "low") and hasattr(returned, "high"):
                parts += [returned.low, returned.high]
                claimed = getattr(returned, "level", self._level)
                if self._level is not None and claimed != self._level:
                    raise self._refusal(f"gave an interval of level {claimed}, not {self._level}")
            elif hasattr(returned, "standard_error"):
                parts += [returned.standard_error]
        try:
            array = np.atleast_1d(as_numpy(parts))
            if array.ndim == 1 and 1 <= len(array) <= 3 and array.dtype.kind in "biufO":
                return [float(each) for each in array]
        except (TypeError, ValueError, OverflowError):
            pass
        raise self._refusal(f"returned a {type(returned).__name__}, which is not {_FORMS}")

    def _interval(self, numbers: list[float]) -> tuple[float, float, float]:
        value, *rest = numbers
        if not abs(value) <= 1e300:
            raise self._refusal(f"returned the estimate {value}")
        self._form = self._form or len(numbers)
        if len(numbers) != self._form:
            raise self._refusal(f"returned {len(numbers)} numbers, but {self._form} before")
        if not rest or self._level is None:
            return value, math.nan, math.nan
        if len(rest) == 1:
            if not rest[0] >= 0:
                raise self._refusal(f"returned the standard error {rest[0]}")
            return value, value - self._z * rest[0], value + self._z * rest[0]
        if not rest[0] <= rest[1]:
            raise self._refusal(f"returned the interval from {rest[0]} to {rest[1]}")
        return value, rest[0], rest[1]


@dataclass(frozen=True)
class _Round:
    """One round's estimates, and the test of their mean."""

    runs: int
    mean: float
    standard_deviation: float
    skewness: float
    t: float
    p_value: float


def _standardize(values: Floats) -> tuple[float, float, Floats]:
    """The mean, the standard deviation and the standard scores, at any scale."""
    width = float(np.ptp(values))
    if width <= ROUNDING / 100 * abs(values[0]):
        return float(values[0]), 0.0, np.zeros_like(values)
    unit = (values - values[0]) / width
    mean, spread = float(unit.mean()), float(unit.std(ddof=1))
    return float(values[0]) + width * mean, width * spread, (unit - mean) / spread


def _weigh(values: Floats, truth: float, slack: float) -> _Round:
    """Test that the mean is within `slack` of `truth`."""
    n = len(values)
    mean, spread, scores = _standardize(values)
    skewness, excess = float(np.mean(scores**3)), max(abs(mean - truth) - slack, 0)
    if spread == 0 or excess == 0:
        return _Round(n, mean, spread, skewness, 0.0, 1.0)
    t = math.copysign(min(excess / spread * math.sqrt(n), 1e50), mean - truth)
    a = skewness / (3 * math.sqrt(n))
    hall = t + a * t**2 + a**2 * t**3 / 3 + a / 2
    p_value = 2 * float(special.stdtr(n - 1, -min(abs(t), abs(hall))))
    return _Round(n, mean, spread, skewness, t, max(p_value, TRUSTED))


def _bias(
    subject: _Runner, values: Floats, truth: float, slack: float, alpha: float
) -> tuple[CheckResult, list[_Round]]:
    # The last round's threshold is gamma, and a p-value must be able to reach it.
    rules = (Rounds(alpha, count) for count in itertools.count(3))
    rule = next(each for each in rules if each.gamma >= 2 * TRUSTED)
    rounds = [_weigh(values, truth, slack)]
    while (decision := rule.decide(rounds[-1].p_value)) is None:
        rounds.append(_weigh(subject.run(2 * rounds[-1].runs)[:, 0], truth, slack))
    last = rounds[-1]
    if doubt := _doubt(last, decision, abs(last.mean - truth) <= slack):
        return CheckResult("bias", "inconclusive", reason=doubt), rounds
    seen = f"the mean of {last.runs:,} estimates is {last.mean:.6g}, and the truth {truth:.6g}"
    if len(rounds) > 1:
        seen += f", in round {len(rounds)} of fresh runs"
    verdict: Verdict = "fail" if decision == "fail" else "pass"
    log10_p = math.log10(last.p_value)
    return CheckResult("bias", verdict, last.t, log10_p, rule.threshold, seen), rounds


def _doubt(last: _Round, decision: str, within_tolerance: bool) -> str | None:
    """Why the round cannot carry the decision, if it cannot."""
    if last.standard_deviation == 0 and not within_tolerance:
        return (
            f"all {last.runs:,} estimates are {last.mean:.6g}, which is not the truth: either that "
            "is a bias, or other values are too rare to have been seen"
        )
    if decision == "fail" and last.t * last.skewness > 0:
        # Unseen values in the long tail would only move the mean further from the truth.
        return None
    limit = SKEW_TO_FAIL if decision == "fail" else SKEW_TO_PASS
    if abs(last.skewness) > limit * math.sqrt(last.runs):
        return (
            f"with a skewness of {last.skewness:.3g}, {last.runs:,} estimates are too few to test "
            "their mean: raise runs, or the draws in each estimate"
        )
    return None


def _maybe_rounding(check: CheckResult) -> CheckResult:
    """A truth of zero gives no scale by which to tell rounding from a tiny bias."""
    if check.verdict != "fail":
        return check
    reason = (
        f"every estimate is within {ROUNDING:g} of zero, so the error may be rounding. Say what is "
        "acceptable with bias_tolerance"
    )
    return CheckResult(check.name, "inconclusive", reason=reason)


def _describe_bias(last: _Round, truth: float) -> dict[str, Any]:
    """From the last round alone: the earlier ones were selected for being extreme."""
    bias = last.mean - truth
    error = last.standard_deviation / math.sqrt(last.runs)
    half = float(special.stdtrit(last.runs - 1, 0.975)) * error
    return {
        "bias": bias,
        "bias_low": bias - half,
        "bias_high": bias + half,
        "standard_deviation": last.standard_deviation,
    }


def _coverage(
    rows: Floats, truth: float, rounding: float, level: float, least: float, threshold: float
) -> tuple[CheckResult, dict[str, Any]]:
    n = len(rows)
    below, above = rows[:, 2] < truth - rounding, rows[:, 1] > truth + rounding
    hits = n - int(np.sum(below | above))
    low = float(special.betaincinv(hits, n - hits + 1, 0.025)) if hits else 0.0
    high = float(special.betaincinv(hits + 1, n - hits, 0.975)) if hits < n else 1.0
    log_p = binomial_lower(hits, n, least)
    seen = (
        f"{hits / n:.1%} of {n:,} intervals of level {level:g} hold the truth, where {least:.1%} "
        f"is required; {below.sum():,} lie below it and {above.sum():,} above"
    )
    if binomial_upper(hits, n, level) < math.log(TRUSTED):
        seen += ", so they are wider than they need be"
    verdict: Verdict = "fail" if log_p <= math.log(threshold) else "pass"
    check = CheckResult("coverage", verdict, hits / n, log_p / math.log(10), threshold, seen)
    return check, {"level": level, "coverage": hits / n, "coverage_low": low, "coverage_high": high}


def _compare(values: Floats, crude: Floats) -> dict[str, Any]:
    """The ratio of variances. Its interval uses the kurtosis, where an F law would be wrong."""
    (_, own, own_scores), (_, other, other_scores) = _standardize(values), _standardize(crude)
    if own == 0 or other == 0:
        return {}
    n, ratio = len(values), (other / own) * (other / own)
    log_variance = (np.var(own_scores**2) + np.var(other_scores**2) + 4 / (n - 1)) / n
    factor = math.exp(float(special.ndtri(0.975)) * math.sqrt(log_variance))
    return {
        "variance_reduction": ratio,
        "variance_reduction_low": ratio / factor,
        "variance_reduction_high": ratio * factor,
    }


def _judge(checks: list[CheckResult], runs: int) -> tuple[Verdict, str, list[str]]:
    """The verdict, its reason, and what each failure usually means."""
    if failed := [check for check in checks if check.verdict == "fail"]:
        reason = " ".join(f"{check.name} failed: {check.reason}." for check in failed)
        return "fail", reason, [_MEANINGS[check.name] for check in failed]
    if unsure := next((check for check in checks if check.verdict == "inconclusive"), None):
        return "inconclusive", f"The {unsure.name} cannot be judged: {unsure.reason}.", []
    passed = " or ".join(check.name for check in checks if check.verdict == "pass")
    return "pass", f"{runs:,} runs show no flaw in the {passed}.", []
