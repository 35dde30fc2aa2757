"""Faults that shipped in NumPy and CPython, and sound samplers at the edge of floating point."""

import random
import re

import numpy as np
import pytest
from scipy import stats

import rngtest
from rngtest.audits.samplers.subjects import find_subject
from rngtest_samplers.catalogue import SAMPLERS

SPAN = 6004799503160661


def choices(rng, size):
    return random.Random(int(rng.integers(2**32))).choices(range(SPAN), k=size)


# Each has a direct measure of the fault, so that a mended version is skipped and not failed.
FAULTS = [
    (
        "Generator.poisson(1e16)",
        "poisson(1e16)",
        lambda x: (x - 10**16).var() > 1.2e16,
        r"variance is 1\.4\d* times",
    ),
    (
        "Generator.binomial(2**60, .5)",
        "binom(2**60, .5)",
        lambda x: (x % 2).mean() < 0.1,
        r"0\.0+% of the draws are odd",
    ),
    (
        "RandomState.hypergeometric(2**48, 2**47, 12)",
        "binom(12, 2/3)",
        lambda x: abs(x.var() - 8 / 3) + abs(x.mean() - 8) > 0.2,
        r"total variation 0\.53",
    ),
    (
        "RandomState.wald(1e8, 2.25)",
        "invgauss(1e8/2.25, scale=2.25)",
        lambda x: (x <= 0).any(),
        r"[56]\.\d+% of the draws .* are not positive",
    ),
    (
        "RandomState.geometric(1.5e-16)",
        "geom(1.5e-16)",
        lambda x: abs(x.mean() * 1.5e-16 - 1) > 0.1,
        r"Kolmogorov distance seen is 0\.1[01]",
    ),
    (
        "RandomState.dirichlet([1e-4]*4)",
        "dirichlet([1e-4]*4)",
        lambda x: np.isnan(x).any(),
        r"7[45]\.\d+% of the draws .* NaN",
    ),
    (
        choices,
        f"randint(0, {SPAN})",
        lambda x: (x % 2).mean() < 0.4,
        r"33\.\d+% of the draws are odd",
    ),
]


@pytest.mark.parametrize(
    ("sampler", "target", "present", "cause"), FAULTS, ids=[f[1] for f in FAULTS]
)
def test_a_real_fault_fails_and_is_explained(sampler, target, present, cause, rng):
    draw = find_subject(sampler, {}).sampler
    if not present(np.array(draw(rng, 20_000))):
        pytest.skip("the installed version has mended this fault")
    result = rngtest.audit_sampler(sampler, target, seed=1)
    assert result.verdict == "fail"
    assert re.search(cause, " ".join([result.reason, *result.explanation])), str(result)


