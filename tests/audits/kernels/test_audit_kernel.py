import cProfile
import json
import math
import pstats
import runpy
import shlex
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import rngtest
from rngtest import BayesianModel, InputError
from rngtest.results.budget import Rounds
from rngtest_reports.figures import figures
from rngtest_samplers.catalogue import KERNELS


def normal(rng):
    return rng.normal()


def autoregression(rho, spread=1.0, shift=0.0):
    return lambda rng, x: (
        shift
        + rho * (x - shift)
        + spread * math.sqrt(1 - rho**2) * rng.normal(size=np.shape(x) or None)
    )


def failed(*arguments, **options):
    result = rngtest.audit_kernel(*arguments, **{"seed": 1, "n": 4000} | options)
    return {check.name for check in result.checks if check.verdict == "fail"}


@pytest.mark.parametrize("name", KERNELS)
def test_reference_kernels_pass_and_their_twins_fail(name):
    result = rngtest.audit_kernel(name, seed=1, n=None if KERNELS[name].flaw else 1500)
    assert result.verdict == ("fail" if KERNELS[name].flaw else "pass"), str(result)


def test_reversibility_is_tested_only_where_it_is_claimed():
    assert failed("gibbs_fixed_order") == set()
    assert "reversibility" in failed("gibbs_fixed_order", reversible=True)


def test_each_kind_of_fault():
    assert {"two-sample", "rank"} <= failed(autoregression(0.5, shift=0.4), normal, reversible=True)
    assert "two-sample" in failed(autoregression(0.5, spread=1.2), normal)
    assert "two-sample" in failed(lambda rng, x: rng.standard_t(3) / 3**0.5, normal)
    assert "support" in failed(lambda rng, x: x if rng.random() < 0.999 else math.nan, normal)
    assert failed(autoregression(0.9999, shift=3), normal, steps=150) == {"drift"}


def test_a_small_fault_shows_in_a_pooled_ensemble():
    def ensemble(rng):
        return rng.normal(size=(40, 3))

    def correlating(rng, x):
        x = ensemble(rng)
        x[:, 1] = (x[:, 1] + 0.04 * x[:, 0]) / math.hypot(1, 0.04)
        return x

    assert "columns 0 and 1" in rngtest.audit_kernel(correlating, ensemble, seed=1, n=3000).reason
    assert (
        "mean square"
        in rngtest.audit_kernel(autoregression(0.3, 1.02), ensemble, seed=1, n=3000).reason
    )
    assert failed(autoregression(0.3), ensemble, reversible=True, n=1000) == set()


@pytest.mark.parametrize("rho", [0.0, 0.9999])
def test_p_values_are_valid_however_slowly_the_chain_mixes(rho):
    runs, options = 120, {"n": 60, "steps": 2, "reversible": True, "alpha": 0.2}
    results = [
        rngtest.audit_kernel(autoregression(rho), normal, seed=seed, **options)
        for seed in range(runs)
    ]
    assert stats.binom.sf(sum(result.verdict == "fail" for result in results) - 1, runs, 0.2) > 1e-4
    for checks in zip(*(result.checks for result in results), strict=True):
        assert stats.binom.sf(sum(check.p_value <= 0.1 for check in checks) - 1, runs, 0.1) > 1e-4


def test_the_sequential_rule_spends_exactly_alpha(rng):
    def verdict():
        rounds = Rounds(0.05)
        while not (decision := rounds.decide(rng.random())):
            pass
        return decision

    runs = 40_000
    assert sum(verdict() == "fail" for _ in range(runs)) / runs == pytest.approx(
        0.05, abs=4 * (0.05 / runs) ** 0.5
    )


def test_a_kernel_that_never_moves_is_no_pass():
    for target in (normal, BayesianModel(normal, lambda rng, mu: rng.normal(mu))):
        result = rngtest.audit_kernel(
            lambda rng, x, *data: x, target, seed=1, n=500, reversible=True
        )
        assert (result.verdict, result.summary["moved"]) == ("inconclusive", 0)


def test_states_of_any_kind():
    def in_place(rng, x):
        x["a"][rng.integers(2)] = rng.normal()
        return x

    result = rngtest.audit_kernel(
        in_place, lambda rng: {"a": rng.normal(size=2), "b": 1}, seed=1, n=999, reversible=True
    )
    assert (result.verdict, result.explanation[0][:4]) == ("pass", "1 of")
    words = {"a": 0.5, "bb": 0.5}
    for p, expected in ((0.5, set()), (0.6, {"two-sample", "drift"})):
        assert (
            failed(lambda rng, x, p=p: "a" if rng.random() < p else "bb", words, functions=[len])
            == expected
        )


MODEL = BayesianModel(
    normal, lambda rng, mu: rng.normal(mu, size=4), lambda mu, y: -((y - mu) ** 2).sum() / 2
)


@pytest.mark.parametrize(
    ("step", "expected"),
    [
        (lambda rng, mu, y: rng.normal(y.sum() / 5, 0.2**0.5), set()),
        (lambda rng, mu, y: rng.normal(y.mean(), 0.5), {"joint-distribution", "calibration"}),
        (lambda rng, mu, y: rng.normal(), {"joint-distribution", "calibration"}),
        (
            lambda rng, mu, y: rng.normal(y[1:].sum() / 4, 0.5),
            {"joint-distribution", "calibration"},
        ),
    ],
    ids=["right", "forgets the prior", "ignores the data", "drops one observation"],
)
def test_bayesian_models(step, expected):
    assert (
        failed(step, MODEL, reversible=True, n=6000) & {"joint-distribution", "calibration"}
        == expected
    )


