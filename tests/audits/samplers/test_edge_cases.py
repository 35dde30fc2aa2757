"""Sound samplers at the edges of types and targets pass, and faults that hide there fail."""

import time

import numpy as np
import pytest
from scipy import stats

import rngtest
from rngtest.audits.targets.kinds import Scalar, UnevaluableError
from rngtest.audits.targets.large_counts import hypergeometric
from rngtest.audits.targets.timing import in_time, tails_at


def verdict(sampler, target, n=100_000):
    return rngtest.audit_sampler(sampler, target, n=n, seed=1).verdict


@pytest.mark.parametrize("low", [0, -(2**63)])
def test_uniform_integers_reach_the_ends_of_64_bits(low):
    target = stats.randint(low, 2**63)
    assert verdict(lambda rng, n: rng.integers(low, 2**63, n), target) == "pass"
    assert verdict(lambda rng, n: rng.integers(low, 2**63, n) | 1, target) == "fail"


@pytest.mark.parametrize("law", [stats.randint(0, 5000), stats.geom(1e-5), stats.lognorm(20)])
def test_a_narrow_float_may_round_past_an_end_or_overflow(law):
    assert verdict(lambda rng, n: law.rvs(n, random_state=rng).astype("f2"), law) == "pass"


def test_a_narrow_float_does_not_excuse_a_wrong_end_or_overflow():
    law = stats.randint(0, 1000)
    assert verdict(lambda rng, n: rng.integers(0, 1001, n).astype("f2"), law) == "fail"
    assert verdict(lambda rng, n: np.full(n, np.inf, "f2"), stats.geom(1e-5)) == "fail"


@pytest.mark.parametrize("form", ["%g", "%.2e"])
def test_counts_may_lose_digits_in_print(tmp_path, form):
    path = tmp_path / "draws.txt"
    np.savetxt(path, np.random.default_rng(1).poisson(1e7, 20_000), fmt=form)
    assert verdict(path, stats.poisson(1e7), None) == "pass"
    assert verdict(path, stats.poisson(1.1e7), None) == "fail"


@pytest.mark.parametrize("mean", [3, 1e9])
def test_a_discrete_law_may_lie_off_the_integers(mean):
    law = stats.poisson(mean, loc=0.5)
    assert verdict(lambda rng, n: rng.poisson(mean, n) + 0.5, law) == "pass"
    assert verdict(lambda rng, n: rng.poisson(mean, n) + 0.0, law) == "fail"


def test_a_cdf_with_small_steps_explains_repeats_and_a_smooth_one_does_not():
    assert verdict(lambda rng, n: rng.geometric(1e-5, n) + 0.0, stats.geom(1e-5).cdf) == "pass"
    assert verdict(lambda rng, n: rng.normal(size=n).round(5), stats.norm().cdf) == "fail"


@pytest.mark.parametrize(
    "urn", [(20, 7, 12), (5, 5, 3), (9, 0, 4), (1000, 990, 900), (9000, 4000, 3000)]
)
def test_hypergeometric_tails_agree_with_scipy(urn):
    k = np.arange(-1, urn[2] + 2)
    below, above = hypergeometric(*urn, 0).tails(k)
    np.testing.assert_allclose(below, stats.hypergeom.cdf(k, *urn), rtol=1e-9, atol=1e-100)
    np.testing.assert_allclose(above, stats.hypergeom.sf(k, *urn), rtol=1e-9, atol=1e-100)


def test_a_huge_urn_is_a_quick_target():
    law = stats.hypergeom(3 * 2**47, 2**48, 12)
    assert verdict(lambda rng, n: rng.binomial(12, 2 / 3, n), law) == "pass"
    assert verdict(lambda rng, n: rng.binomial(12, 0.65, n), law) == "fail"


def test_a_slow_target_is_asked_about_few_points_at_a_time():
    sizes = []

    def tails(x):
        sizes.append(len(x))
        until = time.thread_time() + 0.03
        while time.thread_time() < until:
            pass
        return x, 1 - x

    with pytest.raises(UnevaluableError):
        in_time(0.2, lambda: tails_at(Scalar(tails, False), np.linspace(0, 1, 2000)))
    assert max(sizes) <= 4


def test_waiting_for_the_processor_does_not_use_up_a_targets_time():
    assert in_time(0.2, lambda: time.sleep(0.5) or "done") == "done"


@pytest.mark.parametrize(("mask", "expected"), [(-1, "pass"), (~1, "fail"), (~1024, "fail")])
def test_digits_are_compared_with_a_reference(mask, expected):
    def reference(rng, n):
        return rng.integers(0, 2**50, n)

    assert verdict(lambda rng, n: reference(rng, n) & mask, reference) == expected


def test_a_steep_head_does_not_hide_the_digits_of_large_values():
    def through_float32(rng, n):
        x = rng.zipf(1.3, n)
        return np.where(x < 2**62, x.astype("f4").astype(np.int64), x)

    def even_when_large(rng, n):
        x = rng.zipf(1.3, n)
        return np.where(x > 10**5, x & ~1, x)

    assert verdict("Generator.zipf(1.3)", stats.zipf(1.3)) == "pass"
    assert verdict(through_float32, stats.zipf(1.3)) == "fail"
    assert verdict(even_when_large, stats.zipf(1.3)) == "fail"


@pytest.mark.parametrize("law", [stats.uniform(), stats.expon(), stats.randint(0, 10)])
def test_rounding_at_a_finite_end_does_not_excuse_infinity(law):
    def sampler(rng, n):
        return np.where(rng.random(n) < 2e-4, np.inf, law.rvs(n, random_state=rng)).astype("f2")

    result = rngtest.audit_sampler(sampler, law, n=100_000, seed=1)
    assert result.verdict == "fail"
    assert "infinite" in result.reason


def test_finite_integers_may_round_in_a_narrow_float():
    wide, far = dict.fromkeys(range(5000), 1 / 5000), {0: 0.5, 10**9 + 1: 0.5}
    assert verdict(lambda rng, n: rng.integers(0, 5000, n).astype("f2"), wide) == "pass"
    assert verdict(lambda rng, n: rng.integers(0, 4800, n).astype("f2"), wide) == "fail"
    assert verdict(lambda rng, n: rng.choice(list(far), n).astype("f4"), far) == "pass"
    assert verdict(lambda rng, n: rng.choice([0, 10**9], n), far) == "fail"


def test_parity_shows_among_outcomes_too_rare_to_repeat():
    law = dict.fromkeys(range(100_000), 1e-5)
    assert verdict(lambda rng, n: rng.integers(0, 100_000, n), law, 500) == "pass"
    assert verdict(lambda rng, n: rng.integers(0, 100_000, n) & ~1, law, 500) == "fail"


def test_vectors_may_overflow_as_often_as_their_reference():
    def heavy(rng, n):
        return rng.pareto(0.01, (n, 2))

    def too_often(rng, n):
        return np.where(rng.random((n, 1)) < 0.05, np.inf, heavy(rng, n))

    assert verdict(heavy, heavy, 20_000) == "pass"
    assert verdict(too_often, heavy, 20_000) == "fail"


def test_a_huge_noncentrality_is_a_quick_target():
    assert verdict("Generator.noncentral_chisquare(3, 1e12)", stats.ncx2(3, 1e12)) == "pass"
    assert verdict("Generator.noncentral_chisquare(2e5, 1e12)", stats.ncx2(3, 1e12)) == "fail"
