"""SciPy's scalar distributions, classic and new-style, as targets."""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from scipy import special, stats

from rngtest.audits.targets.densities import Density, from_density
from rngtest.audits.targets.kinds import Deferred, Finite, Scalar, Tails
from rngtest.audits.targets.large_counts import hypergeometric, near_normal
from rngtest.compiled import Array
from rngtest.errors import InputError, describe

_MOST_TERMS = 1 << 20


def is_scalar_law(target: object) -> bool:
    """Whether `target` is one of SciPy's distributions of a single variable."""
    classic = (stats.rv_continuous, stats.rv_discrete)
    return isinstance(getattr(target, "dist", target), classic) or (
        not isinstance(target, type) and hasattr(target, "ccdf") and hasattr(target, "support")
    )


def is_discrete(law: Any) -> bool:
    """For such a law, classic or new."""
    kinds = type(getattr(law, "dist", law)).__mro__
    return any(kind.__name__ in ("rv_discrete", "DiscreteDistribution") for kind in kinds)


def batch_shape(law: Any) -> tuple[int, ...]:
    """Of its parameters, if it is such a law and they make it several."""
    with suppress(TypeError):
        shape = np.broadcast(*law.support()).shape if is_scalar_law(law) else ()
        return shape * (math.prod(shape) > 1)
    return ()


def _support(law: Any) -> tuple[Any, Any]:
    try:
        ends = law.support()
    except TypeError as error:  # NumPy keeps an integer beyond 64 bits as an object
        raise InputError(
            f"SciPy cannot take the target's parameters ({describe(error)}). Integers must lie "
            "within signed 64 bits."
        ) from None
    low, high = (np.asarray(end).item() for end in ends)
    if not low <= high:
        raise InputError("the target's parameters are not valid for its family")
    return low, high


def _exact(value: Any) -> Fraction:
    return Fraction(np.asarray(value).item())


def scalar_law(target: Any) -> Scalar | Deferred | Finite:
    """Use SciPy's own functions, except where they are known to be slow or wrong."""
    if hasattr(target, "ccdf"):
        return _new_style(target)
    if hasattr(target, "xk"):
        return Finite(target.xk.tolist(), np.asarray(target.pk, np.float64))
    if not hasattr(target, "dist"):
        if target.numargs:
            raise InputError(f"the target {target.name} needs its parameters: {target.shapes}")
        target = target()
    family, (low, high) = target.dist, _support(target)
    discrete = isinstance(family, stats.rv_discrete)
    shapes, loc, scale = family._parse_args(*target.args, **target.kwds)
    if discrete and loc % 1:
        return _shifted(scalar_law(family(*shapes)), float(loc))
    law = Scalar(
        lambda x: (target.cdf(x), target.sf(x)),
        discrete,
        low,
        high,
        target.pmf if discrete else target.pdf,
    )
    name = family.name if type(family).__module__.startswith("scipy.") else ""
    law = replace(law, foreign=not name)
    if name and all(np.isfinite(np.asarray(value, float)).all() for value in shapes):
        numbers = [_exact(value) for value in shapes] if name != "poisson_binom" else []
        if better := near_normal(name, numbers, _exact(loc), _exact(scale), law):
            return better
    if name == "hypergeom":
        total, good, n = map(int, shapes)
        return hypergeometric(total, good, n, int(loc)) or law
    if name == "randint":
        return uniform_integers(int(shapes[0]) + int(loc), int(shapes[1]) - 1 + int(loc))
    if name == "zipf":
        return replace(
            law,
            tails=lambda k: _from_upper(
                special.zeta(shapes[0], k - loc + 1.0) / special.zeta(shapes[0])
            ),
        )
    if name == "ncx2":  # its upper tail raises an error far below the mass
        return replace(
            law, tails=lambda x: (below := target.cdf(x), target.sf(np.where(below > 0, x, loc)))
        )
    if name == "vonmises" and scale == 1:  # its draws are wrapped, while its CDF goes on rising
        return replace(
            law,
            tails=lambda x: (target.cdf(x) - target.cdf(-np.pi), target.cdf(np.pi) - target.cdf(x)),
            low=-np.pi,
            high=np.pi,
            error=1e-7,
        )
    # Without a CDF of its own, SciPy integrates or sums anew for each point.
    if discrete and type(family)._cdf is stats.rv_discrete._cdf and math.isfinite(low):
        return _summed(law)
    if not discrete and type(family)._cdf is stats.rv_continuous._cdf:
        return from_density(Density(target.pdf, (low, high)), search=not name)
    return law


def _new_style(target: Any) -> Scalar:
    discrete = is_discrete(target)
    law = Scalar(
        lambda x: (target.cdf(x), target.ccdf(x)),
        discrete,
        *_support(target),
        target.pmf if discrete else target.pdf,
    )
    family = str(target).partition("(")[0]
    name, keys = {
        "Binomial": ("binom", "n p"),
        "Poisson": ("poisson", "mu"),
        "Gamma": ("gamma", "a"),
    }.get(family, ("", ""))
    if all(hasattr(target, key) for key in keys.split()):
        shapes = [_exact(getattr(target, key)) for key in keys.split()]
        return near_normal(name, shapes, Fraction(0), Fraction(1), law) or law
    return law


def _shifted(law: Scalar | Deferred | Finite, loc: float) -> Scalar | Finite:
    """A law on the integers, moved off them: a law on the reals whose CDF rises in steps."""
    if isinstance(law, Finite):
        return replace(law, outcomes=(np.array(law.outcomes) + loc).tolist())
    assert isinstance(law, Scalar)

    def tails(x: Array) -> Tails:
        k = np.floor(x - loc).clip(-(2.0**62), 2.0**62).astype(np.int64)
        inside = (k >= law.low) & (k < law.high)
        below = (k >= law.high).astype(np.float64)
        above = 1 - below
        if inside.any():
            below[inside], above[inside] = law.tails(k[inside])
        return below, above

    return Scalar(tails, False, law.low + loc - 1, law.high + loc + 1, error=law.error)


def _from_upper(above: Array) -> Tails:
    return 1 - above, above


def uniform_integers(low: int, high: int) -> Scalar:
    """Both ends included, with no rounding of either."""
    if low < -(2**63) or high >= 2**63:
        raise InputError("a uniform law on integers must lie within signed 64 bits")
    count = high - low + 1

    def tails(k: Array) -> Tails:
        values = k.tolist()
        return np.array([(x - low + 1) / count for x in values]), np.array(
            [(high - x) / count for x in values]
        )

    return Scalar(tails, True, low, high, exact_integers=True, uniform=True)


def _summed(law: Scalar) -> Scalar:
    """Add up the first terms once. Beyond them the tails are not known, unless nothing is left."""
    mass = law.density
    assert mass is not None

    @cache
    def sums(count: int) -> Array:
        return np.asarray(mass(np.arange(count) + law.low)).cumsum()

    def tails(k: Array) -> Tails:
        index = np.clip(k - law.low, 0, _MOST_TERMS).astype(np.int64)
        most = int(min(law.high - law.low + 1, _MOST_TERMS))
        count = min(1024, most)
        while count <= index.max(initial=0) and count < most and sums(count)[-1] < 1 - 1e-12:
            count = min(8 * count, most)
        below = sums(count)
        beyond = 1.0 if below[-1] >= 1 - 1e-9 else np.nan
        return _from_upper(1 - np.append(below, beyond)[np.minimum(index, count)])

    return replace(law, tails=tails, error=1e-9)
