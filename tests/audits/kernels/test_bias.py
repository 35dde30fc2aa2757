"""The bound of a pass, batches, and the kinds of target."""

import math

import numpy as np
import pytest
from scipy import stats

import rngtest
from benchmarks import kernel_bias
from rngtest import BayesianModel, Density, InputError


def autoregression(rho, spread=1.0, shift=0.0):
    def step(rng, x):
        noise = spread * math.sqrt(1 - rho**2) * rng.normal(size=np.shape(x) or None)
        return shift + rho * (x - shift) + noise

    return step


def normals(rng, size):
    return rng.normal(size=(size, 2))


def audit(step, target=normals, **options):
    return rngtest.audit_kernel(step, target, **{"seed": 1, "batched": True, "n": 4000} | options)


def test_no_pass_states_less_than_the_planted_bias():
    found = list(map(kernel_bias.audit, range(24)))
    passes = [(x.summary["bias_bound"], bias) for x, bias in found if x.verdict == "pass"]
    assert passes
    assert all(bias <= bound < 1 for bound, bias in passes)


def test_the_bound_is_near_what_theory_gives():
    # The location changes with the variance 2 f in a run that forgets the share f.
    forgets, runs = 1 - 0.9**4, 200_000
    expected = math.sqrt(2 * math.log(14 / 1e-6) * 2 / forgets / runs)
    result = audit(autoregression(0.9), stats.norm(), n=runs, steps=4)
    assert expected < result.summary["bias_bound"] < 1.7 * expected


def test_too_slow_a_kernel_is_inconclusive_and_the_advice_works():
    result = audit(autoregression(0.999), n=1000, steps=4)
    assert (result.verdict, result.summary["bias_bound"] >= 1) == ("inconclusive", True)
    _, _, runs, _, steps = result.explanation[0].rstrip(".").split()
    assert audit(autoregression(0.999), n=runs, steps=steps).verdict == "pass"


def test_modes_that_the_kernel_seldom_leaves_are_no_pass():
    def modes(rng, size):
        return rng.normal(size=size) + 20 * (rng.random(size) < 0.5)

    def step(rng, x):  # the upper mode holds 90% in the long run
        upper = np.where(rng.random(len(x)) < 1e-6, rng.random(len(x)) < 0.9, x > 10)
        return rng.normal(size=len(x)) + 20 * upper

    assert "not seen to fade" in audit(step, modes).explanation[0]


def test_one_block_of_a_sweep_passes():
    def block(rng, x):
        return np.column_stack([rng.normal(size=len(x)), x[:, 1]])

    assert audit(block).verdict == "pass"


def test_effort_follows_the_resolution():
    result = audit(autoregression(0.5), resolution=0.03)
    assert (result.verdict, result.summary["bias_bound"] < 0.03) == ("pass", True)
    assert audit(autoregression(0.5, shift=0.04), resolution=0.03).verdict == "fail"


@pytest.mark.parametrize(("tolerance", "verdict"), [(0, "fail"), (0.03, "fail"), (0.1, "pass")])
def test_an_unadjusted_kernel(tolerance, verdict):
    def langevin(rng, x):  # its standard deviation is (1 - 0.125)^(-1/2) = 1.069
        return 0.75 * x + 0.5**0.5 * rng.normal(size=x.shape)

    result = audit(langevin, n=100_000, steps=12, bias_tolerance=tolerance)
    assert result.verdict == verdict
    assert ("--bias-tolerance" in result.explanation[0]) == (tolerance == 0)


def test_a_slow_kernel_does_not_hide_behind_the_tolerance():
    result = audit(autoregression(0.99, shift=0.5), n=50_000, steps=4, bias_tolerance=0.05)
    assert result.verdict == "inconclusive"


def shared_noise(rng, x):
    return 0.6 * x + 0.8 * rng.normal(size=(len(x), 1))


@pytest.mark.parametrize(
    ("step", "hint"),
    [
        (autoregression(0.5, shift=0.3), "shifted"),
        (autoregression(0.5, spread=1.2), "too widely"),
        (autoregression(0.5, spread=0.8), "too little"),
        (shared_noise, "vary together"),
    ],
)
def test_the_hint_fits_the_fault(step, hint):
    assert hint in audit(step).explanation[0]


