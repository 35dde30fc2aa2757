"""The estimators against closed forms, SciPy and enumeration."""

import doctest
import math

import numpy as np
import pytest
from scipy import signal, special, stats

from rngtest_samplers import estimators as est


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def near(found, truth):
    return abs(found.value - truth) < 4 * found.standard_error


def test_the_example():
    assert doctest.testmod(est) == (0, 4)


@pytest.mark.parametrize(
    ("target", "counts", "variance"),
    [
        ((1, 1, 1), (1, 1, 1), 2 / 3),
        ((1, 1, 1), (2, 3, 5), 1 / 27),
        ((1, 1, 1), (1, 2, 3), 0),
        ((2, 1, 1), (2, 1, 1), 11 / 16),
        ((2, 1, 1), (2, 3, 5), 7 / 48),
        ((2, 1, 1), (3, 3, 4), 1 / 96),
        ((2, 1, 1), (2, 2, 3), 0),
    ],
)
def test_variance_of_one_term(target, counts, variance):
    """A sample in the proposal's exact proportions has its exact moments."""
    mu, nu = np.divide(target, sum(target)), np.divide(counts, sum(counts))
    x = np.repeat([0, 1, 2], counts)
    found = est.importance(x + 1, np.log(mu / nu)[x])
    assert found.value == pytest.approx(mu @ [1, 2, 3])
    assert found.standard_error**2 * (len(x) - 1) == pytest.approx(variance)


def test_mendel(rng):
    x = rng.gamma(42, size=10**6)
    found = est.importance(x <= 42, stats.chi2.logpdf(x, 84) - stats.gamma.logpdf(x, 42))
    print(found)
    assert stats.chi2.cdf(42, 84) == pytest.approx(3.535069e-5, rel=1e-6)
    assert near(found, 3.535069e-5)
    assert found.standard_error < 0.003 * found.value
    assert found.pareto_k < 0.5


def test_order_statistics(rng):
    found = est.quantile(rng.permutation(1000) + 1, 0.9)
    assert (found.low, found.value, found.high) == (881, 900, 920)


@pytest.mark.parametrize("n", [2, 10, 57, 1000])
@pytest.mark.parametrize("q", [0.001, 0.1, 0.5, 0.99])
def test_quantile_intervals_cover(n, q):
    found, below = est.quantile(np.arange(1, n + 1), q), stats.binom(n, q)
    assert below.cdf(found.low - 1) <= 0.025
    assert below.sf(found.high - 1) <= 0.025


def ising_energy(states):
    spins = (2 * (states[:, None] >> np.arange(16) & 1) - 1).reshape(-1, 4, 4)
    rows, columns = spins[:, 1:] * spins[:, :-1], spins[:, :, 1:] * spins[:, :, :-1]
    return -rows.sum(axis=(1, 2)) - columns.sum(axis=(1, 2))


def test_ising_energy_from_one_mixture_run(rng):
    """Metropolis on a mixture of five temperatures, with only rough partition functions."""
    energy, n = ising_energy(np.arange(2**16)), 600_000
    mixed = np.linspace(0, 1, 5)[:, None]
    log_mixture = est.mixture_log_density(-mixed * energy - 24 * np.log(np.cosh(mixed)))
    table, state, path = log_mixture.tolist(), 0, []
    flips, margins = (1 << rng.integers(16, size=n)).tolist(), rng.exponential(size=n).tolist()
    for flip, margin in zip(flips, margins, strict=True):
        if table[state] - table[state ^ flip] < margin:
            state ^= flip
        path.append(state)
    states, betas = np.array(path[10_000::4]), np.linspace(0, 1, 11)
    seen = energy[states]
    found = est.importance_family(seen, lambda b: -b * seen, betas, log_mixture[states], chain=True)
    for beta, each in zip(betas, found, strict=True):
        exact = special.softmax(-beta * energy) @ energy
        print(f"{beta:.1f} {exact:.3f} {each.value:.3f} {each.standard_error:.3f}")
        assert near(each, exact)
        assert each.standard_error < 0.2


