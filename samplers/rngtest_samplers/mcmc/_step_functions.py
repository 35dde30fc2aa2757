"""Reversible jumps on step functions over [0, 1].

A birth cuts a piece at a uniform point; a death removes a uniformly chosen jump. The new heights
are either drawn afresh, or g + u / a and g - u / b for a piece of height g cut into lengths a and
b. The latter keeps the integral, and has the Jacobian 1 / a + 1 / b.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from numpy.random import Generator

from ._kernel import Kernel, LogDensity, require_positive
from ._reversible_jump import Move, reversible_jump


@dataclass(frozen=True)
class StepFunction:
    """A function on [0, 1], continuous from the left. Call it for its value at a point.

    Attributes
    ----------
    jumps
        Increasing, and strictly between 0 and 1.
    heights
        One for each piece.
    """

    jumps: tuple[float, ...]
    heights: tuple[float, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "jumps", tuple(self.jumps))
        object.__setattr__(self, "heights", tuple(self.heights))
        if len(self.heights) != len(self.jumps) + 1:
            raise ValueError("there must be one more height than there are jumps")
        if not all(a < b for a, b in pairwise((0, *self.jumps, 1))):
            raise ValueError(f"jumps must increase strictly between 0 and 1, not {self.jumps}")

    def __call__(self, t: float) -> float:
        if not 0 <= t <= 1:
            raise ValueError(f"t must lie between 0 and 1, not {t}")
        return self.heights[bisect_left(self.jumps, t)]


Outcome = tuple[StepFunction, Any, float]


def log_normal(u: float, scale: float) -> float:
    return -((u / scale) ** 2) / 2 - math.log(scale * math.sqrt(2 * math.pi))


def _cut(x: StepFunction, j: int, t: float, left: float, right: float) -> StepFunction:
    heights = (*x.heights[:j], left, right, *x.heights[j + 1 :])
    return StepFunction((*x.jumps[:j], t, *x.jumps[j:]), heights)


def _join(x: StepFunction, j: int, height: float) -> StepFunction:
    heights = (*x.heights[:j], height, *x.heights[j + 2 :])
    return StepFunction(x.jumps[:j] + x.jumps[j + 1 :], heights)


def _fresh_birth(x: StepFunction, u: tuple[float, float, float]) -> Outcome:
    j = bisect_left(x.jumps, u[0])
    return _cut(x, j, *u), (j, x.heights[j]), 0.0


def _fresh_death(x: StepFunction, u: tuple[int, float]) -> Outcome:
    j, height = u
    return _join(x, j, height), (x.jumps[j], *x.heights[j : j + 2]), 0.0


def _split(x: StepFunction, u: tuple[float, float]) -> Outcome:
    t, area = u
    j, edges = bisect_left(x.jumps, t), (0, *x.jumps, 1)
    a, b, g = t - edges[j], edges[j + 1] - t, x.heights[j]
    return _cut(x, j, t, g + area / a, g - area / b), (j,), math.log(1 / a + 1 / b)


def _merge(x: StepFunction, u: tuple[int]) -> Outcome:
    j, edges = u[0], (0, *x.jumps, 1)
    t, left, right = x.jumps[j], x.heights[j], x.heights[j + 1]
    a, b = t - edges[j], edges[j + 2] - t
    g = (a * left + b * right) / (a + b)
    return _join(x, j, g), (t, a * (left - g)), -math.log(1 / a + 1 / b)


def _shift(x: StepFunction, u: tuple[int, float]) -> Outcome:
    j, change = u
    heights = (*x.heights[:j], x.heights[j] + change, *x.heights[j + 1 :])
    return StepFunction(x.jumps, heights), (j, -change), 0.0


def step_function_moves(keep_integral: bool, scale: float) -> dict[str, Move]:
    """Each draw is a place or an index, followed by normal numbers."""
    require_positive("scale", scale)

    def normals(rng: Generator, n: int) -> list[float]:
        return [scale * rng.standard_normal() for _ in range(n)]

    def log_normals(u: tuple[float, ...]) -> float:
        return sum(log_normal(value, scale) for value in u[1:])

    def place(rng: Generator, x: StepFunction) -> float:
        while (t := rng.random()) == 0 or t in x.jumps:
            pass
        return t

    extra = 0 if keep_integral else 1
    return {
        "birth": Move(
            reverse="death",
            chance=lambda x: 0.4 if x.jumps else 0.8,
            transform=_split if keep_integral else _fresh_birth,
            draw=lambda rng, x: (place(rng, x), *normals(rng, extra + 1)),
            log_draw=lambda _, u: log_normals(u),
        ),
        "death": Move(
            reverse="birth",
            chance=lambda x: 0.4 if x.jumps else 0.0,
            transform=_merge if keep_integral else _fresh_death,
            draw=lambda rng, x: (int(len(x.jumps) * rng.random()), *normals(rng, extra)),
            log_draw=lambda x, u: log_normals(u) - math.log(len(x.jumps)),
        ),
        # Without this move, a chain that keeps the integral would be reducible.
        "shift": Move(
            reverse="shift",
            chance=lambda _: 0.2,
            transform=_shift,
            draw=lambda rng, x: (int(len(x.heights) * rng.random()), *normals(rng, 1)),
            log_draw=lambda x, u: log_normals(u) - math.log(len(x.heights)),
        ),
    }


def birth_death(
    log_density: LogDensity, *, keep_integral: bool = False, scale: float = 1.0
) -> Kernel:
    """A reversible kernel on `StepFunction`: it adds a jump, removes one, or shifts a height.

    Parameters
    ----------
    log_density
        With respect to Lebesgue measure on the ordered jumps and the heights. For a Poisson number
        k of uniform jumps it has the term ``k * log(rate)``, and no factorial.
    keep_integral
        Whether a birth moves area between the two new pieces, or draws both heights afresh.
    scale
        The standard deviation of that area, of a fresh height, and of a shift. All have mean 0.
    """
    return reversible_jump(log_density, step_function_moves(keep_integral, scale))
