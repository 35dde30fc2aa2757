"""The standard normal law, four ways, and its contaminated form."""

import numpy as np
from numpy.random import Generator

from ._composition import composition, laplace
from ._parameters import require_between, require_integer
from ._protocol import Array, Sampler, open_uniform
from ._ratio import ratio_of_uniforms
from ._rejection import RejectionSampler, rejection


def standard_normals(rng: Generator, size: int) -> Array:
    require_integer("size", size, 0)
    pairs = (size + 1) // 2
    radius = np.sqrt(-2 * np.log(open_uniform(rng, pairs)))
    angle = 2 * np.pi * open_uniform(rng, pairs)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)]).ravel()[:size]


def normal_box_muller() -> Sampler:
    """Both coordinates of a point with a uniform angle and an exponential squared radius."""
    return standard_normals


def _polar_trial(rng: Generator, size: int) -> tuple[Array, Array]:
    points = 2 * rng.random((size, 2)) - 1
    square = points[:, 0] ** 2 + points[:, 1] ** 2
    inside = (square > 0) & (square < 1)
    square[~inside] = 1
    return points * np.sqrt(-2 * np.log(square) / square)[:, None], inside


class _Polar(RejectionSampler):
    def __call__(self, rng: Generator, size: int) -> Array:
        require_integer("size", size, 0)
        return super().__call__(rng, (size + 1) // 2).ravel()[:size]


def normal_polar() -> RejectionSampler:
    """Marsaglia's polar method, which rescales a point in the disc; accepts pi / 4."""
    return _Polar(_polar_trial)


def normal_ratio() -> RejectionSampler:
    """Ratio of uniforms; accepts sqrt(pi e) / 4."""
    v_max = np.sqrt(2 / np.e)
    return ratio_of_uniforms(lambda x: -x * x / 2, 1, -v_max, v_max)


def normal_laplace() -> RejectionSampler:
    """Rejection from the Laplace law; accepts sqrt(pi / (2 e))."""
    return rejection(lambda x: -x * x / 2, laplace(), lambda x: 0.5 - np.abs(x))


def contaminated_normal(share: float, scale: float) -> Sampler:
    """A standard normal that is multiplied by `scale` with probability `share`."""
    require_between("share", share, 0, 1)
    require_between("scale", scale, 1e-290, 1e290)
    return composition(
        [1 - share, share],
        [standard_normals, lambda rng, size: scale * standard_normals(rng, size)],
    )
