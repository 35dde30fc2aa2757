"""The audit of estimators: negative controls, false alarms and bad input."""

import json
import math

import pytest
from scipy import stats

from rngtest import InputError, audit_estimator
from rngtest_samplers import estimators


def verdicts(estimator, truth, **options):
    return tuple(c.verdict for c in audit_estimator(estimator, truth, seed=1, **options).checks)


@pytest.mark.parametrize(
    ("estimator", "expected"),
    [
        (lambda rng: rng.normal(), ("pass", "skipped")),
        (lambda rng: (rng.normal(), 1), ("pass", "pass")),
        (lambda rng: (rng.normal(), -math.inf, math.inf), ("pass", "pass")),
        (lambda rng: estimators.crude(rng.normal(size=5)), ("pass", "pass")),
        (lambda rng: (rng.normal(0.15), 1), ("fail", "pass")),
        (lambda rng: (rng.normal(), 0.75), ("pass", "fail")),
        (lambda rng: rng.exponential() - 1.2, ("fail", "skipped")),
        (lambda rng: rng.lognormal(0, 1.5), ("fail", "skipped")),
        (lambda rng: 1e-200 * rng.normal(0.15), ("fail", "skipped")),
    ],
)
def test_each_check_catches_its_own_fault(estimator, expected):
    assert verdicts(estimator, 0) == expected


def test_tolerances():
    def rough(rng):
        return rng.normal(0.15), 0.8

    assert verdicts(rough, 0) == ("fail", "fail")
    assert verdicts(rough, 0, bias_tolerance=0.15, coverage_tolerance=0.08) == ("pass", "pass")


def test_coverage_is_binomial_and_bias_is_confirmed():
    result = audit_estimator(lambda rng: (rng.normal(0.5), 1), 0, seed=1)
    hits = round(result.summary["coverage"] * 2000)
    assert result.checks[1].p_value == pytest.approx(stats.binom.cdf(hits, 2000, 0.93))
    assert list(result.tables["bias_rounds"]["runs"]) == [2000, 4000, 8000]
    assert (result.kind, result.summary["n"]) == ("audit", 14000)
    with pytest.raises(AssertionError, match="bias failed"):
        result.assert_passed()


def test_over_coverage_is_only_reported():
    result = audit_estimator(lambda rng: (rng.normal(), 3), 0, seed=1)
    assert result.verdict == "pass"
    assert "wider" in result.checks[1].reason


SKEWED = {
    "exponential": (lambda rng: rng.exponential(), 1),
    "lognormal": (lambda rng: rng.lognormal(0, 1), math.exp(0.5)),
    "wide lognormal": (lambda rng: rng.lognormal(0, 3), math.exp(4.5)),
    "rare event": (lambda rng: rng.random() < 0.01, 0.01),
    "infinite variance": (lambda rng: rng.pareto(1.2), 5),
}


@pytest.mark.parametrize("name", SKEWED)
def test_false_alarms_on_skewed_estimators(name):
    audits, alpha = 400, 0.02
    results = (audit_estimator(*SKEWED[name], runs=200, alpha=alpha, seed=s) for s in range(audits))
    assert sum(each.verdict == "fail" for each in results) <= stats.binom.isf(1e-3, audits, alpha)


@pytest.mark.parametrize(
    ("estimator", "truth"),
    [(lambda rng: rng.random() < 1e-9, 1e-9), (lambda rng: rng.lognormal(0, 6), math.exp(18))],
)
def test_too_skewed_to_tell(estimator, truth):
    assert audit_estimator(estimator, truth, seed=1).verdict == "inconclusive"


def test_zero_variance():
    result = audit_estimator(lambda rng: (0.1 + 0.2, 0), 0.3, crude=lambda rng: rng.random())
    assert (result.verdict, result.summary["variance_reduction"]) == ("pass", None)


def test_variance_against_crude_from_references(tmp_path):
    path = tmp_path / "mine.py"
    path.write_text("good = lambda rng: rng.normal(1, 0.5)\ncrude = lambda rng: rng.exponential()")
    result = audit_estimator(f"{path}:good", 1, crude=f"{path}:crude", seed=1)
    ratio, high = (result.summary[f"variance_reduction{end}"] for end in ("", "_high"))
    # The kurtoses are 3 and 9.
    error = math.sqrt((2 + 8) / 2000)
    assert abs(math.log(ratio / 4)) < 4 * error
    assert error < math.log(high / ratio) < 3 * error
    result.save(tmp_path / "out")
    assert json.loads((tmp_path / "out" / "result.json").read_text())["verdict"] == "pass"


@pytest.mark.parametrize(
    ("estimator", "options", "message"),
    [
        (lambda rng: math.nan, {}, "run 1, the estimator returned the estimate nan"),
        (lambda rng: (0, math.nan), {}, "standard error nan"),
        (lambda rng: (0, 1, -1), {}, "interval from"),
        (lambda rng: 1 / 0, {}, "raised ZeroDivisionError"),
        (lambda rng: None, {}, "NoneType"),
        (lambda rng: rng.random(9), {}, "ndarray"),
        (lambda rng: (0, 1)[: rng.integers(1, 3)], {}, "before"),
        (lambda rng: estimators.crude([1, 2], level=0.9), {}, "level 0.9"),
        (3, {}, "function of rng"),
        (lambda rng: 0, {"crude": lambda rng: math.inf}, "crude returned"),
        (lambda rng: 0, {"truth": math.nan}, "truth"),
        (lambda rng: 0, {"level": 95}, "level"),
        (lambda rng: 0, {"runs": 5}, "runs"),
        (lambda rng: 0, {"bias_tolerance": -1}, "bias_tolerance"),
    ],
)
def test_bad_input(estimator, options, message):
    with pytest.raises(InputError, match=message):
        audit_estimator(estimator, **{"truth": 0, "seed": 1} | options)


def test_rounding_around_a_truth_of_zero_is_no_failure():
    def rounded(rng):
        return 1e-17 * (4 + rng.random()), 1e-19

    def verdict(**options):
        return audit_estimator(rounded, 0, runs=200, seed=1, **options).verdict

    assert verdict() == "inconclusive"
    assert verdict(bias_tolerance=1e-14) == "pass"
    assert verdict(bias_tolerance=1e-20) == "fail"