@pytest.mark.parametrize(("spread", "verdict"), [(1, "pass"), (1.2, "fail")])
def test_batches_of_containers_and_of_models(spread, verdict):
    move = autoregression(0.5, spread)
    result = audit(
        lambda rng, x: {"a": move(rng, x["a"]), "b": tuple(move(rng, y) for y in x["b"])},
        lambda rng, size: {"a": normals(rng, size), "b": tuple(normals(rng, size).T)},
        reversible=True,
    )
    assert result.verdict == verdict
    assert audit(move, functions=[lambda x: x[0] * x[1], np.sin]).verdict == verdict
    model = BayesianModel(
        lambda rng, size: rng.normal(size=size),
        lambda rng, mu: rng.normal(mu),
        lambda mu, y: -((y - mu) ** 2) / 2,
    )
    result = audit(lambda rng, mu, y: rng.normal(y / 2, spread / 2**0.5), model, reversible=True)
    assert result.verdict == verdict


@pytest.mark.parametrize(
    ("bad", "target", "said"),
    [
        (math.inf, lambda rng: rng.exponential(), "infinity"),
        (-5.0, stats.expon(), "outside"),
        (-5.0, Density(lambda x: -x, (0, math.inf), log=True), "outside"),
    ],
)
def test_support(bad, target, said):
    def step(rng, x):
        return bad if rng.random() < 2e-3 else rng.exponential()

    assert said in audit(step, target, batched=False, n=2000).reason


@pytest.mark.parametrize(("up", "verdict"), [(0.5, "pass"), (0.6, "fail")])
def test_ties_follow_the_type(up, verdict):
    def walk(rng, x):
        y = x + np.where(rng.random(len(x)) < up, 0.1, -0.1).astype(np.float32)
        return np.where((y > -0.05) & (y < 0.95), y, x)

    def tenths(rng, size):
        return (rng.integers(10, size=size) / 10).astype(np.float32)

    assert audit(walk, tenths).verdict == verdict


@pytest.mark.parametrize(
    ("target", "law"),
    [
        (Density(lambda x: -((x - 500) ** 2) / 2e-4, log=True), stats.norm(500, 0.01)),
        (Density(lambda x: x**-0.5 * np.exp(-x), (0, np.inf)), stats.gamma(0.5)),
        (Density(lambda x: 1 / (1 + x * x)), stats.cauchy()),
        (Density(lambda k: 0.7**k, (1, np.inf), discrete=True), stats.geom(0.3)),
    ],
)
def test_a_density_supplies_the_starts(target, law):
    def fresh(rng, x):
        return law.rvs(size=len(x), random_state=rng)

    assert audit(fresh, target, n=200_000, steps=1).verdict == "pass"
    assert audit(lambda rng, x: np.maximum(fresh(rng, x), fresh(rng, x)), target).verdict == "fail"


@pytest.mark.parametrize("batched", [False, True])
def test_a_reference_sample_supplies_the_starts(rng, batched):
    sample, options = (
        rng.normal(size=(8000, 2)),
        {"batched": batched, "n": None, "reversible": True},
    )
    assert audit(autoregression(0.5), sample, **options).verdict == "pass"
    assert audit(autoregression(0.5, 1.2), sample, **options).verdict == "fail"


@pytest.mark.parametrize(
    ("target", "message"),
    [
        (Density(lambda x: -(x * x).sum(axis=1), log=True, dim=2), "target that you can draw from"),
        (lambda x: -np.sum(x * x) / 2, "target that you can draw from"),
        (np.arange(5000.0), "must be independent"),
        (np.arange(500.0), "needs 2,000 draws"),
    ],
)
def test_targets_that_give_no_exact_draws(target, message):
    with pytest.raises(InputError, match=message):
        audit(autoregression(0.5), target, batched=False)


def test_a_batch_must_keep_its_rows():
    with pytest.raises(InputError, match="a state in each of its"):
        audit(lambda rng, x: x.T)


@pytest.mark.parametrize(("spread", "verdict"), [(1, "pass"), (1.5, "fail")])
def test_a_reference_sample_as_a_prior(rng, spread, verdict):
    def step(rng, mu, y):
        return rng.normal(y / 2, spread / 2**0.5)

    model = BayesianModel(rng.normal(size=8000), lambda rng, mu: rng.normal(mu))
    assert audit(step, model, batched=False, n=None).verdict == verdict