def test_the_effort_suits_the_cost_and_repeats(monkeypatch):
    monkeypatch.setattr("rngtest.audits.kernels.effort.BUDGET", 2e5)
    monkeypatch.setattr("rngtest.audits.kernels.effort.ENOUGH_RUNS", 600)

    def dear(rng, x):
        return sum(math.sqrt(0) for _ in range(40)) + rng.normal()

    cheap, costly, again = (
        rngtest.audit_kernel(f, normal, seed=1) for f in (lambda rng, x: rng.normal(), dear, dear)
    )
    assert costly.to_dict() == again.to_dict()
    assert cheap.summary["n"] / (3 * cheap.summary["rounds"] - 2) > 2 * costly.summary["n"] / (
        3 * costly.summary["rounds"] - 2
    )
    clock = SimpleNamespace(perf_counter=count(step=0.01).__next__)  # every call takes 10 ms
    monkeypatch.setattr("rngtest.audits.kernels.effort.time", clock)
    slow = rngtest.audit_kernel(lambda rng, x: rng.normal(), normal, seed=1)
    assert "n=400," in slow.reproduce


@pytest.mark.parametrize(
    ("step", "target", "message"),
    [
        (lambda rng, x: 1 / 0, normal, "ZeroDivisionError"),
        (lambda rng, x: None, normal, "returned None"),
        (lambda rng, x: [x, x], normal, "Give test functions|give test functions"),
        (lambda rng, x: x, lambda rng: object(), "Give test functions"),
        (lambda rng, x: x, lambda rng: math.nan, "NaN"),
        (lambda rng, x: x, None, "--target"),
        ("no_jacobean", None, "Did you mean 'no_jacobian'"),
    ],
)
def test_bad_input_is_explained(step, target, message):
    with pytest.raises(InputError, match=message):
        rngtest.audit_kernel(step, target)


def test_the_command_repeats_itself(cli):
    Path("k.py").write_text("def step(rng, x): return 0.6 * x + 0.8 * rng.normal()\n")
    run = cli(
        "audit",
        "k.py:step",
        "--kernel",
        "--target",
        "Normal()",
        "--reversible",
        "-n",
        300,
        "--seed",
        1,
        "--json",
    )
    first = json.loads(run.stdout)
    assert (run.returncode, first["kind"]) == (0, "audit")
    assert json.loads(cli(*shlex.split(first["reproduce"])[1:], "--json").stdout) == first
    assert ["<svg" in picture.svg for picture in figures(first)] == [True] * 2


def test_an_audit_under_cprofile_is_the_same_and_is_profiled_to_its_end():
    options = {"n": 300, "steps": 2, "seed": 1}
    with cProfile.Profile() as profile:
        profiled = rngtest.audit_kernel(autoregression(0.5), normal, **options)
    assert profiled.checks == rngtest.audit_kernel(autoregression(0.5), normal, **options).checks
    assert "round" in {name for _, _, name in pstats.Stats(profile).stats if name.isidentifier()}


def test_the_example_audits_emcee(capsys):
    example = Path(__file__).parents[3] / "examples" / "audit_emcee.py"
    runpy.run_path(str(example))
    assert capsys.readouterr().out.startswith("PASS")
    assert len(example.read_text().splitlines()) < 20


def test_a_dictionary_is_read_by_its_keys():
    def audit(kernel):
        return rngtest.audit_kernel(
            kernel, lambda g: {"mu": g.normal(), "tau": g.gamma(2)}, n=500, seed=1
        )

    assert audit(lambda g, _: {"tau": g.gamma(2), "mu": g.normal()}).verdict == "pass"
    assert audit(lambda g, _: {"mu": g.gamma(2), "tau": g.normal()}).verdict == "fail"
    with pytest.raises(InputError, match="sigma"):
        audit(lambda g, _: {"mu": g.normal(), "sigma": g.gamma(2)})


@pytest.mark.parametrize(("up", "verdict"), [(0.5, "pass"), (0.6, "fail")])
def test_rounding_on_a_grid_is_no_flaw(up, verdict):
    def walk(rng, x):
        y = x + (0.1 if rng.random() < up else -0.1)
        return y if -0.35 < y < 0.65 else x

    result = rngtest.audit_kernel(walk, lambda g: int(g.integers(-3, 7)) / 10, n=3000, seed=1)
    assert result.verdict == verdict


@pytest.mark.parametrize(("later", "verdict"), [(0.02, "pass"), (0.1, "fail")])
def test_a_function_may_be_nan_as_often_as_for_exact_draws(later, verdict):
    calls = count()

    def draw(rng, chance):
        return rng.random() + 2 * (rng.random() < chance)

    result = rngtest.audit_kernel(
        lambda rng, _: draw(rng, later),
        lambda rng: draw(rng, 0.02 * (next(calls) > 1600)),  # the pilot happens to see none
        functions=[lambda x: x if x < 1 else math.nan],
        n=3000,
        steps=1,
        seed=1,
    )
    assert result.verdict == result.checks[0].verdict == verdict
