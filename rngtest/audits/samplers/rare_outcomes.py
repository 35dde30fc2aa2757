"""Outcomes of a large finite law that are too rare to be judged one by one."""

import math

import numpy as np

from rngtest.audits.samplers.intervals import binomial_between, furthest, share_text
from rngtest.compiled import Array
from rngtest.laws.combine import bonferroni
from rngtest.streams.checks.base import Evidence

MANY = 100  # outcomes
_FEW_ARE_RARE = "few outcomes are rare, so the fit sees them one by one"


def by_probability(counts: Array, mass: Array, slack: float, step: float) -> Evidence | str:
    """Pools of outcomes that are about equally likely, as top-k and top-p sampling cut them.

    A pool's probability may be off by `slack`, and by `step` for each member.
    """
    if len(mass) < MANY or mass.min() == mass.max():
        return "the outcomes are few, or equally likely"
    order, n = np.argsort(mass, kind="stable"), int(counts.sum())
    running, level = (np.append(0, each[order].cumsum()) for each in (counts, mass))
    ranks = np.geomspace(1, len(mass), 48).astype(int)
    shares = np.searchsorted(level, np.geomspace(1 / n, 1, 48)).clip(0, len(mass))
    cuts = np.unique([0, *ranks, *(len(mass) - ranks), *shares])
    first, last = (cuts[each] for each in np.triu_indices(len(cuts), 1))
    seen, chance = running[last] - running[first], level[last] - level[first]
    error = slack + step * (last - first)
    least, most = (chance - error).clip(0, 1 - 1e-16), (chance + error).clip(1e-300, 1)
    i = furthest(seen, n, least, most)
    log_p = bonferroni(binomial_between(int(seen[i]), n, least[i], most[i]), len(seen))
    low, high = mass[order[[first[i], last[i] - 1]]]
    finding = (
        f"the {last[i] - first[i]:,} outcomes with probabilities from {low:.3g} to {high:.3g}: "
        f"{share_text(int(seen[i]), n, chance[i])}"
    )
    return Evidence(seen[i] / n - chance[i], log_p, finding)


def unseen(counts: Array, mass: Array, relative: float) -> Evidence | str:
    """Too many outcomes that never came. Each probability may be off by `relative` times itself.

    Their indicators are negatively associated, so Chernoff's bound for independent ones holds.
    """
    if len(mass) < MANY:
        return _FEW_ARE_RARE
    n, missing = int(counts.sum()), int((counts == 0).sum())
    chances, times = np.unique(mass * (1 - relative), return_counts=True)
    absent = np.exp(n * np.log1p(-chances))
    log_p = min(
        float(times @ np.log1p(absent * math.expm1(tilt))) - tilt * missing
        for tilt in np.geomspace(1e-3, 60, 32)
    )
    mean = float(times @ absent)
    finding = f"{missing:,} of {len(mass):,} outcomes never came, where {mean:,.1f} are expected"
    return Evidence(missing, min(log_p, 0.0), finding)


def collisions(counts: Array, mass: Array, relative: float) -> Evidence | str:
    """Too many repeats among rare outcomes: some of them never come, and others in their place.

    The counts are negatively associated, and each is below Poisson in the convex order, so the
    generating function of the repeats is at most that for independent Poisson counts.
    """
    expected = int(counts.sum()) * mass
    rare = expected < 8
    if rare.sum() < MANY:
        return _FEW_ARE_RARE
    means, times = np.unique(expected[rare] * (1 + relative), return_counts=True)
    repeats = int((counts[rare] - 1).clip(0).sum())
    log_p = min(
        float(times @ (np.log1p(np.expm1(means * grown) / grown) - means))
        - repeats * math.log(grown)
        for grown in 1 + np.geomspace(1e-3, 60, 24)
    )
    mean = float(times @ (means + np.expm1(-means)))
    finding = f"{repeats:,} draws repeat a rare outcome, where {mean:,.1f} are expected"
    return Evidence(repeats, min(log_p, 0.0), finding)
