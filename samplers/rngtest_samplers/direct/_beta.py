"""The beta law, with density proportional to x^(a - 1) (1 - x)^(b - 1).

Doubles are 1e-16 apart just below 1, so a share of about 1e-16^b of the draws rounds to 1.
"""

from functools import partial

import numpy as np
from numpy.random import Generator

from ._gamma import MAX_SHAPE, MIN_SHAPE, gamma, log_gamma
from ._parameters import require_between
from ._protocol import Array, Sampler, open_uniform
from ._rejection import RejectionSampler


def _no_pole(a: float, b: float, rng: Generator, size: int) -> tuple[Array, Array]:
    x = open_uniform(rng, size)
    log_peak = sum(power * np.log(power / (a + b - 2)) for power in (a - 1, b - 1) if power)
    return x, (a - 1) * np.log(x) + (b - 1) * np.log1p(-x) - log_peak


def _pole_at_zero(a: float, b: float, rng: Generator, size: int) -> tuple[Array, Array]:
    log_x = np.log(open_uniform(rng, size)) / a
    return np.exp(log_x), (b - 1) * np.log(-np.expm1(log_x))


def _pole_at_one(a: float, b: float, rng: Generator, size: int) -> tuple[Array, Array]:
    x = -np.expm1(np.log(open_uniform(rng, size)) / b)
    return x, (a - 1) * np.log(x)


def _two_poles(a: float, b: float, rng: Generator, size: int) -> tuple[Array, Array]:
    # Split at a half, the two envelopes have masses in the ratio 1 / a to 1 / b.
    left = rng.random(size) * (a + b) < b
    distance = np.exp(np.log(open_uniform(rng, size)) / np.where(left, a, b)) / 2
    log_ratio = (np.where(left, b, a) - 1) * np.log(2 - 2 * distance)
    return np.where(left, distance, 1 - distance), log_ratio


def beta_rejection(a: float, b: float) -> RejectionSampler:
    """Rejection under one of four envelopes, by which of a and b are below 1.

    The acceptance rate can fall to 1 / max(a, b), so neither may exceed 1000.
    """
    require_between("a", a, MIN_SHAPE, 1000)
    require_between("b", b, MIN_SHAPE, 1000)
    regions = [[_no_pole, _pole_at_one], [_pole_at_zero, _two_poles]]
    propose = partial(regions[int(a < 1)][int(b < 1)], a, b)

    def trial(rng: Generator, size: int) -> tuple[Array, Array]:
        x, log_ratio = propose(rng, size)
        return x, np.log(open_uniform(rng, size)) < log_ratio

    return RejectionSampler(trial)


def beta_gammas(a: float, b: float) -> Sampler:
    """X / (X + Y) for gamma variables of shapes a and b, in logarithms if a shape is below 1."""
    require_between("a", a, MIN_SHAPE, MAX_SHAPE)
    require_between("b", b, MIN_SHAPE, MAX_SHAPE)
    small = min(a, b) < 1
    first, second = (log_gamma(shape) if small else gamma(shape) for shape in (a, b))

    def sample(rng: Generator, size: int) -> Array:
        x, y = first(rng, size), second(rng, size)
        if small:
            larger = np.maximum(x, y)
            x, y = np.exp(x - larger), np.exp(y - larger)
        # Forming the smaller share first reaches every double near 1.
        share = np.minimum(x, y) / (x + y)
        return np.asarray(np.where(x < y, share, 1 - share))

    return sample
