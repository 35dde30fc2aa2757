"""The tests of a kernel. Each takes scores with a row for each independent run."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import special, stats

from rngtest.compiled import Array
from rngtest.laws.combine import bonferroni
from rngtest.laws.tails import binomial_two_sided, symmetric_sum
from rngtest.streams.checks.base import Evidence, strongest

_CUTS = special.ndtri([0.005, 0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975, 0.995])
_STAKES = np.outer([1, -1], 0.9 / 2.0 ** np.arange(10)).ravel()
_BAND = 0.01
_CROSSED = 6

Rows = list[dict[str, Any]]


def _contrasts(z: Array) -> Iterator[tuple[str, Array]]:
    yield "location", z
    yield "spread", z * z
    for cut in _CUTS:
        share = special.ndtr(-abs(cut))
        side = "lowest" if cut <= 0 else "highest"
        yield (
            f"share in the {side} {100 * share:.3g}%",
            (z <= cut if cut <= 0 else z > cut).astype(np.float64),
        )


def _symmetric(differences: Array) -> tuple[int, float, float]:
    """The column with the most lopsided signs, its standard score and corrected log p-value."""
    scores = differences.sum(axis=0) / np.sqrt((differences**2).sum(axis=0)).clip(1e-300)
    j = int(np.abs(scores).argmax())
    return j, float(scores[j]), symmetric_sum(scores[j], len(scores))


def two_sample(moved: Array, exact: Array, names: Sequence[str]) -> tuple[Evidence, int]:
    """States after the steps against independent exact draws, and the worst quantity."""
    parts, columns = [], []
    for (what, ours), (_, theirs) in zip(_contrasts(moved), _contrasts(exact), strict=True):
        j, score, log_p = _symmetric(ours - theirs)
        a, b = float(ours[:, j].mean()), float(theirs[:, j].mean())
        size = f"({a:.3%} against {b:.3%})"
        if what == "location":
            size = f"by {abs(a - b):.2g} standard deviations"
        elif what == "spread":
            size = f"by a factor of {math.sqrt(a / (b or 1)):.3g}"
        parts.append(
            Evidence(
                score,
                log_p,
                f"after the steps, the {what} of {names[j]} is too "
                f"{'high' if a > b else 'low'} {size}",
            )
        )
        columns.append(j)
    return strongest(parts), columns[
        min(range(len(parts)), key=lambda i: (parts[i].log_p, -abs(parts[i].statistic)))
    ]


def drift(before: Array, after: Array, names: Sequence[str]) -> Evidence:
    """Each run against its own start, which is far sharper when the kernel moves little.

    The changes of a bounded score have mean zero, so the wealth from betting a fixed stake on each
    has mean one, and its inverse is a p-value.
    """
    parts = []
    for what, power in (("location", 1), ("spread", 2)):
        changes = after.clip(-3, 3) ** power - before.clip(-3, 3) ** power
        j, score, _ = _symmetric(changes)
        wealth = np.log1p(np.outer(_STAKES, changes[:, j] / (6 if power == 1 else 9))).sum(axis=1)
        log_p = bonferroni(math.log(len(_STAKES)) - float(special.logsumexp(wealth)), len(names))
        direction = "rises" if score > 0 else "falls"
        parts.append(
            Evidence(
                score,
                log_p,
                f"the {what} of {names[j]} {direction} from exact starts "
                f"({score:+.1f} standard errors)",
            )
        )
    return strongest(parts)


def reversal(before: Array, after: Array, names: Sequence[str]) -> Evidence:
    """Under detailed balance, a step and its reverse are equally likely."""
    first = min(len(names), _CROSSED)
    labels = [*names[:first], *(f"the square of {name}" for name in names[:first])]
    a, b = (np.hstack([z[:, :first], z[:, :first] ** 2 - 1]) for z in (before, after))
    i, j = np.triu_indices(len(labels), 1)
    k, score, log_p = _symmetric(a[:, i] * b[:, j] - b[:, i] * a[:, j])
    finding = (
        f"{labels[i[k]]} predicts {labels[j[k]]} differently forward and backward in time "
        f"({score:+.1f} standard errors)"
    )
    return Evidence(score, log_p, finding)


def rank_test(ranks: Array, length: int, names: Sequence[str]) -> tuple[Evidence, Rows]:
    """Ranks that should be uniform on 0..length-1: their distribution function and spread."""
    n, levels = len(ranks), np.arange(1, length) / length
    below = np.stack([(ranks < k).sum(axis=0) for k in range(1, length)])
    scores = (below - n * levels[:, None]) / np.sqrt(n * levels * (1 - levels))[:, None]
    k, j = map(int, np.unravel_index(np.abs(scores).argmax(), scores.shape))
    finding = (
        f"the exact draw of {names[j]} is among the lowest {k + 1} of {length} in "
        f"{below[k, j] / n:.2%} of the chains, where {levels[k]:.2%} are expected"
    )
    band = Evidence(
        float(scores[k, j]),
        bonferroni(binomial_two_sided(int(below[k, j]), n, float(levels[k])), below.size),
        finding,
    )

    edge = max(length // 4, 1)
    outer = ((ranks < edge) | (ranks >= length - edge)).sum(axis=0)
    i, chance = int(np.abs(outer - 2 * edge * n / length).argmax()), 2 * edge / length
    finding = (
        f"the exact draw of {names[i]} has an outer rank in {outer[i] / n:.2%} of the chains, "
        f"where {chance:.2%} are expected"
    )
    ends = Evidence(
        outer[i] / n, bonferroni(binomial_two_sided(int(outer[i]), n, chance), len(names)), finding
    )

    low, high = stats.binom.interval(1 - _BAND / len(levels), n, levels)
    rows = _band_rows(
        names[j], levels, below[:, j] / n - levels, low / n - levels, high / n - levels
    )
    return strongest([band, ends]), rows


def shift_rows(moved: Array, exact: Array, name: str) -> Rows:
    """The difference of two distribution functions, with a band by Bonferroni's correction."""
    points = np.unique(np.quantile(exact, np.linspace(0.01, 0.99, 60), method="lower"))
    ours, theirs = (np.sort(z).searchsorted(points, "right") / len(z) for z in (moved, exact))
    pooled = (ours + theirs) / 2
    half = -special.ndtri(_BAND / 2 / len(points)) * np.sqrt(2 * pooled * (1 - pooled) / len(exact))
    return _band_rows(name, theirs, ours - theirs, -half, half)


def _band_rows(name: str, *columns: Array) -> Rows:
    keys = ("share", "difference", "low", "high")
    return [
        {"function": name, **dict(zip(keys, row, strict=True))}
        for row in np.column_stack(columns).tolist()
    ]
