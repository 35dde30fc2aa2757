"""The CDF of a density that need not be normalised, by adaptive Gauss-Legendre quadrature.

Quadrature misses a peak that lies between its nodes. So peaks are sought on a grid, and the density
at each draw is held against the polynomial that the quadrature assumed there.
"""

import math
from collections.abc import Callable
from copy import copy

import numpy as np
from numpy.polynomial import legendre

from rngtest.audits.targets.grain import LEVELS, Grain
from rngtest.audits.targets.kinds import Scalar, Slack, Tails, UnevaluableError
from rngtest.compiled import Array

_NODES, _WEIGHTS = legendre.leggauss(8)
_TO_SERIES = np.linalg.inv(legendre.legvander(_NODES, 7)).T
_MAX_PANELS = 200_000
_MAX_ERROR = 1e-5
_MAX_NOISE = 1e-4
_SEARCHED = 1 << 17  # points on each side
_MOST_PEAKS = 64
_ROUNDS = 8
_NARROWEST = 1e-4  # mode that is looked for, in steps of the search


def _at_nodes(density: Callable[[Array], Array], left: Array, right: Array) -> Array:
    half = right / 2 - left / 2
    return density((left + half)[:, None] + half[:, None] * _NODES)


def integrate(density: Callable[[Array], Array], left: Array, right: Array) -> Array:
    """The Gauss-Legendre rule on each panel."""
    return np.asarray(_at_nodes(density, left, right) @ _WEIGHTS * (right / 2 - left / 2))


