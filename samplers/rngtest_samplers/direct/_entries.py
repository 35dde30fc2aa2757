"""The direct samplers of the catalogue, and their flawed twins."""

from collections.abc import Callable
from itertools import pairwise, product
from math import prod
from typing import Any

import numpy as np

from .. import direct
from .._entry import Entry, Pair, entry
from . import _flawed
from ._parameters import require_between, require_integer
from ._protocol import Array, Sampler


def _stats() -> Any:
    from scipy import stats

    return stats


def _weibull(shape: float) -> Pair:
    require_between("shape", shape, 0.1, 1e6)
    return direct.inversion(lambda u: (-np.log1p(-u)) ** (1 / shape)), _stats().weibull_min(shape)


def _zipf(method: Callable[[Array], Sampler], n: int, exponent: float) -> Pair:
    require_integer("n", n, 1, 10**6)
    require_between("exponent", exponent, 0, 10)
    weights = np.arange(1.0, n + 1) ** -exponent
    return method(weights), dict(enumerate((weights / weights.sum()).tolist()))


def _contaminated(share: float, scale: float) -> Pair:
    sampler, stats = direct.contaminated_normal(share, scale), _stats()
    parts = [stats.Normal(mu=0.0, sigma=1.0), stats.Normal(mu=0.0, sigma=float(scale))]
    return sampler, stats.Mixture(parts, weights=[1.0 - share, float(share)])


def _von_mises(kappa: float) -> Pair:
    require_between("kappa", kappa, 1e-6, 1000)
    sampler = direct.rejection(
        lambda x: kappa * (np.cos(x) - 1),
        direct.inversion(lambda u: np.pi * (2 * u - 1)),
        np.zeros_like,
        log_squeeze=lambda x: -kappa * x * x / 2,
    )
    return sampler, _stats().vonmises_line(kappa)


def _half_normal() -> Pair:
    # The tangent to -x^2 / 2 at 1 reaches the height of the mode at a half.
    tail = direct.exponential()
    pieces = [
        direct.Piece(0.5, direct.inversion(lambda u: u / 2), np.zeros_like),
        direct.Piece(1.0, lambda rng, size: 0.5 + tail(rng, size), lambda x: 0.5 - x),
    ]
    return direct.piecewise_rejection(lambda x: -x * x / 2, pieces), _stats().halfnorm()


def _adaptive_gamma(shape: float) -> Pair:
    require_between("shape", shape, 1, 1e4)
    sampler = direct.adaptive_rejection(
        lambda x: (shape - 1) * np.log(x) - x,
        lambda x: (shape - 1) / x - 1,
        [shape / 2, 2 * shape],
        support=(0, np.inf),
    )
    return sampler, _stats().gamma(shape)


def _gamma(shape: float, low: float, high: float) -> Pair:
    require_between("shape", shape, low, high)
    return direct.gamma(shape), _stats().gamma(shape)


def _autoregressive(d: int, correlation: float) -> Array:
    """The covariance of d steps of a stationary AR(1) process with variance 1."""
    require_integer("d", d, 2, 1000)
    require_between("correlation", correlation, -0.999, 0.999)
    return np.asarray(float(correlation) ** np.abs(np.arange(d)[:, None] - np.arange(d)))


def _gaussian(summary: str, method: Callable[[Array], Sampler], flaw: str | None = None) -> Entry:
    def build(d: int, correlation: float) -> Pair:
        covariance = _autoregressive(d, correlation)
        return method(covariance), _stats().multivariate_normal(np.zeros(d), covariance)

    return entry(summary, build, flaw, d=(2, 4, 8), correlation=(-0.99, 0.6, 0.99))


def _normal_pair(correlation: float) -> Pair:
    target = _stats().multivariate_normal(np.zeros(2), _autoregressive(2, correlation))
    return direct.normal_pair(correlation), target


def _ball_by_rejection(d: int) -> Pair:
    require_integer("d", d, 1, 12)
    sampler = direct.uniform_set(lambda x: np.einsum("ij,ij->i", x, x) < 1, -np.ones(d), np.ones(d))
    return sampler, f"ball(d={d})"


