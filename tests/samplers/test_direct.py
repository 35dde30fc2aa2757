"""Acceptance rates, guards and extremes of the direct samplers."""

from math import e, gamma, pi, sqrt

import numpy as np
import pytest
from scipy import special, stats

from rngtest_samplers import direct
from rngtest_samplers.catalogue import SAMPLERS

LEVEL = 1e-6


def bell(x):
    return -x * x / 2


def tent(x):
    return 0.5 - np.abs(x)


# Each rate is the area under the density over the area under the envelope.
@pytest.mark.parametrize(
    ("sampler", "rate"),
    [
        (direct.normal_laplace(), 1 / 1.315489),
        (direct.normal_polar(), pi / 4),
        (direct.normal_ratio(), sqrt(pi * e) / 4),
        (direct.cauchy_ratio(), pi / 4),
        (direct.gamma(0.5), gamma(0.5) / (2 + 1 / e)),
        (direct.gamma(1), e / 4),
        (direct.beta_rejection(2, 2), 2 / 3),
        (direct.beta_rejection(0.5, 2), 2 / 3),
        (direct.beta_rejection(2, 0.5), 2 / 3),
        (direct.beta_rejection(0.5, 0.5), pi / 4),
        (direct.uniform_set(lambda x: x.sum(axis=1) < 1, [0, 0, 0], [1, 1, 1]), 1 / 6),
    ],
)
def test_acceptance_rates(sampler, rate, rng):
    n = 200_000
    sampler(rng, n)
    assert abs(sampler.acceptance_rate - rate) < 5 * sqrt(rate * (1 - rate) / n)


@pytest.mark.parametrize(
    ("sampler", "message"),
    [
        (direct.rejection(bell, direct.laplace(), lambda x: tent(x) - 0.01), "density exceeds"),
        (direct.rejection(bell, direct.laplace(), tent, log_squeeze=tent), "squeeze exceeds"),
        (direct.rejection(lambda x: x * np.nan, direct.laplace(), tent), "NaN"),
        (
            direct.piecewise_rejection(bell, [direct.Piece(1, direct.exponential(), np.negative)]),
            "density exceeds",
        ),
        (direct.ratio_of_uniforms(bell, 0.99, -1, 1), "u_max"),
        (direct.ratio_of_uniforms(bell, 1, -0.85, 1), "v_min"),
        (
            direct.adaptive_rejection(
                lambda x: -np.log1p(x * x), lambda x: -2 * x / (1 + x * x), [-1, 1]
            ),
            "log-concave",
        ),
    ],
)
def test_violations_raise(sampler, message, rng):
    with pytest.raises(direct.EnvelopeError, match=message):
        sampler(rng, 10_000)


def test_an_empty_set_ends_in_an_error(rng):
    with pytest.raises(ValueError, match="in a row"):
        direct.uniform_set(lambda x: x[:, 0] > 2, [0], [1])(rng, 1)


@pytest.mark.parametrize(
    ("functions", "points", "support", "law"),
    [
        ((bell, np.negative), [-1000, 3000], (-np.inf, np.inf), stats.norm()),
        ((bell, np.negative), [0], (-1, 2), stats.truncnorm(-1, 2)),
        ((np.zeros_like, np.zeros_like), [0.2, 0.7], (0, 1), stats.uniform()),
    ],
)
def test_adaptive_rejection_from_poor_starts(functions, points, support, law, rng):
    sampler = direct.adaptive_rejection(*functions, points, support=support)
    assert stats.kstest(sampler(rng, 50_000), law.cdf).pvalue > LEVEL


def test_the_naive_shuffle_of_three(rng):
    draws = SAMPLERS["naive_shuffle"].make(n=3)[0](rng, 270_000)
    counts = np.unique(draws @ [9, 3, 1], return_counts=True)[1]
    assert stats.chisquare(counts, 10_000 * np.array([4, 5, 5, 5, 4, 4])).pvalue > LEVEL


class Constant:
    def __init__(self, value):
        self.value = value

    def random(self, size):
        return np.full(size, self.value)


@pytest.mark.parametrize("u", [0.0, 1 - 2.0**-53])
def test_extreme_uniforms(u):
    for make in (direct.exponential, direct.cauchy_inversion, direct.normal_box_muller):
        assert np.isfinite(make()(Constant(u), 2)).all()
    assert np.isfinite(direct.inversion(special.ndtri)(Constant(u), 2)).all()
    for make in (direct.discrete_search, direct.discrete_bisection):
        assert make([0, 0.1, 0.2, 0])(Constant(u), 1)[0] in (1, 2)


@pytest.mark.parametrize("make", [direct.beta_gammas, direct.beta_rejection])
def test_tiny_beta_shapes_give_a_coin(make, rng):
    draws = make(1e-200, 3e-200)(rng, 40_000)
    assert set(draws) == {0, 1}
    assert stats.binomtest(int(draws.sum()), len(draws), 1 / 4).pvalue > LEVEL


@pytest.mark.parametrize("shape", [1 + 2.0**-52, 1.005, 1.02, 1e12])
def test_gamma_where_rounding_threatens_the_box(shape, rng):
    n = 100_000
    assert abs(direct.gamma(shape)(rng, n).mean() - shape) < 5 * sqrt(shape / n)


def test_a_singular_covariance(rng):
    x, y = direct.normal_from_covariance([1, 2], [[1, 2], [2, 4]])(rng, 10_000).T
    assert np.allclose(y, 2 * x, rtol=0, atol=1e-12)
    assert stats.kstest(x, stats.norm(1).cdf).pvalue > LEVEL


def test_a_reservoir_from_a_stream(rng):
    subsets = ["".join(sorted(direct.reservoir_from(rng, iter("abcd"), 2))) for _ in range(6000)]
    counts = np.unique(subsets, return_counts=True)[1]
    assert stats.chisquare(counts, [1000] * 6).pvalue > LEVEL


@pytest.mark.parametrize(
    ("make", "arguments", "message"),
    [
        (direct.discrete_search, ([1, -1],), "nonnegative"),
        (direct.discrete_bisection, ([],), "nonempty"),
        (direct.composition, ([1, 1], [direct.laplace()]), "components"),
        (direct.adaptive_rejection, (bell, np.negative, [1, 2]), "side of the mode"),
        (direct.normal_from_covariance, ([0, 0], [[1, 2], [2, 1]]), "semidefinite"),
        (direct.normal_from_covariance, ([0, 0], [[1, 0.5], [0, 1]]), "symmetric"),
        (direct.normal_from_precision, ([0, 0], [[1, 1], [1, 1]]), "definite"),
        (direct.stationary_gaussian, ([1, 0.9, 0],), "negative eigenvalue"),
        (direct.markov_path, ([1, 0], [[1, 1], [0, 1]], 3), "sum to 1"),
        (direct.uniform_set, (bell, [1], [0]), "low < high"),
        (direct.reservoir, (3, 4), "k must"),
    ],
)
def test_bad_parameters(make, arguments, message):
    with pytest.raises(ValueError, match=message):
        make(*arguments)
