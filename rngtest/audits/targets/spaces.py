"""The sets on which laws of vectors live, each with coordinates in which nothing is constrained.

A density is taken as PyTorch, NumPyro and SciPy give it: on a simplex, of all entries but the last;
on matrices, of the free entries of the lower triangle; on a sphere, by area. Arrays hold a point on
their last axis, and matrices are flattened.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import special

from rngtest.compiled import Array


class Space(Protocol):
    """A set, and a map onto it from unconstrained coordinates."""

    @property
    def name(self) -> str:
        """What a message calls it."""

    def room(self, x: Array, tolerance: float, floor: float) -> Array:
        """The relative distance to the border, negative outside. An equation that the points obey
        may miss by `tolerance`, and sizes below `floor` count as that."""

    def free(self, x: Array, rng: np.random.Generator) -> Array:
        """The coordinates of points that have room."""

    def point(self, u: Array) -> tuple[Array, Array]:
        """The points, and the logarithm of the map's Jacobian."""


def _obeying(misses: Array, allowed: float, room: Array | float) -> Array:
    return np.where((np.abs(misses) <= allowed).all(axis=-1), room, -np.inf)


@dataclass(frozen=True, eq=False)
class Box:
    """Each entry between its own ends, which may be infinite."""

    low: Array
    high: Array
    name: str = "the support"

    def room(self, x: Array, tolerance: float, floor: float) -> Array:
        ends = np.abs(np.nan_to_num([self.low, self.high], posinf=0, neginf=0)).max(axis=0)
        distance = np.minimum(x - self.low, self.high - x)
        return np.asarray((distance / np.maximum(ends, floor)).min(axis=-1))

    def free(self, x: Array, rng: np.random.Generator) -> Array:
        lower, upper = np.isfinite(self.low), np.isfinite(self.high)
        if not (lower | upper).any():
            return x
        odds = np.log(np.where(lower, x - self.low, 1)) - np.log(np.where(upper, self.high - x, 1))
        return np.where(lower | upper, odds, x)

    def point(self, u: Array) -> tuple[Array, Array]:
        lower, upper = np.isfinite(self.low), np.isfinite(self.high)
        x, slope = u, np.zeros(u.shape)
        if (only := lower & ~upper).any():
            x, slope = np.where(only, self.low + np.exp(u), x), np.where(only, u, slope)
        if (only := upper & ~lower).any():
            x, slope = np.where(only, self.high - np.exp(-u), x), np.where(only, -u, slope)
        if (both := lower & upper).any():
            width = np.where(both, self.high - self.low, 0)
            x = np.where(both, self.low + width * special.expit(u), x)
            slope = np.where(both, -np.abs(u) - 2 * np.log1p(np.exp(-np.abs(u))), slope)
        return x, slope.sum(axis=-1)


@dataclass(frozen=True, eq=False)
class Lattice:
    """Integers between their ends, which add up to `total` if that is given."""

    low: Array
    high: Array
    total: Array | None = None

    @property
    def name(self) -> str:
        return "the integers of the support" + ", with their total" * (self.total is not None)

    def room(self, x: Array, tolerance: float, floor: float) -> Array:
        inside = ((x >= self.low) & (x <= self.high) & (x == np.floor(x))).all(axis=-1)
        if self.total is not None:
            inside &= x.sum(axis=-1) == self.total
        # Where integers are rounded, a step of 1 means nothing.
        return np.where(inside, np.abs(x).max(axis=-1) * tolerance < 4, -1.0)

    def free(self, x: Array, rng: np.random.Generator) -> Array:
        return x

    def point(self, u: Array) -> tuple[Array, Array]:
        return u, np.zeros(u.shape[:-1])


class Simplex:
    """In the logarithms of each entry over the last."""

    name = "the simplex"

    def room(self, x: Array, tolerance: float, floor: float) -> Array:
        excess = x.sum(axis=-1, keepdims=True) - 1
        return _obeying(excess, tolerance * x.shape[-1], x.min(axis=-1) * x.shape[-1])

    def free(self, x: Array, rng: np.random.Generator) -> Array:
        return np.asarray(np.log(x[..., :-1] / x[..., -1:]))

    def point(self, u: Array) -> tuple[Array, Array]:
        logs = special.log_softmax(np.concatenate([u, np.zeros_like(u[..., :1])], -1), axis=-1)
        return np.exp(logs), logs.sum(axis=-1)


