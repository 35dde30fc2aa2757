"""Moments: the mean of a power of the standardised draws.

Each draw counts as the middle of its cell. That makes every power bounded, with a moment
generating function that the partition gives exactly, so Chernoff's bound is a valid p-value
however heavy the tails are. Where a moment has no variance, the normal score of the cell takes
the place of its value.
"""

import math

import numpy as np
from scipy import special

from rngtest.audits.samplers.base import Finding, Findings
from rngtest.compiled import Array
from rngtest.laws.combine import bonferroni

NAMES = ("mean", "variance", "skewness", "kurtosis")
_CLIP = 1e-7  # scores stay constant beyond this much of each tail


def log_mgf(scores: Array, mass: Array, slack: Array) -> Array:
    """log E exp(score) for each row of scores, if each inner boundary may be off by `slack`."""
    peak = scores.max(axis=-1, keepdims=True)
    if peak.max() < 1:  # near zero, the difference from 1 is what matters
        grown = np.expm1(scores)
        return np.asarray(
            np.log1p(np.maximum(grown @ mass + np.abs(np.diff(grown)) @ slack, -1 + 1e-15))
        )
    grown = np.exp(scores - peak)
    return np.asarray(peak[..., 0] + np.log(grown @ mass + np.abs(np.diff(grown)) @ slack + 1e-300))


def chernoff(scores: Array, counts: Array, mass: Array, slack: Array) -> float:
    """A two-sided log p-value for the total score."""
    n, centred = int(counts.sum()), scores - scores @ mass
    variance, total = float(centred**2 @ mass), float(centred @ counts)
    if variance <= 0 or total == 0:
        return 0.0
    tilts = total / (n * variance) * 2.0 ** np.arange(2, -12, -0.5)
    best = min(n * float(log_mgf(tilt * centred, mass, slack)) - tilt * total for tilt in tilts)
    return bonferroni(best, 2)


def normal_scores(mass: Array) -> Array:
    """The normal quantile of the middle of each cell."""
    return np.asarray(special.ndtri(np.clip(mass.cumsum() - mass / 2, _CLIP, 1 - _CLIP)))


def _standardised(x: Array, mass: Array) -> Array:
    centred = x - x @ mass
    return np.asarray(centred / (math.sqrt(centred**2 @ mass) or 1))


def _raised(x: Array, power: int) -> Array:
    """NumPy's own third and fourth powers take many times as long."""
    return np.asarray(math.prod([x] * power))


def moment_findings(
    counts: Array, mass: Array, slack: Array, values: Array, *, whole: bool = False
) -> Findings:
    """`values` has one value for each cell, measured from any origin. They may be `whole`."""
    shift = float((counts / counts.sum() - mass) @ values) if whole else 0.0
    n, level = int(counts.sum()), mass.cumsum()
    first, last = np.searchsorted(level, [_CLIP, 1 - _CLIP]).clip(0, len(mass) - 1)
    values = values.clip(values[first], values[last])
    values = values / (np.abs(values).max() or 1)
    outer = (level < 100 * _CLIP) | (level - mass > 1 - 100 * _CLIP)
    found: Findings = {}
    standard = _standardised(values, mass)
    for power, name in enumerate(NAMES, 1):
        scale, z = "", standard
        scores = _raised(z, power)
        # If the far tails carry the score's variance, the moment is missing or as good as.
        if not (scores**2 * mass)[outer].sum() < 0.3 * scores**2 @ mass:
            scale, z = " of the normal scores", _standardised(normal_scores(mass), mass)
            scores = _raised(z, power)
        if np.ptp(scores[mass > 0]) < 1e-9:
            found[name] = "the target leaves it no room to vary"
            continue
        seen, expected = float(scores @ counts) / n, float(scores @ mass)
        if power == 1:
            finding = f"the mean{scale} is off by {seen:+.3g} standard deviations"
        elif power == 2:
            ratio = float((z - float(z @ counts) / n) ** 2 @ counts) / n
            finding = f"the variance{scale} is {ratio:.4g} times the target's"
        else:
            finding = f"the {name}{scale} is {seen:.4g}, where the target's is {expected:.4g}"
        meaning = None
        if power == 1 and not scale and abs(abs(shift) - 1) < 0.1:
            meaning = f"The draws are too {'large' if shift > 0 else 'small'} by 1: an off-by-one."
        found[name] = Finding(seen, chernoff(scores, counts, mass, slack), finding, meaning)
    return found
