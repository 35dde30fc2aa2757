"""Reversible Metropolis steps for a law that is known by its density, tuned on a pilot sample.

Each step picks one of a few moves at random, whatever the state is. Such a mixture is reversible,
and so are several steps of it. Near the border of a space, rounding has moved a draw too far for
the density to say where it belongs. So the law is cut to the points with room, where its steps are
as reversible, and the other draws stay where they are.

Arrays have the axes (draw, part, coordinate). The parts are independent, and each moves alone.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rngtest.audits.samplers.base import ULPS, Rounding
from rngtest.audits.targets.kinds import Joint, UnevaluableError
from rngtest.audits.targets.spaces import Lattice, Space
from rngtest.compiled import Array

_STEPS = 3
# From a sound draw, a step has a Metropolis ratio above e^t no more often than e^-t.
LEAP = 16
LEAP_CHANCE = _STEPS * math.exp(-LEAP)
_SIZES = 2.0 ** np.array([1.5, 0, -1, -2, -3, -4, -6, -8, -11, -15, -20])
_TUNING_NUMBERS = 1 << 17
_LEAST_PILOT = 12
_MOST_CORRELATED = 512

# From states and a size for each part to proposals, and the logarithm of Hastings' factor.
Move = Callable[[Array, Array], tuple[Array, Array | float]]


@dataclass(frozen=True)
class State:
    """Unconstrained coordinates, their points, and their log density: minus infinity if stuck."""

    u: Array
    x: Array
    height: Array

    def first(self, count: int) -> "State":
        return State(self.u[:count], self.x[:count], self.height[:count])


def room(space: Space, x: Array, rounding: Rounding) -> Array:
    """Negative for a point that is outside the space by more than rounding, or not finite."""
    with np.errstate(all="ignore"):
        found = space.room(x, rounding.relative, rounding.absolute / rounding.relative)
    usable = np.isfinite(x).all(axis=-1) & ~np.isnan(found)
    return np.where(usable, found + rounding.relative, -np.inf)


class Walk:
    """`flat` counts the directions in which the pilot does not vary. Unless the law is known to
    fill its space, no move leaves the pilot's subspace."""

    def __init__(
        self, law: Joint, space: Space, pilot: Array, rounding: Rounding, rng: np.random.Generator
    ) -> None:
        self._law, self._space, self._rng, self._rounding = law, space, rng, rounding
        self._margin = max(min(math.sqrt(rounding.relative), 0.02), 3 * rounding.relative)
        self._discrete = isinstance(space, Lattice)
        roomy = self._roomy(pilot)
        if roomy.sum(axis=0).min() < _LEAST_PILOT:
            raise UnevaluableError(
                f"nearly all draws lie within rounding of the border of {space.name}, or outside"
            )
        self._example = pilot[roomy.argmax(axis=0), np.arange(law.parts)]
        inner = np.where(roomy[..., None], pilot, self._example)
        law.function.at_draws(inner[:200].reshape(-1, *law.shape))
        self._pool = u = space.free(inner, rng)
        fits = [self._fit(u[roomy[:, part], part]) for part in range(law.parts)]
        self._centre, self._scale, self._root, self._inverse, flat = map(
            np.array, zip(*fits, strict=True)
        )
        self.flat = int(flat.sum())
        self._moves: list[tuple[Move, Array]] = []
        self._shares = np.ones(1)
        self.leapt = np.zeros(1, np.bool_)

    def _roomy(self, x: Array) -> Array:
        return np.asarray(room(self._space, x, self._rounding) > self._margin)

    def _fit(self, u: Array) -> tuple[Array, Array, Array, Array, int]:
        """A normal law for the inner rows, with symmetric roots of its correlations."""
        low, middle, high = np.quantile(u, [0.1, 0.5, 0.9], axis=0)
        distances = (np.abs(u - middle) / np.where(high > low, high - low, np.inf)).max(axis=1)
        u = u[distances <= max(np.quantile(distances, 0.8), 3)]
        centre, scale, size = u.mean(axis=0), u.std(axis=0), u.shape[1]
        noise = self._rounding.slack(np.abs(u).max(axis=0)) * (not self._discrete)
        still = scale <= noise / ULPS / 2
        scale = np.where(still, 1, scale)
        if size > min(_MOST_CORRELATED, len(u) // 2):
            ones = np.where(still & (not self._law.filled), 0, np.ones(size))
            roots = (np.diag(ones) if size <= _MOST_CORRELATED else ones[None],) * 2
            return centre, scale, *roots, int(still.sum())
        z = np.where(still, 0, (u - centre) / scale)
        _, spreads, axes = np.linalg.svd(z / math.sqrt(len(z)), full_matrices=False)
        flat = spreads <= np.abs(axes) @ np.where(still, 0, noise / scale) / 2 + 1e-12
        spreads = np.where(flat, 1, spreads)
        kept = axes * (~flat | self._law.filled)[:, None]
        return centre, scale, kept.T * spreads @ kept, kept.T / spreads @ kept, int(flat.sum())

    @staticmethod
    def _times(rows: Array, matrices: Array) -> Array:
        if matrices.shape[1] == 1:  # only the diagonal
            return np.asarray(rows * matrices[:, 0])
        return np.asarray((rows.swapaxes(0, 1) @ matrices).swapaxes(0, 1))

    def white(self, u: Array) -> Array:
        """In coordinates in which the pilot is about standard normal."""
        return self._times((u - self._centre) / self._scale, self._inverse)

    def _moved(self, u: Array, white_step: Array) -> Array:
        return np.asarray(u + self._times(white_step, self._root) * self._scale)

    def _one_axis(self, u: Array) -> Array:
        return np.asarray(
            np.arange(u.shape[2]) == self._rng.integers(u.shape[2], size=(*u.shape[:2], 1))
        )

    def _walk(self, u: Array, size: Array) -> tuple[Array, float]:
        return self._moved(u, size * self._rng.normal(size=u.shape)), 0.0

    def _along_an_axis(self, u: Array, size: Array) -> tuple[Array, float]:
        step = size * self._rng.normal(size=(*u.shape[:2], 1)) * self._one_axis(u)
        return self._moved(u, step), 0.0

    def _crank_nicolson(self, u: Array, size: Array) -> tuple[Array, Array]:
        """Reversible for the fitted normal law, so it goes far in any dimension if that fits."""
        size, w = np.minimum(size, 1), self.white(u)
        new = self._moved(u, (np.sqrt(1 - size**2) - 1) * w + size * self._rng.normal(size=u.shape))
        return new, ((self.white(new) ** 2).sum(axis=-1) - (w * w).sum(axis=-1)) / 2

    def _jump(self, u: Array, size: Array) -> tuple[Array, float]:
        """By the difference of two pilot draws, which leads from one mode to another."""
        a, b = self._rng.integers(len(self._pool), size=(2, len(u)))
        return u + self._pool[a] - self._pool[b], 0.0

    def _whole_step(self, u: Array, size: Array) -> Array:
        normal = size * self._rng.normal(size=(*u.shape[:2], 1))
        return np.asarray(
            np.sign(normal)
            * np.ceil(np.abs(normal) * np.median(self._scale, axis=-1, keepdims=True))
        )

    def _count(self, u: Array, size: Array) -> tuple[Array, float]:
        return u + self._whole_step(u, size) * self._one_axis(u), 0.0

    def _transfer(self, u: Array, size: Array) -> tuple[Array, float]:
        return u + self._whole_step(u, size) * (1.0 * self._one_axis(u) - self._one_axis(u)), 0.0

    def raw_density(self, x: Array) -> Array:
        """Its logarithm for each part, also next to a border."""
        values = self._law.function(x.reshape(-1, *self._law.shape)).reshape(x.shape[:2])
        return np.asarray(values if self._law.log else np.log(values))

    def log_density(self, x: Array) -> Array:
        """Of each part, and NaN for one without room."""
        roomy = self._roomy(x)
        inner = np.where(roomy[..., None], x, self._example)
        return np.where(roomy, self.raw_density(inner), np.nan)

    def _state(self, u: Array) -> tuple[State, Array]:
        x, slope = self._space.point(u)
        density = self.log_density(x)
        return State(
            u, x, np.where(np.isfinite(density + slope), density + slope, -np.inf)
        ), density

    def start(self, draws: Array, rng: np.random.Generator | None = None) -> tuple[State, Array]:
        """Also the log density, which is 0 for a draw without room."""
        roomy = self._roomy(draws)
        inner = np.where(roomy[..., None], draws, self._example)
        state, density = self._state(self._space.free(inner, rng or self._rng))
        roomy &= self._roomy(state.x)
        x = np.where(roomy[..., None], state.x, draws)
        return State(state.u, x, np.where(roomy, state.height, -np.inf)), np.where(
            roomy, density, 0
        )

    def _accepted(self, state: State, u: Array, hastings: Array | float) -> State:
        new = self._state(u)[0]
        ratio = new.height - state.height + hastings
        taken = (-self._rng.standard_exponential(ratio.shape) < ratio) & (state.height > -np.inf)
        self.leapt = self.leapt | (taken & (ratio > LEAP)).any(axis=1)
        return State(
            np.where(taken[..., None], u, state.u),
            np.where(taken[..., None], new.x, state.x),
            np.where(taken, new.height, state.height),
        )

    def tune(self, pilot: State) -> None:
        """Each move gets the size at which it goes furthest, and a share that grows with that."""
        state = pilot.first(int(np.clip(_TUNING_NUMBERS // pilot.u[0].size, 32, 256)))
        moves: list[Move] = [self._walk, self._along_an_axis, self._crank_nicolson]
        if self._discrete:
            total = getattr(self._space, "total", None) is not None
            moves = [] if total else [self._count]
            moves += [self._transfer] * (state.u.shape[2] > 1)
            moves *= self._law.filled or self.flat <= total * self._law.parts
        distances = []
        for move in [*moves, self._jump]:
            sizes, gone = _SIZES[: 1 if move == self._jump else 4 if self._discrete else None], []
            for size in sizes:
                after = self._accepted(state, *move(state.u, np.full((1, 1), size)))
                steps = (self.white(after.u) - self.white(state.u)) ** 2
                gone.append(np.minimum(steps, 4).sum(axis=-1).mean(axis=0))
            self._moves.append((move, sizes[np.argmax(gone, axis=0), None]))
            distances.append(np.max(gone, axis=0).sum() + 1e-300)
        self._shares = 0.6 * np.array(distances) / sum(distances) + 0.4 / len(distances)

    def steps(self, state: State) -> State:
        """Where a few steps lead. `leapt` then marks the draws that gained a `LEAP` in one."""
        self.leapt = np.zeros(1, np.bool_)
        for _ in range(_STEPS):
            chosen = self._rng.choice(len(self._moves), len(state.u), p=self._shares)
            u, hastings = state.u.copy(), np.zeros(state.height.shape)
            for number, (move, size) in enumerate(self._moves):
                if (rows := chosen == number).any():
                    u[rows], hastings[rows] = move(state.u[rows], size)
            state = self._accepted(state, u, hastings)
        return state