class Sphere:
    """Each point gets a random radius, so that a uniform law becomes the standard normal one."""

    name = "the unit sphere"

    def room(self, x: Array, tolerance: float, floor: float) -> Array:
        return _obeying((x * x).sum(axis=-1, keepdims=True) - 1, 2 * tolerance * x.shape[-1], 1.0)

    def free(self, x: Array, rng: np.random.Generator) -> Array:
        return np.asarray(x * np.sqrt(rng.chisquare(x.shape[-1], (*x.shape[:-1], 1))))

    def point(self, u: Array) -> tuple[Array, Array]:
        squares = (u * u).sum(axis=-1)
        return u / np.sqrt(squares)[..., None], -squares / 2


@dataclass(frozen=True)
class Matrices:
    """Cholesky factors of a `side`, or else their products. `unit` ones are of correlations."""

    side: int
    factors: bool
    unit: bool

    @property
    def name(self) -> str:
        kind = "correlation" if self.unit else "positive definite"
        return f"the {'Cholesky factors of ' * self.factors}{kind} matrices"

    def _square(self, x: Array) -> Array:
        return x.reshape(*x.shape[:-1], self.side, self.side)

    def room(self, x: Array, tolerance: float, floor: float) -> Array:
        m = self._square(x)
        diagonal = np.einsum("...ii->...i", m)
        variances = (m * m).sum(axis=-1) if self.factors else diagonal
        scales = np.sqrt(np.maximum(np.abs(variances), floor ** (1 + self.factors)).clip(1e-300))
        if self.factors:
            misses, room = np.triu(m, 1) / scales[..., None], (diagonal / scales).min(axis=-1)
        else:
            m = np.nan_to_num(m / scales[..., None] / scales[..., None, :]).clip(-9, 9)
            misses, room = m - m.mT, np.linalg.eigvalsh(m)[..., 0] / self.side
        allowed = 2 * self.side * tolerance
        room = _obeying(variances - 1, allowed, room) if self.unit else room
        return _obeying(misses.reshape(x.shape), allowed, room)

    def free(self, x: Array, rng: np.random.Generator) -> Array:
        factor = self._square(x) if self.factors else np.linalg.cholesky(self._square(x))
        diagonal, (i, j) = np.einsum("...ii->...i", factor), np.tril_indices(self.side, -1)
        if self.unit:
            return np.asarray(factor[..., i, j] / diagonal[..., i])
        return np.concatenate([factor[..., i, j], np.log(diagonal)], axis=-1)

    def point(self, u: Array) -> tuple[Array, Array]:
        row, (i, j) = np.arange(self.side), np.tril_indices(self.side, -1)
        factor = np.zeros((*u.shape[:-1], self.side, self.side))
        factor[..., i, j] = u[..., : len(i)]
        factor[..., row, row] = 1 if self.unit else np.exp(u[..., len(i) :])
        if self.unit:
            factor /= np.linalg.norm(factor, axis=-1, keepdims=True)
        # Each Jacobian is a product of powers of the diagonal.
        powers = row + 2 if self.unit else np.ones(self.side)
        if not self.factors:
            powers = powers + self.side - row - self.unit
        x = factor if self.factors else factor @ factor.mT
        return x.reshape(*u.shape[:-1], -1), np.log(factor[..., row, row]) @ powers


@dataclass(frozen=True)
class Several:
    """`count` points of one space in a row."""

    each: Space
    count: int

    @property
    def name(self) -> str:
        return self.each.name

    def _apart(self, x: Array) -> Array:
        return x.reshape(*x.shape[:-1], self.count, -1)

    def room(self, x: Array, tolerance: float, floor: float) -> Array:
        return np.asarray(self.each.room(self._apart(x), tolerance, floor).min(axis=-1))

    def free(self, x: Array, rng: np.random.Generator) -> Array:
        return self.each.free(self._apart(x), rng).reshape(*x.shape[:-1], -1)

    def point(self, u: Array) -> tuple[Array, Array]:
        x, slope = self.each.point(self._apart(u))
        return x.reshape(*u.shape[:-1], -1), slope.sum(axis=-1)


def space_of(draws: Array, tolerance: float, floor: float) -> Space | None:
    """The set of lower dimension on which nearly all `draws` lie, if it is a known one."""
    size = draws.shape[-1]
    kinds: list[Space] = [Simplex(), Sphere()] if size > 1 else []
    if (side := math.isqrt(size)) ** 2 == size > 1:
        kinds += [
            Matrices(side, factors, unit) for unit in (True, False) for factors in (True, False)
        ]
    on = (k for k in kinds if (k.room(draws, tolerance, floor) >= -tolerance).mean() > 0.9)
    return next(on, None)
