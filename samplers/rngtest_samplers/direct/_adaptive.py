"""Adaptive rejection (Gilks and Wild): tangents lie above a concave function, chords below."""

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from ._inversion import discrete_bisection
from ._parameters import finite_array
from ._protocol import Array, Function, open_uniform
from ._rejection import RejectionSampler, judge, require_below

_MAX_TANGENTS = 256
_NEW_TANGENTS = 4
_NOT_CONCAVE = "the density is not log-concave, or its derivative is wrong: "


class _Hull:
    """The lowest of the tangents to the log density at sorted points."""

    def __init__(self, x: Array, h: Array, slope: Array, support: tuple[float, float]) -> None:
        low, high = support
        dx = np.diff(x)
        fault = _NOT_CONCAVE + "a tangent lies below it"
        require_below(h[1:], h[:-1] + slope[:-1] * dx, x[1:], fault)
        require_below(h[:-1], h[1:] - slope[1:] * dx, x[:-1], fault)
        if (low == -np.inf and slope[0] <= 0) or (high == np.inf and slope[-1] >= 0):
            raise ValueError("points must include one on each unbounded side of the mode")
        # Every tangent is an envelope, so rounding in a crossing costs only efficiency.
        turn = -np.diff(slope)
        offset = np.divide(np.diff(h) - slope[1:] * dx, turn, out=dx / 2, where=turn > 0)
        edges = np.concatenate([[low], np.clip(x[:-1] + offset, x[:-1], x[1:]), [high]])
        self.x, self.h, self.slope = x, h, slope
        self._peak = np.where(slope > 0, edges[1:], edges[:-1])
        self._width = np.diff(edges)
        self._fall = np.expm1(-np.abs(slope) * self._width)
        top = h + slope * (self._peak - x)
        area = np.divide(-self._fall, np.abs(slope), out=self._width.copy(), where=slope != 0)
        self._choose = discrete_bisection(area * np.exp(top - top.max()))

    def propose(self, rng: Generator, size: int) -> tuple[Array, Array]:
        """Draws from the envelope, and its logarithm at each."""
        i, u = self._choose(rng, size), open_uniform(rng, size)
        slope = self.slope[i]
        step = np.divide(
            np.log1p(u * self._fall[i]), slope, out=u * self._width[i], where=slope != 0
        )
        x = self._peak[i] + step
        return x, self.h[i] + slope * (x - self.x[i])


class _Adaptive(RejectionSampler):
    def __init__(
        self, log_density: Function, derivative: Function, x: Array, support: tuple[float, float]
    ) -> None:
        super().__init__(self._refining_trial)
        self._log_density, self._derivative, self._support = log_density, derivative, support
        self._hull = self._first_hull = self._hull_at(x)
        self._batch = 16

    def __call__(self, rng: Generator, size: int) -> Array:
        self._hull, self._batch = self._first_hull, 16
        return super().__call__(rng, size)

    def _hull_at(self, x: Array) -> _Hull:
        h, slope = (np.broadcast_to(f(x), len(x)) for f in (self._log_density, self._derivative))
        h = finite_array("the log density at the points", h, 1)
        return _Hull(x, h, finite_array("the derivative at the points", slope, 1), self._support)

    def _refining_trial(self, rng: Generator, size: int) -> tuple[Array, Array]:
        hull = self._hull
        # Small first batches let the hull tighten before most proposals are made.
        size = min(size, self._batch)
        self._batch = 2 * size
        x, envelope = hull.propose(rng, size)
        chords = np.interp(x, hull.x, hull.h, left=-np.inf, right=-np.inf)
        accepted = judge(rng, x, self._log_density, envelope, chords, _NOT_CONCAVE)
        new = x[~accepted][:_NEW_TANGENTS]
        if len(new) and len(hull.x) < _MAX_TANGENTS:
            self._hull = self._hull_at(np.union1d(hull.x, new[np.isfinite(self._log_density(new))]))
        return x, accepted


def adaptive_rejection(
    log_density: Function,
    derivative: Function,
    points: ArrayLike,
    *,
    support: tuple[float, float] = (-np.inf, np.inf),
) -> RejectionSampler:
    """A log-concave density on an interval, under tangents that are added where proposals fail.

    Parameters
    ----------
    log_density, derivative
        The target, up to an added constant, and its slope.
    points
        Where the first tangents touch, with one on each unbounded side of the mode. Every call
        starts again from these.
    support
        The ends of the interval.
    """
    x = np.unique(finite_array("points", points, 1))
    if not (support[0] < x[0] and x[-1] < support[1]):
        raise ValueError(f"points must lie inside the support {support}")
    return _Adaptive(log_density, derivative, x, support)
