"""A density that is too coarse or too spiky to judge by neither fails nor passes a sampler."""

import numpy as np
import pytest
from scipy import special, stats

import rngtest
from rngtest import Density

COUNTS = (0, np.inf)
f4 = np.float32


def audit(sampler, target):
    return rngtest.audit_sampler(sampler, target, n=20_000, seed=1)


def normal(rng, size):
    return rng.normal(size=size)


def poisson(mean):
    return lambda rng, size: rng.poisson(mean, size)


def log_poisson(mean, constant):
    def function(k):
        return f4(k) * f4(np.log(mean)) - f4(constant) - special.gammaln(f4(k) + 1)

    return Density(function, COUNTS, log=True, discrete=True)


@pytest.mark.parametrize(
    ("sampler", "target"),
    [
        (normal, Density(lambda x: np.exp(-743 - x**2 / 2))),
        (normal, Density(lambda x: np.exp(-101 - f4(x) ** 2 / 2).astype(float))),
        (normal, Density(lambda x: -1e16 - x**2 / 2, log=True)),
        (normal, Density(lambda x: (-1e7 - f4(x) ** 2 / 2).astype(float), log=True)),
        (poisson(3), Density(lambda k: stats.poisson.pmf(k, 3) * 1e-322, COUNTS, discrete=True)),
        (poisson(1e6), log_poisson(1e6, 1e6)),
        (poisson(1.001e6), log_poisson(1e6, 0)),
    ],
)
def test_a_staircase(sampler, target):
    result = audit(sampler, target)
    assert result.verdict == "inconclusive"
    assert "rounded in steps" in result.reason


def test_round_values_are_no_staircase():
    target = Density(lambda k: -f4(k), COUNTS, log=True, discrete=True)
    assert audit(lambda r, n: r.geometric(1 - np.exp(-1), n) - 1, target).verdict == "pass"


def test_the_bound_includes_the_error_of_the_target():
    """In float32, x has steps of 1/16 near 1e6. A shift of 0.2 is a distance of 2 Phi(0.1) - 1."""
    result = audit(lambda r, n: 1e6 + 0.2 + r.normal(size=n), lambda x: special.ndtr(f4(x) - 1e6))
    assert result.verdict != "pass" or result.summary["distance_bound"] > 2 * special.ndtr(0.1) - 1


def test_more_modes_than_can_be_followed():
    target = Density(lambda x: 1.0 * (x % 1 < 0.01), (0, 1000))
    assert (
        audit(lambda r, n: r.integers(1000, size=n) + r.random(n) / 100, target).verdict != "fail"
    )
