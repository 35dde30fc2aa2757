"""The tests of a kernel, from the sums over its independent runs."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import special, stats

from rngtest.audits.kernels.bias import Changes
from rngtest.audits.kernels.tally import EXACT, LAST, SHARES, Tally
from rngtest.compiled import Array
from rngtest.laws.combine import bonferroni
from rngtest.laws.tails import binomial_two_sided, symmetric_sum
from rngtest.streams.checks.base import Evidence, strongest

_BAND = 0.01

Rows = list[dict[str, Any]]


def _contrasts(tally: Tally) -> Iterator[tuple[str, Array, Array, Array]]:
    """The sums for the last states and for the exact draws, and that of their squared gaps."""
    values, _, gaps = tally.sums.sum(axis=0)
    for i, what in enumerate(("location", "spread")):
        yield what, values[LAST, i], values[EXACT, i], gaps[EXACT, i]
    for zone, share in enumerate(SHARES, 1):
        tail = slice(zone) if share <= 0.5 else slice(zone, None)
        ours, theirs, both = (
            tally.pairs[:, a, b].sum(axis=(1, 2))
            for a, b in ((tail, slice(None)), (slice(None), tail), (tail, tail))
        )
        side = "lowest" if share <= 0.5 else "highest"
        what = f"share in the {side} {100 * min(share, 1 - share):.3g}%"
        yield what, ours, theirs, ours + theirs - 2 * both


def _symmetric(sums: Array, squares: Array) -> tuple[int, float, float]:
    """The quantity with the most lopsided signs, its standard score and corrected log p-value."""
    scores = np.where(squares > 0, sums / np.sqrt(squares.clip(1e-300)), 0)
    j = int(np.abs(scores).argmax())
    return j, float(scores[j]), symmetric_sum(scores[j], len(scores))


def two_sample(tally: Tally, names: Sequence[str]) -> tuple[Evidence, int]:
    """States after the steps against independent exact draws, and the worst quantity."""
    parts, columns = [], []
    for what, ours, theirs, gaps in _contrasts(tally):
        j, score, log_p = _symmetric(ours - theirs, gaps)
        a, b = float(ours[j]) / tally.runs, float(theirs[j]) / tally.runs
        size = f"({a:.3%} against {b:.3%})"
        if what == "location":
            size = f"by {abs(a - b):.2g} standard deviations"
        elif what == "spread":
            size = f"by a factor of {math.sqrt(a / (b or 1)):.4g}"
        how = f"is too {'high' if a > b else 'low'} {size}"
        parts.append(Evidence(score, log_p, f"after the steps, the {what} of {names[j]} {how}"))
        columns.append(j)
    return strongest(parts), columns[
        min(range(len(parts)), key=lambda i: (parts[i].log_p, -abs(parts[i].statistic)))
    ]


def drift(tally: Tally, names: Sequence[str], tolerance: float) -> Evidence:
    """Each run against its own start, which is far sharper when the kernel moves little."""
    changes = Changes(tally)
    log_p = changes.log_p(tolerance)
    i, j = divmod(int(log_p.argmin()), len(names))
    mean = changes.mean[i, j]
    score = float(mean * math.sqrt(tally.runs / (changes.square[i, j] or 1)))
    size = mean / changes.units[i, j]
    size = abs(math.sqrt(max(1 + size, 0)) - 1 if i else size)
    finding = (
        f"the {('location', 'spread')[i]} of {names[j]} {'rises' if score > 0 else 'falls'} from "
        f"exact starts, by {size:.2g} standard deviations"
    )
    finding += f", where {tolerance:g} are allowed" * (tolerance > 0)
    return Evidence(score, bonferroni(min(float(log_p[i, j]), 0), log_p.size), finding)


def reversal(tally: Tally, names: Sequence[str]) -> Evidence:
    """Under detailed balance, a step and its reverse are equally likely."""
    products, squares, shared = tally.crossed
    first = names[: len(products) // 2]
    labels = [*first, *(f"the square of {name}" for name in first)]
    i, j = np.triu_indices(len(labels), 1)
    # With a little to spare, as the terms of two equal quantities cancel only up to rounding.
    spread = (1 + 1e-9) * (squares + squares.T) - 2 * shared
    k, score, log_p = _symmetric((products - products.T)[i, j], spread[i, j])
    finding = (
        f"{labels[i[k]]} predicts {labels[j[k]]} differently forward and backward in time "
        f"({score:+.1f} standard errors)"
    )
    return Evidence(score, log_p, finding)


def rank_test(
    counts: Array, names: Sequence[str], what: str = "exact draw"
) -> tuple[Evidence, Rows]:
    """Counts (rank, quantity) that should be uniform: their distribution function and spread."""
    length, n = len(counts), int(counts[:, 0].sum())
    levels, below = np.arange(1, length) / length, counts.cumsum(axis=0)[:-1]
    scores = (below - n * levels[:, None]) / np.sqrt(n * levels * (1 - levels))[:, None]
    k, j = map(int, np.unravel_index(np.abs(scores).argmax(), scores.shape))
    finding = (
        f"the {what} of {names[j]} ranks in the lowest {levels[k]:.1%} of the draws in "
        f"{below[k, j] / n:.2%} of the runs"
    )
    band = Evidence(
        float(scores[k, j]),
        bonferroni(binomial_two_sided(int(below[k, j]), n, float(levels[k])), below.size),
        finding,
    )

    edge = max(length // 4, 1)
    outer = counts[:edge].sum(axis=0) + counts[-edge:].sum(axis=0)
    i, chance = int(np.abs(outer - 2 * edge * n / length).argmax()), 2 * edge / length
    finding = (
        f"the {what} of {names[i]} has an outer rank in {outer[i] / n:.2%} of the runs, "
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


def shift_rows(counts: Array, name: str) -> Rows:
    """The difference of two distribution functions, with a band by Bonferroni's correction."""
    runs = counts[0].sum()
    ours, theirs = counts.cumsum(axis=1)[:, counts.any(axis=0)] / runs
    pooled = (ours + theirs) / 2
    half = -special.ndtri(_BAND / 2 / len(ours)) * np.sqrt(2 * pooled * (1 - pooled) / runs)
    return _band_rows(name, theirs, ours - theirs, -half, half)


def _band_rows(name: str, *columns: Array) -> Rows:
    keys = ("share", "difference", "low", "high")
    return [
        {"function": name, **dict(zip(keys, row, strict=True))}
        for row in np.column_stack(columns).tolist()
    ]
