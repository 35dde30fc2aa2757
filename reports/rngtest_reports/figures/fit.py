"""Pictures of how draws fit their target."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngtest_reports import Document
from rngtest_reports.figures.picture import (
    AMBER,
    BLUE,
    FAINT,
    INK,
    MOST_NAMES,
    PALE,
    RED,
    VERDICTS,
    Picture,
    column,
    p_value_axis,
    picture,
    short,
)
from rngtest_reports.plotting import Axis, Plot
from rngtest_reports.plotting.plot import DASHED

_BAND = 4  # standard errors
_TAIL = 0.01  # a law with no rarer end has no tails to show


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
    edges = column(document, "fit", "x").clip(-1e300, 1e300)
    # At the top of a value's step, chance would put half of a sound law's points one value higher.
    middle = target - np.diff(target, prepend=0) / 2
    place = np.searchsorted(seen, middle[inside])
    beyond = (place == len(edges)) | ((place == 0) & ~inside[0])
    x, drawn = edges[inside], edges[place.clip(0, len(edges) - 1)]
    low, high = np.quantile(x, [0.25, 0.75]).tolist()
    stretched = np.ptp(x) > 100 * (high - low) > 0 or 0 < 1e4 * low < high
    log = bool(stretched and x.min() > 0 < drawn.min())
    within = max(abs(low), abs(high)) * bool(stretched and not log)
    across = Axis("target's quantile", log=log, linear_within=within)
    plot = Plot(across, replace(across, label="draws' quantile"), 270)
    size = 3.5 if len(x) > 60 else 6
    plot.points(x[~beyond], drawn[~beyond], BLUE, "draws", size=size)
    plot.points(x[beyond], drawn[beyond], AMBER, "draws this far out, or further", size=size)
    plot.line(x[[0, -1]], x[[0, -1]], INK, "a perfect fit", width=1.2, dash=DASHED)
    caption = (
        "A Q-Q plot: each point pairs the values below which the same share of the target and of "
        f"the draws lies. Sound draws follow the dashed line.{_of(document)}"
    )
    return picture("The draws against the target", caption, plot)


def difference(document: Document) -> Picture | None:
    """The empirical distribution function less the target's."""
    target, seen, n = _sides(document)
    if len(target) < 2:
        return None
    size = 1 / (1 / n + 1 / document["summary"].get("reference_n", math.inf))
    band = _BAND * np.sqrt(target * (1 - target) / size) + column(document, "fit", "slack")
    across = Axis("target's share at or below a value", 0, 1)
    plot = Plot(across, Axis("draws' share, less the target's"), 270)
    plot.band(target, -band, band, PALE, "chance")
    plot.line(target, seen - target, BLUE, "draws")
    if len(target) < 60:
        plot.points(target, seen - target, BLUE, size=4)
    caption = (
        "The difference of the two distribution functions, which rises where there are too many "
        f"draws. The band is {_BAND} standard errors, and what rounding allows. It is a guide, not "
        f"the test.{_of(document)}"
    )
    return picture("Where draws are too many or too few", caption, plot)


def tails(document: Document) -> Picture | None:
    """Draws in each tail, over the number expected."""
    n = _sides(document)[2]
    chances = np.append(*(column(document, "fit", f"target_{x}") for x in ("below", "above")))
    rarest = chances[chances * n >= 0.3].min(initial=1)
    if rarest >= _TAIL:
        return None
    reach = np.geomspace(rarest / 1.1, 0.5, 100)
    plot = Plot(Axis("target's probability of the tail", 0.5, reach[0], log=True), Axis(), 190)
    spread = _BAND / 2 / np.sqrt(n * reach)  # on the square root of a count
    plot.band(reach, (1 - spread).clip(0) ** 2, (1 + spread) ** 2, PALE, "chance")
    plot.level(1, INK, "a perfect fit")
    top = 2.0
    for side, name, colour in (("below", "lower tail", BLUE), ("above", "upper tail", RED)):
        chance = column(document, "fit", f"target_{side}")
        shown = (chance <= 0.5) & (chance >= rarest)
        ratio = column(document, "fit", f"draws_{side}")[shown] / (n * chance[shown])
        plot.line(chance[shown], ratio, colour, name)
        plot.points(chance[shown], ratio, colour, size=3)
        top = max(top, 1.1 * ratio.max(initial=0))
    plot.y = Axis(
        "ratio of draws to the number expected", -0.05, top, linear_within=float(top > 20)
    )
    caption = (
        "Each tail, out to where less than one draw is expected. Above the band it is too heavy, "
        f"and below the band too light.{_of(document)}"
    )
    return picture("How heavy the tails are", caption, plot, wide=True)


def outcomes(document: Document) -> Picture | None:
    """Observed against expected shares, for a finite law."""
    chance = column(document, "outcomes", "probability")
    if len(chance) < 2:
        return None
    n, place = document["summary"]["n"], np.arange(len(chance))
    share, error = (
        column(document, "outcomes", "count") / n,
        _BAND * np.sqrt(chance * (1 - chance) / n),
    )
    if few := len(chance) <= MOST_NAMES:
        names = [short(row["outcome"]) for row in document["tables"]["outcomes"]]
        plot = Plot(Axis("outcome", names=names), Axis("share", 0), 190)
        plot.boxes(place - 0.4, place + 0.4, 0, chance, FAINT, "target")
    else:
        plot = Plot(Axis("outcome, by its place in the table", whole=True), Axis("share"), 190)
        plot.boxes(
            place - 0.5, place + 0.5, (chance - error).clip(0), chance + error, PALE, "target"
        )
    off = np.abs(share - chance) > error
    for chosen, colour, label in ((~off, BLUE, "draws"), (off, RED, "draws, far from the target")):
        plot.points(place[chosen], share[chosen], colour, label, size=8 if few else 3.5)
    caption = f"A red point is more than {_BAND} standard errors from the target.{_of(document)}"
    return picture("How often each outcome was drawn", caption, plot, wide=True)


def sweep(document: Document) -> Picture | None:
    """Where in the parameters' range the failures are."""
    rows = document["tables"].get("sweep", ())
    if len(rows) < 2:
        return None

    def parameter(name: str) -> tuple[NDArray[Any], Axis]:
        values = column(document, "sweep", name)
        return values, Axis(f"parameter {name}", log=bool(0 < values.min() <= values.max() / 8))

    first, *others = document["summary"]["parameters"]
    x, across = parameter(first)
    caption = "Each mark is a whole audit, at one value of the parameters."
    if others:
        y, up = parameter(others[0])
        caption += f" Audits that differ only in {', '.join(others[1:])} overlap." * (
            len(others) > 1
        )
    else:
        logs = column(document, "sweep", "log10_p")
        caption += " One that gave no p-value stands at 1." * bool(np.isnan(logs).any())
        y = -np.nan_to_num(logs)
        up = p_value_axis("smallest p-value (higher up is stronger evidence)", max(y.max(), 10))
    plot, verdicts = Plot(across, up, 200), np.array([row["verdict"] for row in rows])
    for verdict, (colour, shape) in VERDICTS.items():
        chosen = verdicts == verdict
        plot.points(x[chosen], y[chosen], colour, verdict, size=8, shape=shape)
    return picture("The verdict across the parameters", caption, plot, wide=True)
