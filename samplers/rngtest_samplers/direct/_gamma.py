"""The gamma law with scale 1, and the laws that are built from it."""

import numpy as np
from numpy.random import Generator

from ._normal import standard_normals
from ._parameters import require_between
from ._protocol import Array, Sampler, open_uniform
from ._ratio import ratio_of_uniforms
from ._rejection import RejectionSampler

MIN_SHAPE = 1e-300
MAX_SHAPE = 1e12


def _small_trial(shape: float, rng: Generator, size: int) -> tuple[Array, Array]:
    """Logarithms of proposals under x^(shape - 1) up to 1 and exp(-x) beyond (Ahrens, Dieter)."""
    head = rng.random(size) * (np.e + shape) < np.e
    log_u = np.log(open_uniform(rng, size))
    log_x = np.where(head, log_u / shape, np.log1p(-log_u))
    log_ratio = np.where(head, -np.exp(log_x), (shape - 1) * log_x)
    return log_x, np.log(open_uniform(rng, size)) < log_ratio


def _large(shape: float) -> RejectionSampler:
    """Ratio of uniforms about the mode, with the density scaled to 1 there."""
    mode = shape - 1

    def log_density(x: Array) -> Array:
        y = np.where(x > 0, x - mode, 0)
        with np.errstate(divide="ignore"):
            return np.where(x > 0, mode * np.log1p(y / (mode or 1)) - y, -np.inf)

    # y sqrt(f(mode + y)) is extreme at the roots of y^2 = 2 (mode + y).
    roots = 1 + np.array([-1, 1]) * np.sqrt(1 + 2 * mode)
    v_min, v_max = roots * np.exp(log_density(mode + roots) / 2)
    # Near shape 1 the lower root cancels, and -mode is a bound that is almost as tight.
    return ratio_of_uniforms(log_density, 1, v_min if mode > 0.01 else -mode, v_max, center=mode)


def gamma(shape: float) -> RejectionSampler:
    """The gamma law: a two-piece envelope below shape 1, ratio of uniforms from 1 up.

    Below shape 0.05 some draws are smaller than any double and round to 0; see `log_gamma`.
    """
    require_between("shape", shape, MIN_SHAPE, MAX_SHAPE)
    if shape >= 1:
        return _large(shape)

    def trial(rng: Generator, size: int) -> tuple[Array, Array]:
        log_x, accepted = _small_trial(shape, rng, size)
        return np.exp(log_x), accepted

    return RejectionSampler(trial)


def log_gamma(shape: float) -> RejectionSampler:
    """The logarithm of a gamma variable, which stays finite at tiny shapes."""
    require_between("shape", shape, MIN_SHAPE, MAX_SHAPE)
    if shape < 1:
        return RejectionSampler(lambda rng, size: _small_trial(shape, rng, size))
    plain = _large(shape)._trial

    def trial(rng: Generator, size: int) -> tuple[Array, Array]:
        x, accepted = plain(rng, size)
        return np.log(np.where(accepted, x, 1)), accepted

    return RejectionSampler(trial)


def chi_square(df: float) -> Sampler:
    """The chi-square law, as twice a gamma variable with shape df / 2."""
    require_between("df", df, 2 * MIN_SHAPE, 2 * MAX_SHAPE)
    half = gamma(df / 2)
    return lambda rng, size: 2 * half(rng, size)


def student_t(df: float) -> Sampler:
    """Student's t, as a normal over the root of a chi-square; df below 0.1 could overflow."""
    require_between("df", df, 0.1, 2 * MAX_SHAPE)
    half = gamma(df / 2) if df >= 2 else log_gamma(df / 2)

    def sample(rng: Generator, size: int) -> Array:
        draws = half(rng, size)
        root = np.sqrt(draws) if df >= 2 else np.exp(draws / 2)
        return np.asarray(standard_normals(rng, size) * np.sqrt(df / 2) / root)

    return sample