def test_chain_error_and_its_bound(rng):
    """N(1/2, 1/2) from an AR(1) chain, whose eigenfunctions are the Hermite polynomials."""
    phi, n = 0.9, 400_000
    x = signal.lfilter([math.sqrt(1 - phi**2)], [1, -phi], rng.normal(size=n))
    target = stats.norm(0.5, math.sqrt(0.5))
    found = est.importance(x, target.logpdf(x) - stats.norm.logpdf(x), normalize=True, chain=True)
    nodes, mass = special.roots_hermitenorm(100)
    terms = mass / mass.sum() * (nodes - 0.5) * target.pdf(nodes) / stats.norm.pdf(nodes)
    exact = 0
    for k in range(1, 30):
        square = (terms @ special.eval_hermitenorm(k, nodes)) ** 2 / math.factorial(k)
        exact += square * (1 + phi**k) / (1 - phi**k)
    assert near(found, 0.5)
    # A window of m = 100 lags has a relative error of sqrt(4 m / n).
    assert n * found.standard_error**2 == pytest.approx(exact, rel=4 * math.sqrt(400 / n))
    assert exact < est.variance_bound(target.pdf(1) / stats.norm.pdf(1), 0.5, 1 - phi)
    assert est.variance_bound(3, 5, 0.5) == 60


def controlled(rng):
    u = rng.random(200)
    return est.control_variates(np.exp(u), u, 0.5)


def divided(rng):
    u = rng.random(200)
    return est.ratio_control(np.exp(u), 2 + 2 * u, 3)


def normalized(rng):
    u = np.sqrt(rng.random(200) * 3 + 1) - 1
    return est.importance(np.exp(u), 5000 - np.log1p(u), normalize=True)


METHODS = {
    "crude": lambda rng: est.crude(np.exp(rng.random(200))),
    "antithetic": lambda rng: est.antithetic(lambda u: np.exp(u[:, 0]), rng, 100),
    "halton": lambda rng: est.halton(lambda u: np.exp(u[:, 0]), rng, 16, shifts=10),
    "control": controlled,
    "ratio": divided,
    "self-normalised": normalized,
}


@pytest.mark.parametrize("name", METHODS)
def test_standard_errors_are_the_true_spread(name, rng):
    runs = 600
    found = [METHODS[name](rng) for _ in range(runs)]
    spread = math.sqrt(np.mean([(each.value - (math.e - 1)) ** 2 for each in found]))
    claimed = math.sqrt(np.mean([each.standard_error**2 for each in found]))
    assert claimed == pytest.approx(spread, rel=4 / math.sqrt(2 * runs))
    covered = np.mean([each.low < math.e - 1 < each.high for each in found])
    assert covered == pytest.approx(0.95, abs=4 * math.sqrt(0.95 * 0.05 / runs))


def test_control_variates_are_a_regression(rng):
    x, y = rng.normal(size=(2, 30))
    fit = stats.linregress(x, y)
    found = est.control_variates(y, np.c_[x, 1e9 * x, np.ones(30)], [0, 0, 1])
    assert found.value == pytest.approx(fit.intercept)
    assert found.standard_error == pytest.approx(fit.intercept_stderr)


def test_bootstrap_of_a_mean(rng):
    x = rng.normal(size=100)
    found = est.bootstrap(np.mean, rng, x)
    assert found.low < found.value == x.mean() < found.high
    assert found.standard_error == pytest.approx(x.std() / 10, rel=4 / math.sqrt(4000))


def test_halton_points():
    expected = stats.qmc.Halton(6, scramble=False).random(101)[1:]
    np.testing.assert_allclose(est.halton_points(100, 6), expected)


@pytest.mark.parametrize("hits", [0, 3, 50])
def test_booleans_get_an_exact_interval(hits):
    found = est.crude(np.arange(50) < hits)
    assert (found.low, found.high) == pytest.approx(stats.binomtest(hits, 50).proportion_ci())


def test_sample_size():
    assert est.sample_size(0.02, 0.5) == est.sample_size(0.01, 2, 1) == 9604


@pytest.mark.parametrize("k", [0.2, 0.9])
def test_pareto_k(k, rng):
    found = est.importance(np.ones(10**6), k * rng.exponential(size=10**6))
    assert found.pareto_k == pytest.approx(k, abs=4 * (1 + k) / math.sqrt(3000))


def test_tiny_weights():
    found = est.importance([1, 1, 1], np.log([1, 2, 3]) - 600)
    assert found.standard_error * math.exp(600) == pytest.approx(1 / math.sqrt(3))
    assert (found.ess, found.pareto_k) == (pytest.approx(36 / 14), None)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: est.crude([1, math.nan]), r"values\[1\] is nan"),
        (lambda: est.crude([1, 2], level=95), "level"),
        (lambda: est.importance([1, 2], [0, 0, 0]), "vector of 2"),
        (lambda: est.importance([0, 0], [0, 0]), "misses"),
        (lambda: est.importance([1, 2], [-900, -900]), "range of a float"),
        (lambda: est.mixture_log_density([[0], [0]], [1, -1]), "shares"),
        (lambda: est.sample_size(0.1, 2), "probability"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