class Integral:
    """`logarithm` is that of the density. The `first` draws show its place and its scale."""

    def __init__(
        self,
        logarithm: Callable[[Array], Array],
        grain: Grain,
        low: float,
        high: float,
        first: Array,
        *,
        search: bool,
    ) -> None:
        self._logarithm, self._grain, self._low, self._high = logarithm, grain, low, high
        hints = np.unique(self._inside(first[:2000].astype(np.float64)))
        hints = hints[:: len(hints) // 200 or 1]
        steps = 2.0 ** np.arange(-1022, 1023)
        anchors = [x for x in (0.0, low, high, *hints[len(hints) // 2 :][:1]) if math.isfinite(x)]
        around = (x + sign * steps for x in anchors for sign in (1, -1))
        self._grid = np.concatenate([hints, anchors, *around])
        self._size = float(np.abs(hints).max(initial=1))
        seen = logarithm(hints)
        self._level = float(np.median(seen[np.isfinite(seen)])) if np.isfinite(seen).any() else 0.0
        self._noise = self._measured_noise(hints)
        self._searched: tuple[float, float, float] | None = None
        if search and len(hints) > 1:
            self._search(hints)
        self._integrate()

    def _inside(self, x: Array) -> Array:
        return np.asarray(x[(x > self._low) & (x < self._high)])

    def _density(self, x: Array) -> Array:
        return np.asarray(np.exp(np.minimum(self._logarithm(x) - self._level, 700)))

    def _measured_noise(self, hints: Array) -> float:
        """The relative error of the density, as float32 causes, from its fourth differences."""
        x = hints[:-1]
        room = np.minimum(np.abs(x), np.minimum(x - self._low, self._high - x))
        step = np.minimum(0.1 * np.diff(hints), 1e-3 * room)
        rough = np.abs(np.diff(self._logarithm(x[:, None] + step[:, None] * np.arange(5)), 4))
        rough = rough[np.isfinite(rough)]
        noise = float(np.quantile(rough, 0.75)) / 4 if len(rough) >= 20 else 0.0
        if noise > _MAX_NOISE:
            raise UnevaluableError(f"its density has rounding errors of {noise:.1g} of its value")
        return noise

    def _search(self, hints: Array) -> None:
        """Look for hills on a grid that is as fine as the narrowest mode of the draws."""
        deciles = hints[np.unique(np.linspace(0, len(hints) - 1, 11).astype(int))]
        gaps = np.diff(deciles)
        step = max(8 * float(gaps.min()), float(np.quantile(gaps, 0.25)))
        step = min(step, (self._high - self._low) / _SEARCHED)
        x = self._inside(hints[len(hints) // 2] + step * np.arange(-_SEARCHED, _SEARCHED + 1))
        if len(x) < 3:
            return
        self._searched = (float(x[0]), float(x[-1]), step)
        self._climb(x, step)

    def _climb(self, x: Array, step: float) -> None:
        heights = np.pad(self._logarithm(x), 1, constant_values=-np.inf)
        tops = np.flatnonzero((heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:]))
        peaks = x[tops[np.argsort(-heights[1:-1][tops])[:_MOST_PEAKS]]]
        for zoom in range(10):
            near = peaks[:, None] + step / 4**zoom * np.linspace(-1, 1, 9)
            near = near.clip(x[0], x[-1])
            peaks = near[np.arange(len(near)), self._logarithm(near).argmax(axis=1)]
        self._refine_around(peaks, np.full(len(peaks), 256 * step), 16)

    def _refine_around(self, x: Array, widths: Array, depth: int) -> None:
        offsets = np.outer(widths, 4.0 ** -np.arange(depth))
        near = (x[:, None] + sign * offsets for sign in (1, -1))
        self._grid = np.concatenate([self._grid, x, *(each.ravel() for each in near)])
        self._level = max(self._level, float(self._logarithm(x).max(initial=-np.inf)) - 300)

    def _integrate(self) -> None:
        grid, density = self._grid, self._density
        grid = np.unique(grid[np.isfinite(grid) & (grid >= self._low) & (grid <= self._high)])
        left, right = grid[:-1], grid[1:]
        relative, absolute = max(1e-9, 30 * self._noise), max(1e-20, 1e-4 * self._noise)
        masses: list[Array] = []
        starts, error = [], 0.0
        while len(left):
            middle = left / 2 + right / 2
            halves = integrate(density, left, middle), integrate(density, middle, right)
            mass = halves[0] + halves[1]
            gap = np.abs(integrate(density, left, right) - mass)
            total = sum(part.sum() for part in masses) + mass.sum()
            if not 0 < total < math.inf:
                raise UnevaluableError("its density has no finite, positive integral")
            if len(left) > _MAX_PANELS:
                raise UnevaluableError("its density is too rough to integrate")
            narrow = right - left <= 64 * np.spacing(np.abs(middle))
            # A plateau may end between a panel's edge and its first node.
            inward = 1e-6 * (right / 2 - left / 2)
            sliver = density(np.stack([left + inward, right - inward])).max(axis=0) * inward * 2e4
            hidden = np.where(sliver > mass, sliver, 0)
            done = (np.maximum(gap, hidden) <= relative * mass + absolute * total) | narrow
            # Next to a pole, floats cannot resolve the mass. It may be many times what was seen.
            error += gap[done].sum() + 100 * gap[narrow].sum()
            starts += [left[done], middle[done]]
            masses += [halves[0][done], halves[1][done]]
            left, right = (
                np.concatenate([a[~done], b[~done]]) for a, b in ((left, middle), (middle, right))
            )
        order = np.argsort(np.concatenate(starts), kind="stable")
        self._edges = edges = np.append(np.concatenate(starts)[order], grid[-1])
        self._mass = mass = np.concatenate(masses)[order]
        far = min(max(1e150, 1e50 * self._size), 1e300)
        outermost = mass[np.abs(edges[:-1]) > far].sum() + mass[np.abs(edges[1:]) < 1e-300].sum()
        self._error = float(error + 100 * outermost) / total + 4 * self._noise
        if self._error > _MAX_ERROR + 100 * self._noise:
            raise UnevaluableError(
                "the integral of its density does not converge within floating point"
            )

    def _panels(self, x: Array) -> Array:
        return np.minimum(np.searchsorted(self._edges, x, "right") - 1, len(self._mass) - 1)

    def _unforeseen(self, x: Array) -> tuple[Array, Array]:
        """Draws at which the density is not what the nodes showed, and their panels' widths."""
        used, panel = np.unique(self._panels(x), return_inverse=True)
        left, right = self._edges[used], self._edges[used + 1]
        series = _at_nodes(self._density, left, right) @ _TO_SERIES
        left, half = left[panel], (right / 2 - left / 2)[panel]
        assumed = legendre.legval((x - left) / half - 1, series[panel].T, tensor=False)
        found = self._density(x)
        missed = np.abs(found - assumed) > max(1e-3, 1e3 * self._noise) * found
        missed = np.flatnonzero(missed & (found > 0) & (half > 256 * np.spacing(np.abs(x))))
        highest = missed[np.argsort(-found[missed] * half[missed])[: _MOST_PEAKS // 2]]
        chosen = np.union1d(highest, missed[:: 2 * len(missed) // _MOST_PEAKS + 1])
        return x[chosen], half[chosen]

    def _search_within_rounding(self, x: Array, shares: Array, slack: Array, step: float) -> None:
        """Draws from a narrow mode may have been rounded to where the density is 0."""
        tried = slack < _NARROWEST * step
        for _ in range(_ROUNDS):
            below = np.append(0, self._mass.cumsum()) / self._mass.sum()
            near = (np.interp(x + sign * slack, self._edges, below) for sign in (1, -1))
            astray = np.subtract(*near) < 1e-4 * shares
            if not (astray & ~tried).any():
                break
            i = int((shares * (astray & ~tried)).argmax())
            tried |= np.abs(x - x[i]) < slack[i] / 2
            grid = self._inside(x[i] + slack[i] * np.linspace(-1, 1, _SEARCHED))
            if len(grid) > 2:
                self._climb(grid, 2 * slack[i] / _SEARCHED)
                self._integrate()
        if (astray & (slack > _SEARCHED * _NARROWEST * step)).any():
            raise UnevaluableError(
                f"draws near {x[astray][np.abs(x[astray]).argmax()]:.6g} are rounded so coarsely "
                "that a narrow mode of its density there could not be ruled out"
            )

    def law(self, draws: Array, slack: Slack | None = None) -> Scalar:
        """With the mass around every cluster of the `draws`, and within their `slack`."""
        x, counts = np.unique(draws.astype(np.float64), return_counts=True)
        shares, x = counts[np.isfinite(x)] / len(draws), x[np.isfinite(x)]
        for _ in range(_ROUNDS):
            points, widths = self._unforeseen(self._inside(x))
            if not len(points):
                break
            before = math.log(self._mass.sum()) + self._level
            self._refine_around(points, widths, 27)
            self._integrate()
            if (gained := abs(math.log(self._mass.sum()) + self._level - before)) < 1e-12:
                break
        else:
            if slack and gained > _MAX_ERROR + 100 * self._noise:
                raise UnevaluableError("its density has more narrow modes than could be followed")
        if slack and self._searched:
            self._search_within_rounding(x, shares, slack(x), self._searched[2])
        return self._as_scalar()

    def _as_scalar(self) -> Scalar:
        edges, mass = self._edges, self._mass
        below, above = np.append(0, mass.cumsum()), np.append(mass[::-1].cumsum()[::-1], 0)

        quantiles = np.interp(LEVELS * below[-1], below, edges)

        def tails(x: Array) -> Tails:
            x = np.clip(x, edges[0], edges[-1])
            panel, total = self._panels(x), below[-1]
            part = np.minimum(integrate(self._density, edges[panel], x), mass[panel])
            return (below[panel] + part) / total, (above[panel + 1] + mass[panel] - part) / total

        return Scalar(
            tails,
            False,
            self._low,
            self._high,
            error=float(self._error) + 4 * self._grain(quantiles),
            again=lambda draws, slack: copy(self).law(draws, slack),
            searched=self._searched,
        )
