"""Draws reach the checks as the sampler gave them, and are matched within their rounding."""

from itertools import product
from pathlib import Path

import ml_dtypes
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rngtest
from rngtest import InputError

TENTHS = dict.fromkeys(product([0.1, 0.2, 0.3], repeat=2), 1 / 9)
GRID = np.linspace(0, 1, 1001)


def audit(subject, target):
    return rngtest.audit_sampler(subject, target, n=10_000, seed=1)


@pytest.mark.parametrize(
    "outcomes",
    [
        [(1, "a"), (2, "a")],
        [(2**60, 0.5), (2**60 + 1, 0.5)],
        [2**64 - 1, -1],
        [b"\0", b"\1"],
    ],
)
def test_outcomes_that_no_one_type_of_numpy_holds(outcomes):
    target = dict.fromkeys(outcomes, 0.5)
    assert audit(lambda r: outcomes[r.integers(2)], target).verdict == "pass"
    biased = audit(lambda r: outcomes[r.integers(3) % 2], target)
    assert biased.verdict == "fail"
    assert biased.summary["distance_seen"] == pytest.approx(1 / 6, abs=5 * 0.005)


def test_wide_integers_against_a_reference():
    def wide(rng):
        return int(rng.integers(2**64, dtype=np.uint64)) - 2**40

    assert audit(wide, lambda r, n: r.random(n) * 2.0**64).verdict == "pass"


def test_a_plain_zero_does_not_widen_float32_draws():
    def draw(rng):
        return np.float32(rng.random()) if rng.random() < 0.99 else 0

    result = rngtest.audit_sampler(
        draw, lambda x: np.where(x < 0, 0, 0.01 + 0.99 * x.clip(0, 1)), n=30_000, seed=1
    )
    assert result.verdict == "pass"


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_floats_in_a_tuple_are_rounded_too(dtype):
    def tenths(step):
        return lambda r, n: (r.integers(1, 4, (n, 2)) * step).astype(dtype)

    assert audit(tenths(0.1), TENTHS).verdict == "pass"
    off = audit(tenths(0.1 + 10 * float(np.finfo(dtype).eps)), TENTHS)
    assert off.reason.startswith("support failed: 100")
    assert "randint" not in off.explanation[0]


@pytest.mark.parametrize(("power", "verdict"), [(1, "pass"), (1.5, "fail")])
def test_outcomes_that_the_digits_cannot_tell_apart(power, verdict, rng, tmp_path):
    target = dict.fromkeys(GRID.tolist(), 1 / len(GRID))
    draws = GRID[(rng.random(10_000) ** power * len(GRID)).astype(int)]
    np.savetxt(path := Path(tmp_path, "draws"), draws, "%.2f")
    assert audit(path, target).verdict == verdict
    assert audit(draws.astype(ml_dtypes.bfloat16), target).verdict == verdict


def test_outcomes_that_are_printed_in_full_are_told_apart(rng, tmp_path):
    draws = rng.choice([0.1, 0.2, 0.3], 10_000, p=[0.3, 0.4, 0.3])
    np.savetxt(path := Path(tmp_path, "draws"), draws, "%.1f")
    assert audit(path, dict.fromkeys([0.1, 0.2, 0.3], 1 / 3)).verdict == "fail"


def test_a_correlation_is_at_most_one():
    def mirrored(rng, size):
        x = rng.random((size + 1) // 2)
        return np.append(x, 1 - x[::-1])[:size]

    for seed in range(5):
        result = rngtest.audit_sampler(mirrored, "uniform", n=4000, seed=seed)
        [check] = [check for check in result.checks if check.name == "long-lags"]
        assert -1 <= check.statistic < -0.9


def test_what_could_be_misread_is_refused(rng):
    draws = pd.Series(rng.poisson(3000, 10_000))
    for subject, target, message in [
        (draws.rename("count"), "poisson(3000)", "to_numpy"),
        (draws, draws.value_counts(), "histogram"),
        (draws.value_counts(normalize=True), "poisson(3000)", "without normalize"),
        (np.ma.masked_less(draws.to_numpy(), 3000), "poisson(3000)", "masked"),
        (draws, "randint(0, 2**64)", "64 bits"),
    ]:
        with pytest.raises(InputError, match=message):
            audit(subject, target)
    counts = pd.Series(rng.poisson(3000, 10_000)).value_counts()
    assert audit(draws, counts.index.repeat(counts).to_numpy()).verdict == "pass"


def test_a_statistic_may_mix_text_and_numbers():
    target = {("low", 0): 0.5, ("high", 1): 0.5}
    assert rngtest.audit_sampler(
        "Generator.integers(2)", target, statistic=lambda x: list(target)[x], n=1000, seed=1
    )


@pytest.mark.parametrize(("far", "dtype"), [(700_001, ml_dtypes.bfloat16), (2**30 + 3, np.float32)])
def test_a_far_atom_is_found_from_draws_that_were_rounded_away_from_it(far, dtype, rng):
    def mass(k):
        return np.isin(k, [0, 1]) + 0.002 * (k == far)

    draws = rng.choice([0, 1, far], 20_000, p=np.array([1, 1, 0.002]) / 2.002).astype(dtype)
    assert rngtest.audit_sampler(draws, rngtest.Density(mass, discrete=True))


@pytest.mark.parametrize("width", [0.002, 0.003, 0.005, 0.01])
def test_a_narrow_plateau_is_integrated_to_its_ends_though_no_draw_shows_them(width, rng):
    def density(x):
        return 0.9 * stats.norm.pdf(x, 0, 0.02) + 0.1 * stats.uniform.pdf(x, 70.01, width)

    far = rng.random(30_000) < 0.1
    draws = np.where(far, 70.01 + width * rng.random(len(far)), rng.normal(0, 0.02, len(far)))
    assert rngtest.audit_sampler(draws.astype(np.float16), rngtest.Density(density))
