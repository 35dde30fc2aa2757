"""Whole fits, on a normal model whose posterior is known."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import signal, stats

import rngtest
from rngtest import BayesianModel, InputError

SD = 0.5**0.5
MODEL = BayesianModel(
    lambda rng: rng.normal(), lambda rng, mu: rng.normal(mu), lambda mu, y: -((y - mu) ** 2) / 2
)


def fit(width=1.0, shift=0.0, draws=100):
    return lambda rng, y: rng.normal(y / 2 + shift * SD, width * SD, draws)


def audit(fit, model=MODEL, **options):
    return rngtest.audit_fit(fit, model, **{"runs": 552, "alpha": 0.01, "seed": 1} | options)


@pytest.mark.parametrize(
    ("wrong", "said"),
    [(fit(0.8), "too narrow"), (fit(1.3), "too wide"), (fit(shift=0.25), "shifted up")],
)
def test_each_fault_is_named(wrong, said):
    result = audit(wrong)
    assert (result.verdict, f"posterior of theta is {said}" in result.reason) == ("fail", True)


def test_a_right_fit_keeps_alpha_and_says_when_that_is_exact():
    results = [audit(fit(draws=12), runs=20, alpha=0.3, seed=seed) for seed in range(120)]
    assert stats.binom.sf(sum(x.verdict == "fail" for x in results) - 1, 120, 0.3) > 1e-4
    assert "is exact" in " ".join(audit(fit()).explanation)


@pytest.mark.parametrize(("rho", "verdict"), [(0.9, "pass"), (0.9999, "inconclusive")])
def test_correlated_draws_are_thinned(rho, verdict):
    def chain(rng, y):
        noise = rng.normal(size=1000) * np.append(1, np.full(999, (1 - rho**2) ** 0.5))
        return y / 2 + SD * signal.lfilter([1], [1, -rho], noise)

    result = audit(chain, BayesianModel(MODEL.prior, MODEL.simulate), runs=300)
    assert (result.verdict, result.summary["thinned"]) == (verdict, 300)


def test_a_fit_that_returns_the_prior_fails_with_or_without_a_likelihood():
    for model in (MODEL, BayesianModel(MODEL.prior, MODEL.simulate)):
        assert audit(lambda rng, y: rng.normal(size=50), model, runs=200).verdict == "fail"


@pytest.mark.parametrize(("width", "verdict"), [(1, "pass"), (0.6, "fail")])
def test_named_and_discrete_parameters(width, verdict):
    model = BayesianModel(
        lambda rng: {"w": rng.normal(size=3), "coin": rng.integers(2), "one": 0.1},
        lambda rng, theta: rng.normal(theta["w"]),
        lambda theta, y: -((y - theta["w"]) ** 2) / 2,
    )

    def chains(rng, y):
        w = rng.normal(y / 2, SD * np.array([1, width, 1]), (2, 20, 3)).astype(np.float32)
        one = np.full((2, 20), 0.1, np.float32)
        return {"one": one, "coin": rng.integers(2, size=(2, 20)), "w": w, "extra": None}

    result = audit(chains, model, runs=200)
    assert result.verdict == verdict
    assert ("theta['w'][1] is too narrow" in result.reason) == (verdict == "fail")


def test_fits_that_break():
    def raising(rng, y):
        return fit()(rng, y) if y < 2 else 1 / 0

    assert "ZeroDivisionError" in (result := audit(raising, runs=200)).reason
    assert result.verdict == "inconclusive"
    assert "NaN" in audit(lambda rng, y: np.log(fit()(rng, y)), runs=20).reason
    for wrong, message in (
        (lambda rng, y: 1 / 0, "the fit raised ZeroDivisionError"),
        (lambda rng, y: rng.normal(size=(100, 2)), "is one number"),
        (lambda rng, y: 0.5, "must give an array"),
        (lambda rng, mu, y: mu, r"fit\(rng, data\)"),
    ):
        with pytest.raises(InputError, match=message):
            audit(wrong)


def test_the_command_resumes_and_repeats_itself(cli):
    Path("m.py").write_text(
        "import rngtest\n"
        "model = rngtest.BayesianModel(lambda g: g.normal(), lambda g, mu: g.normal(mu))\n"
        "def fit(rng, y): return rng.normal(y / 2, 0.5**0.5, 50)\n"
    )
    words = ["audit", "m.py:fit", "--fit", "--target", "m.py:model", "--runs", 100, "--json"]
    first = json.loads(cli(*words, "--out", "out").stdout)
    Path("out/tasks/task-000007.json").unlink()
    assert json.loads(cli(*words, "--out", "out", "--resume").stdout) == first
    again = cli(*shlex.split(first["reproduce"])[1:], "--jobs", 2, "--json")
    assert (again.returncode, json.loads(again.stdout)) == (0, first)


def test_sorted_draws_fail_nothing():
    result = audit(lambda rng, y: np.sort(fit(draws=400)(rng, y)), runs=200)
    assert (result.verdict, "shuffle" in result.reason) == ("inconclusive", True)


@pytest.mark.parametrize(
    "wrapped",
    [
        lambda x: pd.DataFrame(x, columns=["b", "a"])[["a", "b"]],
        lambda x: xr.DataArray(x.reshape(2, -1, 2), dims=["chain", "draw", "k"]).transpose(),
        lambda x: xr.Dataset({"theta": (("k", "sample"), x.T)}),
    ],
)
def test_labels_are_followed(wrapped):
    model = BayesianModel(
        lambda rng: pd.Series({"b": rng.normal(), "a": rng.normal(5)}),
        lambda rng, theta: rng.normal([theta["b"], theta["a"]]),
        lambda theta, y: -((y[1] - theta["a"]) ** 2),
    )

    def exact(rng, y):
        return wrapped(rng.normal((y + np.array([0, 5])) / 2, SD, (20, 2)))

    assert audit(exact, model, runs=60).verdict == "pass"
