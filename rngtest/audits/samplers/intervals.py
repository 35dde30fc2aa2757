"""Fit on intervals: too many or too few draws in some stretch of the range.

The count in a stretch is binomial, with a probability that is known up to rounding. The stretch
that is furthest off is tested exactly, and corrected for the number of stretches.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import special

from rngtest.audits.samplers.base import Finding, Findings
from rngtest.audits.samplers.partition import Partition
from rngtest.compiled import Array
from rngtest.laws.combine import bonferroni
from rngtest.laws.multinomial import fit
from rngtest.laws.tails import binomial_lower, binomial_upper
from rngtest.streams.checks.base import Evidence, strongest
from rngtest.streams.checks.cells import fit_evidence

Namer = Callable[[int, int], str]
_TAIL = 0.02
_LIGHT = "The tail is cut off or too light, as with an approximation or too low an envelope."
_HEAVY = "The tail is too heavy."


def binomial_between(count: int, n: int, least: float, most: float) -> float:
    """A two-sided log p-value that is valid for every probability from `least` to `most`."""
    if count > n * most:
        return bonferroni(binomial_upper(count, n, max(most, 1e-300)), 2)
    return bonferroni(binomial_lower(count, n, least), 2) if count < n * least else 0.0


def furthest(counts: Array, n: int, least: Array, most: Array) -> int:
    """The count that is least likely, by the exponent of Chernoff's bound."""
    nearest = np.clip(counts / n, least, most)
    return int(
        (
            special.rel_entr(counts / n, nearest) + special.rel_entr(1 - counts / n, 1 - nearest)
        ).argmax()
    )


def share_text(count: int, n: int, chance: float) -> str:
    """Such as "1,204 draws (0.12%), where 1,000 (0.1%) are expected"."""
    expected = f"{n * chance:,.0f}" if n * chance >= 100 else f"{n * chance:.3g}"
    return (
        f"{count:,} draws ({100 * count / n:.4g}%), where {expected} "
        f"({100 * chance:.4g}%) are expected"
    )


def stretches(below: Array, n: int) -> dict[str, tuple[Array, Array]]:
    """For each check, the first and last boundaries of its stretches."""
    end = len(below) - 1
    inner = np.arange(1, end)
    level = below[inner]
    reach = 1e-3 / n  # beyond this one draw is a fault, so only `extremes` looks there
    body = inner[(level >= _TAIL) & (level <= 1 - _TAIL)]
    lower, upper = (
        inner[(level < _TAIL) & (level > reach)],
        inner[(level > 1 - _TAIL) & (1 - level > reach)],
    )
    widths = [1 << power for power in range(max(end // 2, 1).bit_length())]
    starts = [np.arange(0, end - width + 1, max(width // 2, 1)) for width in widths]
    return {
        "cdf": (np.zeros_like(body), body),
        "local-fit": (
            np.concatenate(starts),
            np.concatenate([s + w for s, w in zip(starts, widths, strict=True)]),
        ),
        "lower-tail": (np.zeros_like(lower), lower),
        "upper-tail": (upper, np.full_like(upper, end)),
    }


def interval_findings(counts: Array, partition: Partition, name: Namer) -> Findings:
    """The distribution function, windows of every width, both tails, and the two extreme draws."""
    n, running = int(counts.sum()), np.append(0, counts.cumsum())

    def weigh(first: Array, last: Array) -> Evidence:
        seen, (least, most) = running[last] - running[first], partition.limits(first, last)
        i = furthest(seen, n, least, most)
        count, chance = int(seen[i]), float(partition.between(first, last)[i])
        log_p = bonferroni(binomial_between(count, n, least[i], most[i]), len(first))
        finding = f"{name(int(first[i]), int(last[i]))}: {share_text(count, n, chance)}"
        return Finding(count / n - chance, log_p, finding)

    found: Findings = {
        check: weigh(*ends) if len(ends[0]) else "the target has no such stretch"
        for check, ends in stretches(partition.below, n).items()
    }
    for check in ("lower-tail", "upper-tail"):
        if isinstance(tail := found[check], Finding):
            found[check] = replace(tail, meaning=_LIGHT if tail.statistic < 0 else _HEAVY)
    # The tail beyond the most extreme draw's cell is at least as likely as the draw itself.
    used, sides = np.flatnonzero(counts), []
    for first, last in ((0, int(used[0]) + 1), (int(used[-1]), len(counts))):
        ends = np.array([first]), np.array([last])
        chance = float(partition.between(*ends)[0])
        finding = f"the most extreme draw: {name(first, last)}, which has probability {chance:.2g}"
        sides.append(
            Evidence(chance, bonferroni(math.log(partition.limits(*ends)[1][0]), n), finding)
        )
    return found | {
        "extremes": strongest(sides),
        "chi-square": _chi_square(counts, partition, name),
    }


def _chi_square(counts: Array, partition: Partition, name: Namer) -> Evidence | str:
    n, end, parts = int(counts.sum()), len(counts), []
    slack = np.maximum(partition.less, partition.more)
    for cells in sorted({min(32, end), end}):
        # Only boundaries so sharp that rounding moves the sum by under 0.01.
        sharp = np.flatnonzero(n * slack**2 * cells**1.5 <= 0.002)
        if cells < end:
            sharp = sharp[np.unique(np.floor(partition.below[sharp] * cells), return_index=True)[1]]
        sharp = np.unique([0, *sharp, end])
        outcome = fit(np.add.reduceat(counts, sharp[:-1]), partition.between(sharp[:-1], sharp[1:]))
        if outcome.degrees:
            worst = name(int(sharp[outcome.first]), int(sharp[outcome.last + 1]))
            parts.append(fit_evidence(outcome, f"counts in {outcome.degrees + 1:,} cells", worst))
    return (
        strongest(parts)
        if parts
        else "too few draws, or values rounded too coarsely, for two cells"
    )
