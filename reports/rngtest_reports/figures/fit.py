"""Pictures of how draws fit their target."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngtest_reports import Document
from rngtest_reports.figures.canvas import (
    BLUE,
    FAINT,
    INK,
    RED,
    Picture,
    column,
    finish,
    new_axes,
    powers_of_ten,
    tick_text,
)

_BAND = 4  # standard errors
_MOST_BARS = 40


def _of(document: Document) -> str:
    plotted = document["summary"].get("plotted")
    return f" This is {plotted}, which fits worst." if plotted else ""


def _sides(document: Document) -> tuple[NDArray[Any], NDArray[Any], float]:
    """The target's and the draws' shares at or below each edge, and the number of draws."""
    below = column(document, "fit", "draws_below")
    n = float((below + column(document, "fit", "draws_above")).max(initial=0))
    return column(document, "fit", "target_below"), below / (n or 1), n


def quantiles(document: Document) -> Picture | None:
    """The Q-Q plot."""
    target, seen, n = _sides(document)
    inside = (target > 0.5 / (n or 1)) & (target < 1 - 0.5 / (n or 1))
    if inside.sum() < 2:
        return None
    x = column(document, "fit", "x").clip(-1e300, 1e300)
    drawn = x[np.searchsorted(seen, target[inside]).clip(0, len(x) - 1)]
    axes = new_axes(5.2, 4.2)
    axes.plot(x[inside], x[inside], "--", color=INK, linewidth=1)
    axes.plot(x[inside], drawn, ".", color=BLUE, markersize=3, rasterized=True)
    low, high = np.quantile(x[inside], [0.25, 0.75])
    if np.ptp(x[inside]) > 100 * (high - low) > 0 or 0 < 1e4 * low < high:
        scale: dict[str, Any] = {"value": "symlog", "linthresh": max(abs(low), abs(high))}
        scale = {"value": "log"} if x[inside].min() > 0 < drawn.min() else scale
        axes.set_xscale(**scale)
        axes.set_yscale(**scale)
        powers_of_ten(axes)
    else:
        axes.locator_params(axis="x", nbins=5)
    axes.set(xlabel="target's quantile", ylabel="draws' quantile")
    return finish(axes, "Q-Q plot", f"Sound draws follow the dashed line.{_of(document)}")


def difference(document: Document) -> Picture | None:
    """The empirical distribution function less the target's."""
    target, seen, n = _sides(document)
    if len(target) < 2:
        return None
    size = 1 / (1 / n + 1 / document["summary"].get("reference_n", math.inf))
    band = _BAND * np.sqrt(target * (1 - target) / size) + column(document, "fit", "slack")
    axes = new_axes(5.2, 4.2)
    axes.fill_between(target, -band, band, color=FAINT, alpha=0.5, linewidth=0)
    axes.plot(target, seen - target, ".-" if len(target) < 60 else "-", color=BLUE, linewidth=1)
    axes.set(xlabel="target's CDF", ylabel="draws' CDF minus target's", xlim=(0, 1))
    caption = (
        f"The band is {_BAND} standard errors, and what rounding allows. It is "
        "a guide, not the test."
    )
    return finish(axes, "ECDF difference", caption)


def tails(document: Document) -> Picture | None:
    """Draws in each tail, over the number expected."""
    n = _sides(document)[2]
    if len(column(document, "fit", "x")) < 2:
        return None
    axes = new_axes(10.4, 2.9)
    reach = np.geomspace(0.3 / n, 0.5, 100)
    spread = _BAND / 2 / np.sqrt(n * reach)  # on the square root of a count
    axes.fill_between(
        reach, (1 - spread).clip(0) ** 2, (1 + spread) ** 2, color=FAINT, alpha=0.5, linewidth=0
    )
    top = 2.0
    for side, name, colour in (("below", "lower tail", BLUE), ("above", "upper tail", RED)):
        chance, count = (
            column(document, "fit", f"target_{side}"),
            column(document, "fit", f"draws_{side}"),
        )
        shown = (chance <= 0.5) & (chance >= reach[0])
        ratio = count[shown] / (n * chance[shown])
        axes.plot(chance[shown], ratio, ".-", color=colour, linewidth=1, markersize=3, label=name)
        top = max(top, 1.1 * ratio.max(initial=0))
    axes.set_xscale("log")
    if top > 20:
        axes.set_yscale("symlog", linthresh=2)
    axes.set(
        xlabel="target's probability of the tail",
        ylabel="draws / expected",
        xlim=(0.5, reach[0]),
        ylim=(-0.05, top),
    )
    powers_of_ten(axes)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, fontsize=8.5)
    caption = (
        "Each tail, out to where one draw is expected. Above 1 it is too "
        "heavy, and below 1 too light."
    )
    return finish(axes, "Tails", caption, wide=True)


def outcomes(document: Document) -> Picture | None:
    """Observed against expected shares, for a finite law."""
    chance = column(document, "outcomes", "probability")
    if not len(chance):
        return None
    counts, n = column(document, "outcomes", "count"), document["summary"]["n"]
    place, axes = np.arange(len(chance)), new_axes(10.4, 3)
    error = _BAND * np.sqrt(chance * (1 - chance) / n)
    off = np.abs(counts / n - chance) > error
    if len(chance) <= _MOST_BARS:
        axes.bar(place, chance, color=FAINT, label="target")
        labels = [tick_text(row["outcome"]) for row in document["tables"]["outcomes"]]
        axes.set_xticks(place, labels, rotation=60 * (sum(map(len, labels)) > 90))
    else:
        axes.fill_between(
            place, (chance - error).clip(0), chance + error, color=FAINT, step="mid", label="target"
        )
    size = 6 if len(chance) <= _MOST_BARS else 2
    axes.plot(
        place[~off],
        counts[~off] / n,
        "o",
        color=BLUE,
        markersize=size,
        label="draws",
        rasterized=size == 2,
    )
    axes.plot(place[off], counts[off] / n, "o", color=RED, markersize=size, rasterized=size == 2)
    axes.set(xlabel="outcome", ylabel="share")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, fontsize=8.5)
    caption = f"A red point is more than {_BAND} standard errors from the target.{_of(document)}"
    return finish(axes, "Observed against expected", caption, wide=True)


def sweep(document: Document) -> Picture | None:
    """Where in the parameters' range the failures are."""
    rows = document["tables"].get("sweep")
    if not rows:
        return None
    names = document["summary"]["parameters"]
    x = column(document, "sweep", names[0])
    y = (
        column(document, "sweep", names[1])
        if names[1:]
        else -np.nan_to_num(column(document, "sweep", "log10_p"))
    )
    verdicts, axes = np.array([row["verdict"] for row in rows]), new_axes(10.4, 3.2)
    for verdict, colour, marker in (
        ("pass", BLUE, "o"),
        ("fail", RED, "X"),
        ("inconclusive", INK, "s"),
    ):
        if (chosen := verdicts == verdict).any():
            axes.plot(x[chosen], y[chosen], marker, color=colour, label=verdict, clip_on=False)
    if 0 < 8 * x.min() <= x.max():
        axes.set_xscale("log")
    if not names[1:]:
        axes.set_yscale("symlog", linthresh=10)
        axes.set_ylim(0, max(2 * y.max(), 10))
    elif 0 < 8 * y.min() <= y.max():
        axes.set_yscale("log")
    powers_of_ten(axes)
    axes.set(xlabel=names[0], ylabel=names[1] if names[1:] else "-log10 of the smallest p-value")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, fontsize=8.5)
    return finish(axes, "The sweep", "One audit at each point.", wide=True)