def _markov(length: int, stay: float) -> Pair:
    require_integer("length", length, 1, 10)
    require_between("stay", stay, 0, 1)
    initial, move = [0.5, 0.3, 0.2], 1 - stay
    rows = [[stay, move, 0.0], [move / 4, stay, 3 * move / 4], [move / 2, move / 2, stay]]
    law = {
        path: initial[path[0]] * prod(rows[i][j] for i, j in pairwise(path))
        for path in product(range(3), repeat=length)
    }
    return direct.markov_path(initial, rows, length), {path: p for path, p in law.items() if p}


ENTRIES: dict[str, Entry] = {
    "uniform": entry(
        "Uniform on (0, 1), by inversion of the identity.",
        lambda: (direct.inversion(lambda u: u), _stats().uniform()),
    ),
    "exponential": entry(
        "Exponential, by inversion.",
        lambda rate: (direct.exponential(rate), _stats().expon(scale=1 / rate)),
        rate=(1e-6, 1.0, 1e6),
    ),
    "weibull_inversion": entry("Weibull, by inversion.", _weibull, shape=(0.1, 1.5, 100.0)),
    "cauchy_inversion": entry(
        "Cauchy, as the tangent of a uniform angle.",
        lambda: (direct.cauchy_inversion(), _stats().cauchy()),
    ),
    "cauchy_ratio": entry(
        "Cauchy, by ratio of uniforms.", lambda: (direct.cauchy_ratio(), _stats().cauchy())
    ),
    "discrete_search": entry(
        "Zipf's law on n items, by ordered search.",
        lambda n, exponent: _zipf(direct.discrete_search, n, exponent),
        n=(2, 20, 500),
        exponent=(0.0, 1.0, 3.0),
    ),
    "discrete_bisection": entry(
        "Zipf's law on n items, by bisection.",
        lambda n, exponent: _zipf(direct.discrete_bisection, n, exponent),
        n=(2, 20, 10000),
        exponent=(0.0, 1.0, 3.0),
    ),
    "laplace": entry(
        "Laplace, as an exponential with a random sign.",
        lambda: (direct.laplace(), _stats().laplace()),
    ),
    "contaminated_normal": entry(
        "A mixture of two centred normals, by composition.",
        _contaminated,
        share=(0.001, 0.1, 0.999),
        scale=(0.01, 3.0, 100.0),
    ),
    "von_mises_squeeze": entry(
        "Von Mises, by rejection with a squeeze.", _von_mises, kappa=(0.01, 2.0, 8.0)
    ),
    "half_normal_piecewise": entry(
        "Half-normal, under a flat piece and an exponential tail.", _half_normal
    ),
    "gamma_adaptive": entry(
        "Gamma, by adaptive rejection under tangents.", _adaptive_gamma, shape=(1.0, 3.0, 1e4)
    ),
    "normal_box_muller": entry(
        "Standard normal, by the Box-Muller transform.",
        lambda: (direct.normal_box_muller(), _stats().norm()),
    ),
    "normal_polar": entry(
        "Standard normal, by the polar method.", lambda: (direct.normal_polar(), _stats().norm())
    ),
    "normal_ratio": entry(
        "Standard normal, by ratio of uniforms.", lambda: (direct.normal_ratio(), _stats().norm())
    ),
    "normal_laplace": entry(
        "Standard normal, by rejection from the Laplace law.",
        lambda: (direct.normal_laplace(), _stats().norm()),
    ),
    "gamma_small": entry(
        "Gamma with shape below 1, under a two-piece envelope.",
        lambda shape: _gamma(shape, 0.05, 1),
        shape=(0.05, 0.5, 0.999),
    ),
    "gamma_large": entry(
        "Gamma with shape from 1 up, by ratio of uniforms.",
        lambda shape: _gamma(shape, 1, 1e12),
        shape=(1.0, 4.5, 1e5),
    ),
    "log_gamma": entry(
        "The logarithm of a gamma variable, for tiny shapes too.",
        lambda shape: (direct.log_gamma(shape), _stats().loggamma(shape)),
        shape=(1e-6, 0.01, 1e4),
    ),
    "beta_rejection": entry(
        "Beta, by rejection in four parameter regions.",
        lambda a, b: (direct.beta_rejection(a, b), _stats().beta(a, b)),
        a=(0.05, 2.0, 10.0),
        b=(0.5, 3.0, 10.0),
    ),
    "beta_gammas": entry(
        "Beta, as a ratio of gamma variables.",
        lambda a, b: (direct.beta_gammas(a, b), _stats().beta(a, b)),
        a=(0.05, 2.0, 1e4),
        b=(0.5, 3.0, 1e4),
    ),
    "chi_square": entry(
        "Chi-square, as twice a gamma variable.",
        lambda df: (direct.chi_square(df), _stats().chi2(df)),
        df=(0.1, 5.0, 1e5),
    ),
    "student_t": entry(
        "Student's t, as a normal over the root of a chi-square.",
        lambda df: (direct.student_t(df), _stats().t(df)),
        df=(0.2, 5.0, 1e6),
    ),
    "binomial_inversion": entry(
        "Binomial, by inversion.",
        lambda n, p: (direct.binomial_inversion(n, p), _stats().binom(n, p)),
        n=(1, 20, 10**6),
        p=(0.001, 0.38, 0.999),
    ),
    "binomial_trials": entry(
        "Binomial, by counting successes.",
        lambda n, p: (direct.binomial_trials(n, p), _stats().binom(n, p)),
        n=(1, 20, 100),
        p=(0.001, 0.38, 0.999),
    ),
    "poisson_inversion": entry(
        "Poisson, by inversion.",
        lambda mean: (direct.poisson_inversion(mean), _stats().poisson(mean)),
        mean=(0.001, 4.0, 1e6),
    ),
    "poisson_product": entry(
        "Poisson, by a product of uniforms.",
        lambda mean: (direct.poisson_product(mean), _stats().poisson(mean)),
        mean=(0.001, 4.0, 30.0),
    ),
    "normal_pair": entry(
        "Two correlated standard normals.", _normal_pair, correlation=(-0.999, 0.6, 0.999)
    ),
    "normal_from_covariance": _gaussian(
        "An AR(1) normal vector, from its covariance matrix.",
        lambda cov: direct.normal_from_covariance(np.zeros(len(cov)), cov),
    ),
    "normal_from_precision": _gaussian(
        "An AR(1) normal vector, from its precision matrix.",
        lambda cov: direct.normal_from_precision(np.zeros(len(cov)), np.linalg.inv(cov)),
    ),
    "stationary_gaussian": _gaussian(
        "An AR(1) path, by circulant embedding and the FFT.",
        lambda cov: direct.stationary_gaussian(cov[0]),
    ),
    "ball_rejection": entry(
        "Uniform in the unit ball, by rejection from the cube.", _ball_by_rejection, d=(2, 3, 5)
    ),
    "ball_radial": entry(
        "Uniform in the unit ball, as a direction times a radius.",
        lambda d: (direct.uniform_ball(d), f"ball(d={d})"),
        d=(2, 3, 12),
    ),
    "sphere": entry(
        "Uniform on the unit sphere, as a normal vector's direction.",
        lambda d: (direct.uniform_sphere(d), _stats().uniform_direction(d)),
        d=(2, 3, 12),
    ),
    "permutation_ranks": entry(
        "A permutation, as the ranks of uniforms.",
        lambda n: (direct.permutation_ranks(n), f"permutation(n={n})"),
        n=(2, 5, 16),
    ),
    "fisher_yates": entry(
        "A permutation, by the Fisher-Yates shuffle.",
        lambda n: (direct.fisher_yates(n), f"permutation(n={n})"),
        n=(2, 5, 24),
    ),
    "partial_fisher_yates": entry(
        "k of n items in order, by the first k swaps of a shuffle.",
        lambda n, k: (direct.fisher_yates(n, k), f"permutation(n={n}, k={k})"),
        n=(6, 10, 100),
        k=(1, 3, 5),
    ),
    "reservoir": entry(
        "A subset of k of n items, by reservoir sampling.",
        lambda n, k: (direct.reservoir(n, k), f"subset(n={n}, k={k})"),
        n=(6, 10, 40),
        k=(1, 3, 5),
    ),
    "markov_path": entry(
        "A short path of a three-state Markov chain.",
        _markov,
        length=(2, 4, 6),
        stay=(0.05, 0.5, 0.95),
    ),
    "low_envelope": entry(
        "Normal, by unguarded rejection from the Laplace law.",
        lambda height: (_flawed.low_envelope(height), _stats().norm()),
        flaw="The envelope is too low, so the density is clipped around -1 and 1.",
        height=(0.1, 0.8, 0.99),
    ),
    "naive_shuffle": entry(
        "A shuffle that swaps each item with any position.",
        lambda n: (_flawed.naive_shuffle(n), f"permutation(n={n})"),
        flaw="Its n^n equally likely runs do not divide evenly among n! orders.",
        n=(3, 5, 12),
    ),
    "sattolo_shuffle": entry(
        "A shuffle that never swaps an item with itself.",
        lambda n: (_flawed.sattolo_shuffle(n), f"permutation(n={n})"),
        flaw="Only permutations with a single cycle appear.",
        n=(2, 5, 12),
    ),
    "modulo_bias": entry(
        "An integer below n, as the remainder of a short word.",
        lambda n, bits: (_flawed.modulo(n, bits), _stats().randint(0, n)),
        flaw="Small values are too likely, unless n is a power of two.",
        n=(3, 100, 255),
        bits=(8, 8, 32),
    ),
    "twelve_uniforms": entry(
        "Normal, as a standardised sum of uniforms.",
        lambda terms: (_flawed.uniform_sum(terms), _stats().norm()),
        flaw="The tails are too light: the excess kurtosis is -1.2 / terms.",
        terms=(1, 12, 48),
    ),
    "box_muller_reuse": entry(
        "Box-Muller with one new uniform a draw.",
        lambda: (_flawed.reused_uniform, _stats().norm()),
        flaw="One draw's angle sets the next one's radius, so they are dependent.",
    ),
    "float32_uniform": entry(
        "A single-precision uniform, widened to double.",
        lambda: (_flawed.widened_float32, _stats().uniform()),
        flaw="Draws have 24 random bits, so they repeat too often.",
    ),
    "sphere_from_cube": entry(
        "A direction, by normalising a point of the cube.",
        lambda d: (_flawed.cube_direction(d), _stats().uniform_direction(d)),
        flaw="Directions towards the corners are too likely.",
        d=(2, 3, 12),
    ),
    "wrong_cholesky": _gaussian(
        "An AR(1) normal vector, from the transposed factor.",
        _flawed.transposed_cholesky,
        flaw="The covariance is L'L instead of LL'.",
    ),
    "reservoir_off_by_one": entry(
        "Reservoir sampling that counts one item too few.",
        lambda n, k: (_flawed.eager_reservoir(n, k), f"subset(n={n}, k={k})"),
        flaw="The first k items are kept too rarely.",
        n=(6, 10, 40),
        k=(1, 3, 5),
    ),
    "poisson_off_by_one": entry(
        "Poisson, by a product that counts its last uniform.",
        lambda mean: (_flawed.shifted_poisson(mean), _stats().poisson(mean)),
        flaw="Every draw is too large by 1.",
        mean=(0.001, 4.0, 30.0),
    ),
    "truncated_tail": entry(
        "Normal, with large draws thrown away.",
        lambda limit: (_flawed.truncated_normal(limit), _stats().norm()),
        flaw="No draw lies beyond the limit.",
        limit=(1.0, 3.5, 6.0),
    ),
}
