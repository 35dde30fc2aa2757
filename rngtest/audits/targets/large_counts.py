"""Laws so close to normal that their cumulants give the tails better than SciPy does.

At such parameters SciPy's incomplete gamma function cuts its series short in the tails, its
incomplete beta function can take minutes, and both round a count to a float. With a skewness of at
most 1e-3, the Cornish-Fisher expansion to second order is off by less than 1e-9.
"""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np
from scipy import special

from rngtest.audits.targets.kinds import Scalar, Tails
from rngtest.compiled import Array

Cumulants = tuple[Fraction, Fraction, Fraction, Fraction]

_MAX_SKEWNESS, _MAX_KURTOSIS, _MIN_VARIANCE = 1e-3, 1e-5, 1e6


def _binomial(n: Fraction, p: Fraction) -> Cumulants:
    v = n * p * (1 - p)
    return n * p, v, v * (1 - 2 * p), v * (1 - 6 * p * (1 - p))


def _negative_binomial(n: Fraction, p: Fraction) -> Cumulants:
    return _binomial(-n, 1 - 1 / p)


def _hypergeometric(total: Fraction, good: Fraction, n: Fraction) -> Cumulants:
    p = good / total
    v = n * p * (1 - p) * (total - n) / (total - 1)
    spread = total * (total + 1) - 6 * good * (total - good) - 6 * n * (total - n)
    fourth = v * (spread + 6 * v * (5 * total - 6)) / ((total - 2) * (total - 3))
    return n * p, v, v * (1 - 2 * p) * (total - 2 * n) / (total - 2), fourth


def _beta(a: Fraction, b: Fraction) -> Cumulants:
    s = a + b
    v = a * b / (s * s * (s + 1))
    excess = 6 * ((a - b) ** 2 * (s + 1) - a * b * (s + 2)) / (a * b * (s + 2) * (s + 3))
    return a / s, v, 2 * v * (b - a) / (s * (s + 2)), excess * v * v


_FAMILIES: dict[str, Callable[..., Cumulants]] = {
    "poisson": lambda mu: (mu, mu, mu, mu),
    "skellam": lambda a, b: (a - b, a + b, a - b, a + b),
    "binom": _binomial,
    "nbinom": _negative_binomial,
    "hypergeom": _hypergeometric,
    "gamma": lambda a: (a, a, 2 * a, 6 * a),
    "erlang": lambda a: (a, a, 2 * a, 6 * a),
    "chi2": lambda k: (k, 2 * k, 8 * k, 48 * k),
    "ncx2": lambda k, c: (k + c, 2 * (k + 2 * c), 8 * (k + 3 * c), 48 * (k + 4 * c)),
    "beta": _beta,
}


def hypergeometric(total: int, good: int, n: int, loc: int) -> Scalar | None:
    """From the ratios of successive terms, as SciPy's time grows with the population."""
    low, high = max(0, n + good - total), min(n, good)
    mode = (n + 1) * (good + 1) // (total + 2)
    variance = n * good * (total - good) * (total - n) / max(total**2 * (total - 1), 1)
    if variance > 100 * _MIN_VARIANCE:
        return None
    reach = int(40 * math.sqrt(variance)) + 200
    first, last = max(low, mode - reach), min(high, mode + reach)
    k = np.arange(last - first, dtype=np.float64)
    # Each factor is measured from the end where it is smallest, so that nothing cancels.
    ratios = (float(good - last + 1) + k[::-1]) / (float(first + 1) + k)
    ratios *= (float(n - last + 1) + k[::-1]) / (float(total - good - n + first + 1) + k)
    falling, rising = ratios[mode - first :], ratios[: mode - first]
    with np.errstate(under="ignore"):
        mass = np.concatenate([(1 / rising[::-1]).cumprod()[::-1], [1], falling.cumprod()])
        mass /= mass.sum()
    below, above = np.append(0, mass.cumsum()), np.append(mass[::-1].cumsum()[::-1], 0)

    def tails(x: Array) -> Tails:
        before = first + loc - 1
        index = (np.clip(x, before, last + loc) - before).astype(np.int64)
        return below[index], above[index]

    return Scalar(tails, True, low + loc, high + loc, exact_integers=True)


def near_normal(
    family: str, shapes: list[Fraction], loc: Fraction, scale: Fraction, like: Scalar
) -> Scalar | None:
    """A law with the support of `like`, if the family is known and is near enough to normal."""
    try:
        mean, variance, third, fourth = _FAMILIES[family](*shapes)
        if like.discrete:
            if variance < _MIN_VARIANCE or abs(mean + loc) > 2**63 - 2**40:
                return None
            variance -= Fraction(1, 12)  # Sheppard's correction
        deviation = math.sqrt(variance)
        skewness, kurtosis = float(third / variance) / deviation, float(fourth / variance**2)
    except (KeyError, ArithmeticError, ValueError):
        return None
    if abs(skewness) > _MAX_SKEWNESS or abs(kurtosis) > _MAX_KURTOSIS:
        return None
    centre = loc + scale * mean
    whole = math.floor(centre) if like.discrete else float(centre)
    rest = float(centre - Fraction(whole)) - 0.5 * like.discrete

    def tails(x: Array) -> Tails:
        rough = x - float(whole)
        offset = np.where(np.abs(rough) < 2**62, x - whole, rough) if like.discrete else rough
        z = np.clip((offset - rest) / (float(scale) * deviation), -39, 39)
        z = (
            z
            - skewness * (z * z - 1) / 6
            - kurtosis * (z**3 - 3 * z) / 24
            + skewness**2 * (4 * z**3 - 7 * z) / 36
        )
        return special.ndtr(z), special.ndtr(-z)

    return Scalar(tails, like.discrete, like.low, like.high, exact_integers=True)
