"""A user's own functions as a target: a CDF, a density or a mass function."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from rngtest.audits.targets.calling import OnArrays
from rngtest.audits.targets.grain import grain_of
from rngtest.audits.targets.integration import Integral
from rngtest.audits.targets.kinds import MAX_SIZE, Deferred, Joint, Scalar, Tails
from rngtest.audits.targets.spaces import Box, Lattice
from rngtest.audits.targets.summation import summed
from rngtest.compiled import Array
from rngtest.errors import InputError, excerpt
from rngtest.notation import parse_integer
from rngtest.reading.arrays import as_array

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
    dim
        For a density of vectors, their length. `function` then takes them one in each row, or one
        alone, and each end of `support` may be a row.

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
    dim: int | None = None


def from_cdf(
    function: Callable[[Any], Any],
    low: float = -math.inf,
    high: float = math.inf,
    *,
    discrete: bool | None = None,
) -> Deferred:
    """Unless it is known, the law is taken to be on the integers if the draws are integers."""
    cdf = OnArrays(function, "CDF")

    def tails(x: Array) -> Tails:
        below = cdf(x)
        return below, 1 - below

    def build(draws: Array) -> Scalar:
        x = np.unique(draws[:200][(draws[:200] > low) & (draws[:200] < high)])
        values, error = cdf.at_draws(x), 0.0
        if (np.diff(values) < -1e-6).any() or (np.abs(values - 0.5) > 0.5 + 1e-6).any():
            raise InputError(
                "a function of one argument is taken as a CDF, but this one does not rise from 0 "
                "to 1. For a density, use rngtest.Density, or --target density:FILE.py:NAME."
            )
        if (values.astype(np.float32) == values).all() and (values * 2**16 % 1).any():
            # Computed in float32, which has rounded its argument too.
            moved = cdf(x + np.abs(x) * 2 * _FLOAT32) - values
            error = 4 * _FLOAT32 + float(np.nan_to_num(moved).max(initial=0))
        whole = draws.dtype.kind in "biu" if discrete is None else discrete
        return Scalar(tails, whole, low, high, error=error, foreign=True)

    return Deferred(build, function)


def of_vectors(target: Density, dim: object) -> Joint:
    """The ends of the support may differ from one coordinate to the next."""
    size = parse_integer(dim, "a density's dim", 1, MAX_SIZE)
    try:
        low, high = (
            np.broadcast_to(as_array(end).astype(float), (1, size)) for end in target.support
        )
    except (TypeError, ValueError):
        low = high = np.zeros(1)
    if not (low < high).all():
        raise InputError(
            f"a density's support must be two rising numbers, or two rows of {size}, not "
            f"{excerpt(target.support, 80)}"
        )
    space = Lattice(low, high) if target.discrete else Box(low, high)
    function = OnArrays(target.function, "density", (size,))
    return Joint(function, (size,), space, filled=False, log=target.log)


def from_density(target: Density, *, search: bool = True) -> Deferred:
    """The draws only tell where there may be mass. With `search`, it is sought elsewhere too."""
    try:
        low, high = map(float, target.support)
    except (TypeError, ValueError):
        low = high = math.nan
    if not low < high:
        raise InputError(f"a density's support must be two rising numbers, not {target.support!r}")
    given = OnArrays(target.function, "density")

    def grain(x: Array) -> float:
        return grain_of(given(np.unique(x)), log=target.log, narrow=given.narrow)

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
        given.at_draws(draws[:200][(draws[:200] > low) & (draws[:200] < high)])
        if target.discrete or _is_mass_function(logarithm, draws, low, high):
            return summed(logarithm, grain, low, high, draws)
        return Integral(logarithm, grain, low, high, draws, search=search).law(draws)

    return Deferred(build, target.function, partial(of_vectors, target), logarithm=logarithm)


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
