"""A user's own functions as a target: a CDF, a density or a mass function."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from rngtest.audits.targets.grain import grain_of
from rngtest.audits.targets.integration import Integral
from rngtest.audits.targets.kinds import Deferred, Scalar, Tails
from rngtest.audits.targets.summation import summed
from rngtest.compiled import Array
from rngtest.errors import InputError, describe

_FLOAT32 = 2.0**-23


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
    discrete
        Whether it is a mass function on the integers. The support then includes its ends.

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
    discrete: bool = False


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
        # NumPy's integers overflow silently, so they are for a function that refuses floats.
        exact = x.dtype.kind == "i" and np.abs(x).max(initial=0) < 2**53
        for points in [x.astype(np.float64)] * int(exact) + [x]:
            with suppress(Exception):
                if (values := np.asarray(function(points), np.float64)).shape == x.shape:
                    return values
        return np.array([one(point) for point in x.ravel().tolist()]).reshape(x.shape)

    return many


def from_cdf(function: Callable[[Any], Any]) -> Deferred:
    """The law is taken to be on the integers if the draws are integers."""
    cdf = on_arrays(function, "CDF")

    def tails(x: Array) -> Tails:
        below = cdf(x)
        return below, 1 - below

    def build(draws: Array) -> Scalar:
        x, discrete = np.unique(draws[:200][np.isfinite(draws[:200])]), draws.dtype.kind in "biu"
        values, error = cdf(x), 0.0
        if (np.diff(values) < -1e-6).any() or (np.abs(values - 0.5) > 0.5 + 1e-6).any():
            raise InputError(
                "a function of one argument is taken as a CDF, but this one does not rise from 0 "
                "to 1. For a density, use rngtest.Density, or --target density:FILE.py:NAME."
            )
        if (values.astype(np.float32) == values).all() and (values * 2**16 % 1).any():
            # Computed in float32, which has rounded its argument too.
            moved = cdf(x + np.abs(x) * 2 * _FLOAT32) - values
            error = 4 * _FLOAT32 + float(np.nan_to_num(moved).max(initial=0))
        return Scalar(tails, discrete, error=error, foreign=True)

    return Deferred(build, function)


def from_density(target: Density, *, search: bool = True) -> Deferred:
    """The draws only tell where there may be mass. With `search`, it is sought elsewhere too."""
    try:
        low, high = map(float, target.support)
    except (TypeError, ValueError):
        low = high = math.nan
    if not low < high:
        raise InputError(f"a density's support must be two rising numbers, not {target.support!r}")
    types: set[str] = set()

    def watched(x: Any) -> Any:
        values = target.function(x)
        types.add(str(getattr(values, "dtype", "")))
        return values

    given = on_arrays(watched, "density")

    def grain(x: Array) -> float:
        values = given(np.unique(x))
        return grain_of(values, log=target.log, narrow=any("float32" in name for name in types))

    def logarithm(x: Array) -> Array:
        values = given(x)
        if not target.log and (values < 0).any():
            raise InputError(
                f"the target's density is negative at {x[values < 0][0]:.6g}. Give its support, "
                "or say that it is a logarithm."
            )
        values = values if target.log else np.log(values)
        return np.where(values < np.inf, values, -np.inf)  # such as inf times 0, far out

    def build(draws: Array) -> Scalar:
        if target.discrete or _is_mass_function(logarithm, draws, low, high):
            return summed(logarithm, grain, low, high, draws)
        return Integral(logarithm, grain, low, high, draws, search=search).law(draws)

    return Deferred(build, target.function)


def _is_mass_function(
    logarithm: Callable[[Array], Array], draws: Array, low: float, high: float
) -> bool:
    x = draws[:2000].astype(np.float64)
    x = x[(x >= low) & (x + 1 <= high) & (np.abs(x) < 2**40)]
    if not len(x) or (x % 1).any():
        return False
    with suppress(InputError):
        if np.isfinite(logarithm(x)).any() and not np.isfinite(logarithm(x + 0.5)).any():
            return True
    if draws.dtype.kind != "f":
        raise InputError(
            "the draws are integers, but the target is a density. For a mass function, write "
            "Density(f, discrete=True), or --target pmf:FILE.py:NAME or logpmf:FILE.py:NAME."
        )
    return False
