"""Uniform points on sets in d dimensions."""

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from ._normal import standard_normals
from ._parameters import finite_array, require_integer
from ._protocol import Array, Function, Sampler, open_uniform
from ._rejection import RejectionSampler


def uniform_set(contains: Function, low: ArrayLike, high: ArrayLike) -> RejectionSampler:
    """Uniform on the part of a box that belongs to a set, by rejection.

    Parameters
    ----------
    contains
        Takes points as rows, and returns whether each is in the set.
    low, high
        Opposite corners of the box.
    """
    start, stop = finite_array("low", low, 1), finite_array("high", high, 1)
    if start.shape != stop.shape or not (start < stop).all():
        raise ValueError("low and high must have one length, with low < high in each coordinate")

    def trial(rng: Generator, size: int) -> tuple[Array, Array]:
        points = start + (stop - start) * rng.random((size, len(start)))
        inside = np.asarray(contains(points), np.bool_)
        if inside.shape != (size,):
            raise ValueError(f"contains must return one value a row, not shape {inside.shape}")
        return points, inside

    return RejectionSampler(trial)


def uniform_sphere(d: int) -> Sampler:
    """Uniform on the unit sphere in d dimensions, as the direction of a normal vector."""
    require_integer("d", d, 1)

    def sample(rng: Generator, size: int) -> Array:
        points = standard_normals(rng, size * d).reshape(size, d)
        return np.asarray(points / np.linalg.norm(points, axis=1, keepdims=True))

    return sample


def uniform_ball(d: int) -> Sampler:
    """Uniform in the unit ball, as a direction times the d-th root of a uniform."""
    direction = uniform_sphere(d)
    return lambda rng, size: direction(rng, size) * open_uniform(rng, size)[:, None] ** (1 / d)
