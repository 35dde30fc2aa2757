"""A law from a user's CDF, or from a density that need not be normalised."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rngtest.audits.targets.kinds import Deferred, Scalar, Tails, UnevaluableError
from rngtest.compiled import Array
from rngtest.errors import InputError, describe

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_MAX_PANELS = 200_000
_MAX_ERROR = 1e-5


@dataclass(frozen=True)
class Density:
    """A target given by its density, which need not be normalised.

    Parameters
    ----------
    function
        Takes an array of points, or one point.
    support
        The ends of the interval outside which the density is zero.
    log
        Whether `function` gives the logarithm.

    Examples
    --------
    >>> import numpy as np, rngtest
    >>> target = rngtest.Density(lambda x: x**2 * np.exp(-x), support=(0, np.inf))
    >>> rngtest.audit_sampler(lambda rng, n: rng.gamma(3, size=n), target, seed=1).verdict
    'pass'
    """

    function: Callable[[Any], Any]
    support: tuple[float, float] = (-math.inf, math.inf)
    log: bool = False


def on_arrays(function: Callable[[Any], Any], what: str) -> Callable[[Array], Array]:
    """`function` for arrays, even if it was written for one number."""

    def one(x: float) -> float:
        try:
            return float(function(x))
        except (ArithmeticError, ValueError):  # math.exp and math.log, far out
            return math.nan
        except Exception as error:
            raise InputError(f"the target's {what} raised {describe(error)}") from error

    def many(x: Array) -> Array:
        try:
            values = np.asarray(function(x), np.float64)
            if values.shape == x.shape:
                return values
        except Exception:
            pass
        return np.array([one(point) for point in x.ravel().tolist()]).reshape(x.shape)

    return many


def from_cdf(function: Callable[[Any], Any]) -> Deferred:
    """The law is taken to be on the integers if the draws are integers."""
    cdf = on_arrays(function, "CDF")

    def tails(x: Array) -> Tails:
        below = cdf(x)
        return below, 1 - below

    def build(draws: Array) -> Scalar:
        values = cdf(np.unique(draws[:200][np.isfinite(draws[:200])]))
        if (np.diff(values) < -1e-6).any() or (np.abs(values - 0.5) > 0.5 + 1e-6).any():
            raise InputError(
                "a function of one argument is taken as a CDF, but this one does not rise from 0 "
                "to 1. For a density, use rngtest.Density, or --target density:FILE.py:NAME."
            )
        return Scalar(tails, discrete=draws.dtype.kind in "biu")

    return Deferred(build)


def integrate(density: Callable[[Array], Array], left: Array, right: Array) -> Array:
    """The Gauss-Legendre rule on each panel."""
    half = right / 2 - left / 2
    return np.asarray(density((left + half)[:, None] + half[:, None] * _NODES) @ _WEIGHTS * half)


def from_density(target: Density) -> Deferred:
    """The draws only tell the integration where a narrow peak may be."""
    try:
        low, high = map(float, target.support)
    except (TypeError, ValueError):
        low = high = math.nan
    if not low < high:
        raise InputError(f"a density's support must be two rising numbers, not {target.support!r}")
    function = on_arrays(target.function, "density")

    def build(draws: Array) -> Scalar:
        hints = np.sort(draws[:2000].astype(np.float64))[::10]
        steps = 2.0 ** np.arange(-1022, 1023)
        anchors = [x for x in (0.0, low, high, *hints[len(hints) // 2 :][:1]) if math.isfinite(x)]
        grid = np.concatenate(
            [hints, anchors, *(x + sign * steps for x in anchors for sign in (1, -1))]
        )
        grid = np.unique(grid[np.isfinite(grid) & (grid >= low) & (grid <= high)])
        peak = 0.0
        if target.log:
            seen = function(hints[(hints > low) & (hints < high)])
            peak = float(np.median(seen[np.isfinite(seen)])) if np.isfinite(seen).any() else 0.0

        def density(x: Array) -> Array:
            values = np.exp(function(x) - peak) if target.log else function(x)
            if (values < 0).any():
                raise InputError(
                    "the target's density is negative at "
                    f"{x[values < 0][0]:.6g}. Give its support, "
                    "or say that it is a logarithm."
                )
            return np.where(np.isfinite(values), values, 0)  # such as inf times 0, far out

        return _integrated(density, grid, low, high)

    return Deferred(build)


def _integrated(density: Callable[[Array], Array], grid: Array, low: float, high: float) -> Scalar:
    left, right = grid[:-1], grid[1:]
    masses: list[Array] = []
    starts, error = [], 0.0
    while len(left):
        middle = left / 2 + right / 2
        halves = integrate(density, left, middle), integrate(density, middle, right)
        mass = halves[0] + halves[1]
        gap = np.abs(integrate(density, left, right) - mass)
        total = sum(part.sum() for part in masses) + mass.sum()
        if not 0 < total < math.inf or len(left) > _MAX_PANELS:
            raise UnevaluableError(
                "its density has no finite, positive integral that could be found"
            )
        narrow = right - left <= 64 * np.spacing(np.abs(middle))
        done = (gap <= 1e-9 * mass + 1e-20 * total) | narrow
        # Next to a pole, floats cannot resolve the mass. It may be many times what was seen.
        error += gap[done].sum() + 100 * gap[narrow].sum()
        starts += [left[done], middle[done]]
        masses += [halves[0][done], halves[1][done]]
        left, right = (
            np.concatenate([a[~done], b[~done]]) for a, b in ((left, middle), (middle, right))
        )
    order = np.argsort(np.concatenate(starts), kind="stable")
    edges, mass = np.append(np.concatenate(starts)[order], grid[-1]), np.concatenate(masses)[order]
    outermost = mass[np.abs(edges[:-1]) > 1e150].sum() + mass[np.abs(edges[1:]) < 1e-300].sum()
    error = (error + 100 * outermost) / total
    if error > _MAX_ERROR:
        raise UnevaluableError(
            "the integral of its density does not converge within floating point"
        )
    below, above = np.append(0, mass.cumsum()), np.append(mass[::-1].cumsum()[::-1], 0)

    def tails(x: Array) -> Tails:
        x = np.clip(x, edges[0], edges[-1])
        panel = np.minimum(np.searchsorted(edges, x, "right") - 1, len(mass) - 1)
        part = np.minimum(integrate(density, edges[panel], x), mass[panel])
        return (below[panel] + part) / below[-1], (above[panel + 1] + mass[panel] - part) / below[
            -1
        ]

    return Scalar(tails, False, low, high, error=float(error))