SOUND = {
    "geometric(1e-9)": "geom(1e-9)",
    "gamma(0.01)": "gamma(0.01)",
    "beta(2, 3)": "beta(2, 3)",
    "beta(0.05, 0.05)": "beta(0.05, 0.05)",
    "binomial(20, .3)": "binom(20, .3)",
    "binomial(10**9, .3)": "binom(10**9, .3)",
    "chisquare(3)": "chi2(3)",
    "dirichlet([1, 2.5, .3])": "dirichlet([1, 2.5, .3])",
    "dirichlet([1e-4]*4)": "dirichlet([1e-4]*4)",
    "exponential(2)": "expon(scale=2)",
    "f(4, 7)": "f(4, 7)",
    "gamma(1e9)": "gamma(1e9)",
    "geometric(.3)": "geom(.3)",
    "gumbel(1, 2)": "gumbel_r(1, 2)",
    "hypergeometric(30, 20, 15)": "hypergeom(50, 30, 15)",
    "hypergeometric(10**8, 2*10**8, 10**8)": "hypergeom(3*10**8, 10**8, 10**8)",
    "integers(-5, 2**62)": "randint(-5, 2**62)",
    "laplace(1, 2)": "laplace(1, 2)",
    "logistic(1, 2)": "logistic(1, 2)",
    "lognormal(0, 2)": "lognorm(2)",
    "logseries(.9)": "logser(.9)",
    "multinomial(20, [.2, .3, .5])": "multinomial(20, [.2, .3, .5])",
    "multivariate_hypergeometric([5, 9, 7], 8)": "multivariate_hypergeom([5, 9, 7], 8)",
    "multivariate_normal([1,2], [[2,1], [1,3]])": "multivariate_normal([1,2], [[2,1], [1,3]])",
    "negative_binomial(5, .3)": "nbinom(5, .3)",
    "noncentral_chisquare(3, 2)": "ncx2(3, 2)",
    "noncentral_f(4, 7, 2)": "ncf(4, 7, 2)",
    "normal(1e10, 1e-3)": "norm(1e10, 1e-3)",
    "pareto(3)": "lomax(3)",
    "pareto(0.01)": "lomax(0.01)",
    "poisson(4)": "poisson(4)",
    "poisson(1e5)": "poisson(1e5)",
    "poisson(1e10)": "poisson(1e10)",
    "power(3)": "powerlaw(3)",
    "random()": "uniform",
    "random(dtype='float32')": "uniform",
    "rayleigh(2)": "rayleigh(scale=2)",
    "standard_cauchy()": "cauchy",
    "standard_exponential(dtype='float32')": "expon",
    "standard_gamma(0.05, dtype='float32')": "gamma(0.05)",
    "standard_normal()": "Normal()",
    "standard_normal(dtype='float32')": "norm",
    "standard_t(2.5)": "t(2.5)",
    "triangular(0, 1, 4)": "triang(.25, 0, 4)",
    "uniform(-1, 3)": "uniform(-1, 4)",
    "vonmises(1, 2)": "vonmises(2, 1)",
    "wald(2, 3)": "invgauss(2/3, scale=3)",
    "weibull(1.5)": "weibull_min(1.5)",
    "zipf(2)": "zipf(2)",
}


@pytest.mark.parametrize(("method", "target"), SOUND.items())
def test_numpys_sound_samplers_pass(method, target):
    rngtest.audit_sampler(f"Generator.{method}", target, seed=1).assert_passed()


@pytest.mark.parametrize(
    "law",
    [
        stats.pearson3(10),
        stats.arcsine(),
        stats.betabinom(40, 2, 3),
        stats.norminvgauss(2, 1),
        stats.dgamma(0.3, 1),
        stats.Binomial(n=30, p=0.2),
    ],
    ids=range(6),
)
def test_scipys_sound_samplers_pass(law):
    rngtest.audit_sampler(law, law, seed=1).assert_passed()


@pytest.mark.parametrize("name", SAMPLERS)
def test_reference_samplers_pass_and_their_twins_fail(name):
    result = rngtest.audit_sampler(name, seed=1, n=10**6 if SAMPLERS[name].flaw else 200_000)
    assert result.verdict == ("fail" if SAMPLERS[name].flaw else "pass"), str(result)


@pytest.mark.parametrize("name", [name for name, e in SAMPLERS.items() if e.ranges and not e.flaw])
def test_reference_samplers_pass_at_the_ends_of_their_ranges(name):
    for key, ends in SAMPLERS[name].ranges.items():
        for end in ends:
            rngtest.audit_sampler(f"{name}:{key}={end}", seed=1, n=30_000).assert_passed()


def test_a_sweep_finds_where_numpys_poisson_goes_wrong(rng):
    if (rng.poisson(1e16, 20_000) - 10**16).var() < 1.2e16:
        pytest.skip("the installed version has mended this fault")
    result = rngtest.audit_sampler(
        "Generator.poisson(lam)", "poisson(lam)", sweep="lam=1e-3:1e18", seed=1
    )
    low, high = result.summary["failing_region"]["lam"]
    assert (result.verdict, high) == ("fail", 1e18)
    assert 1e11 < low < 1e15  # the rejection test's error grows as lam log(lam) / 2**53
    assert "The failures begin at lam=" in result.explanation[0]
    assert "inconclusive" not in set(result.tables["sweep"]["verdict"])
