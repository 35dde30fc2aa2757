"""Samplers with one classic mistake each: the audit's negative controls."""

import numpy as np
from numpy.random import Generator

from ._composition import laplace
from ._counts import poisson_product
from ._normal import standard_normals
from ._parameters import require_between, require_integer
from ._protocol import Array, Sampler, open_uniform
from ._rejection import RejectionSampler


def low_envelope(height: float) -> Sampler:
    require_between("height", height, 0.01, 1)
    proposal = laplace()

    def trial(rng: Generator, size: int) -> tuple[Array, Array]:
        x = proposal(rng, size)
        return x, height * rng.random(size) < np.exp(-((np.abs(x) - 1) ** 2) / 2)

    return RejectionSampler(trial)


def _swapped(rng: Generator, size: int, n: int, partners: dict[int, int]) -> Array:
    """Swap each position i with one drawn from below ``partners[i]``."""
    items, rows = np.tile(np.arange(n), (size, 1)), np.arange(size)
    for i, stop in partners.items():
        j = rng.integers(0, stop, size)
        items[rows, i], items[rows, j] = items[rows, j], items[rows, i]
    return items


def naive_shuffle(n: int) -> Sampler:
    require_integer("n", n, 3)
    return lambda rng, size: _swapped(rng, size, n, dict.fromkeys(range(n), n))


def sattolo_shuffle(n: int) -> Sampler:
    require_integer("n", n, 2)
    return lambda rng, size: _swapped(rng, size, n, {i: i for i in range(n - 1, 0, -1)})


def modulo(n: int, bits: int) -> Sampler:
    require_integer("bits", bits, 2, 62)
    require_integer("n", n, 2, min(2**bits, 10**6))
    return lambda rng, size: rng.integers(0, 2**bits, size) % n


def uniform_sum(terms: int) -> Sampler:
    require_integer("terms", terms, 1, 1000)
    return lambda rng, size: (
        (rng.random((size, terms)).sum(axis=1) - terms / 2) * (12 / terms) ** 0.5
    )


def reused_uniform(rng: Generator, size: int) -> Array:
    u = open_uniform(rng, size + 1)
    return np.asarray(np.sqrt(-2 * np.log(u[:-1])) * np.cos(2 * np.pi * u[1:]))


def widened_float32(rng: Generator, size: int) -> Array:
    return rng.random(size, np.float32).astype(np.float64)


def cube_direction(d: int) -> Sampler:
    require_integer("d", d, 2)

    def sample(rng: Generator, size: int) -> Array:
        points = 2 * rng.random((size, d)) - 1
        return np.asarray(points / np.linalg.norm(points, axis=1, keepdims=True))

    return sample


def transposed_cholesky(covariance: Array) -> Sampler:
    factor, d = np.linalg.cholesky(covariance), len(covariance)
    return lambda rng, size: standard_normals(rng, size * d).reshape(size, d) @ factor


def eager_reservoir(n: int, k: int) -> Sampler:
    require_integer("n", n, 2)
    require_integer("k", k, 1, n - 1)

    def sample(rng: Generator, size: int) -> Array:
        held = np.tile(np.arange(k), (size, 1))
        for item in range(k, n):
            slot = rng.integers(0, item, size)
            rows = np.flatnonzero(slot < k)
            held[rows, slot[rows]] = item
        return np.sort(held)

    return sample


def shifted_poisson(mean: float) -> Sampler:
    sound = poisson_product(mean)
    return lambda rng, size: sound(rng, size) + 1


def truncated_normal(limit: float) -> Sampler:
    require_between("limit", limit, 0.1, 8)

    def trial(rng: Generator, size: int) -> tuple[Array, Array]:
        x = standard_normals(rng, size)
        return x, np.abs(x) < limit

    return RejectionSampler(trial)
