"""Pictures from the battery of simulations."""

import numpy as np

from rngtest_reports import Document
from rngtest_reports.figures.picture import (
    BLUE,
    FAINT,
    GREY,
    INK,
    PALE,
    RED,
    Picture,
    column,
    picture,
    short,
)
from rngtest_reports.plotting import Axis, Plot

_WIDEST_SCORE = 25


def scores(document: Document) -> Picture | None:
    """How far each model's estimate is from the truth."""
    rows = [row for row in document["tables"].get("models", ()) if row.get("score") is not None]
    if not rows:
        return None
    values = np.clip([float(row["score"]) for row in rows], -_WIDEST_SCORE, _WIDEST_SCORE)
    reach = max(4.0, 1.1 * float(np.abs(values).max()))
    plot = Plot(
        Axis("standard errors from the exact answer", -reach, reach),
        Axis("", len(rows) - 0.4, -0.6, names=[short(row["model"], 24) for row in rows]),
        20 + 16 * len(rows),
    )
    plot.boxes(-2.58, 2.58, -np.inf, np.inf, PALE, "chance")
    plot.upright(0, GREY, dash="")
    kinds = {"pass": (BLUE, "passed"), "fail": (RED, "failed")}
    for place, (row, value) in enumerate(zip(rows, values, strict=True)):
        colour, label = kinds.get(row["verdict"], (GREY, "no verdict"))
        plot.line([0, value], place, colour)
        plot.points(value, place, colour, label)
    caption = "A sound source keeps a model in the band 99 times in 100."
    caption += f" The scale stops at {_WIDEST_SCORE}." * bool(reach > _WIDEST_SCORE)
    return picture("How far each simulation is from its exact answer", caption, plot)


def arcsine(document: Document) -> Picture | None:
    """The last visit to zero, against its exact law."""
    counts = column(document, "arcsine", "count")
    if not counts.sum():
        return None
    times = column(document, "arcsine", "time")
    plot = Plot(Axis("step of the last visit to 0", whole=True), Axis("share of walks", 0))
    plot.boxes(times - 0.8, times + 0.8, 0, counts / counts.sum(), FAINT, "simulated")
    plot.points(times, column(document, "arcsine", "probability"), BLUE, "exact", size=5)
    caption = (
        f"{counts.sum():,.0f} random walks. By the arcsine law, a fair walk's last tie most likely "
        "comes very early or very late."
    )
    return picture("When a random walk was last at zero", caption, plot)


def _running(document: Document, model: str, label: str, title: str) -> Picture | None:
    rows = [row for row in document["tables"].get("estimates", ()) if row["model"] == model]
    if len(rows) < 2:
        return None
    size, value, low, high = (
        np.array([row[key] for row in rows], float)
        for key in ("replicates", "estimate", "low", "high")
    )
    failed = any(c["name"] == model and c["verdict"] == "fail" for c in document["checks"])
    colour = RED if failed else BLUE
    ticks = [(x, f"{x:,.0f}") for x in size.tolist()]
    plot = Plot(Axis("clusters flipped, by Wolff's method", log=True, ticks=ticks), Axis(label))
    plot.level(float(rows[0]["truth"]), INK, "exact")
    plot.stems(size, low, high, colour, 1.2)
    plot.line(size, value, colour, "simulated")
    plot.points(size, value, colour, size=6)
    caption = (
        "The running estimate for a model of a magnet, with 99% intervals that allow for "
        "correlation. With a flawed source they close in on a wrong value."
    )
    return picture(title, caption, plot)


def ising_energy(document: Document) -> Picture | None:
    """The energy as the chain grows."""
    return _running(document, "ising/energy", "minus the energy of a site", "Ising model: energy")


def ising_heat(document: Document) -> Picture | None:
    """The specific heat as the chain grows."""
    title = "Ising model: specific heat"
    return _running(document, "ising/specific-heat", "specific heat of a site", title)
