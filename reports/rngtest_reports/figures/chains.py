"""Pictures of a Markov chain and of its couplings."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngtest_reports import Document, headings
from rngtest_reports.figures.picture import (
    AMBER,
    BLUE,
    FAINT,
    GREEN,
    INK,
    MOST_NAMES,
    PURPLE,
    RED,
    TEAL,
    Picture,
    column,
    picture,
    short,
)
from rngtest_reports.plotting import Axis, Plot
from rngtest_reports.plotting.plot import DASH_DOT, DASHED, DOTTED

_CURVES = {
    "tv": (INK, ""),
    "independent_coupling_bound": (AMBER, ""),
    "common_coupling_bound": (BLUE, ""),
    "optimal_coupling_bound": (GREEN, ""),
    "dobrushin_bound": (RED, DOTTED),
    "dobrushin_multistep_bound": (RED, DASHED),
    "doeblin_bound": (PURPLE, DOTTED),
    "doeblin_multistep_bound": (PURPLE, DASHED),
    "spectral_bound": (TEAL, DASH_DOT),
}
_SIMULATED = {"coupling_estimate": (BLUE, DOTTED), "coupling_bound": (BLUE, "")}


def convergence(document: Document) -> Picture | None:
    """The exact distance and each bound, against time."""
    rows = document["tables"].get("convergence")
    if not rows:
        return None
    simulated = "coupling_estimate" in rows[0]
    styles = _SIMULATED if simulated else _CURVES
    curves = {x: column(document, "convergence", x) for x in styles if rows[0].get(x) is not None}
    if not any(np.ptp(values) > 1e-9 for values in curves.values()):
        return None
    t, lowest = (
        column(document, "convergence", "t"),
        min(x[x > 0].min(initial=1) for x in curves.values()),
    )
    plot = Plot(
        Axis("steps", log=t.max() > 2000, whole=True),
        Axis("distance (total variation)", max(lowest / 2, 1e-8), 1.4, log=True),
        280,
    )
    idle = []
    for key, values in curves.items():
        name, (colour, dash) = headings.of_column("chain", "convergence", key).text, styles[key]
        name = "Its upper confidence limit" if key == "coupling_bound" else name
        if values.min() > 1 - 1e-9:
            idle.append(name)
        else:
            plot.line(t, values, colour, name, width=3 if key == "tv" else 1.6, dash=dash)
    caption = (
        "The distance is the most by which any event's probability is still wrong. The other "
        "curves bound it from above, and the lower a bound, the more it proves."
        if "tv" in curves
        else "The distance is the most by which any event's probability is still wrong. It is not "
        "known exactly here, but bounded from above."
    )
    caption += f" These stay at 1, and are left out: {'; '.join(idle)}." * bool(idle)
    return picture("How fast the chain nears its stationary law", caption, plot, wide=True)


def _bars(
    label: str, names: Sequence[object], heights: NDArray[Any], colour: str, key: str = ""
) -> Plot:
    few, place = len(names) <= MOST_NAMES, np.arange(len(names))
    across = (
        Axis(label, names=list(map(short, names)))
        if few
        else Axis(f"{label}, by its place in the table", whole=True)
    )
    plot, half = Plot(across, Axis("probability", 0), 180), 0.4 if few else 0.5
    plot.boxes(place - half, place + half, 0, heights, colour, key)
    return plot


def stationary(document: Document) -> Picture | None:
    """The stationary law."""
    rows = document["tables"].get("states", ())
    if len(rows) < 2 or not document["summary"].get("stationary"):
        return None
    plot = _bars(
        "state", [x["state"] for x in rows], column(document, "states", "stationary"), BLUE
    )
    caption = "The stationary law: the share of a long run that the chain spends in each state."
    caption += f" These are the first {len(rows):,}." * (len(rows) < document["summary"]["states"])
    return picture("Where the chain spends its time", caption, plot, wide=True)


def law(document: Document) -> Picture | None:
    """The bounds that an exact audit proved."""
    rows = document["tables"].get("law", ())
    if len(rows) < 2:
        return None
    lower, upper = column(document, "law", "lower"), column(document, "law", "upper")
    aimed, place = "target" in rows[0], np.arange(len(rows))
    bars = column(document, "law", "target") if aimed else lower
    plot = _bars("outcome", [row["outcome"] for row in rows], bars, FAINT, "target" * aimed)
    refuted = any((x["name"], x["verdict"]) == ("target", "fail") for x in document["checks"])
    wrong = refuted & ((lower > bars + 1e-12) | (upper < bars - 1e-12))
    kinds = ((~wrong, BLUE, "the sampler"), (wrong, RED, "the sampler, proved to differ"))
    for chosen, colour, label in kinds:
        plot.stems(place[chosen], lower[chosen], upper[chosen], colour)
        plot.points(
            place[chosen], lower[chosen], colour, label, size=8 if len(rows) <= MOST_NAMES else 3
        )
    caption = (
        "Each point is a proven lower bound. Where the upper bound differs, a line reaches it."
    )
    caption += f" These are the first {len(rows):,}." * (
        len(rows) < len(document["summary"]["law"])
    )
    return picture("The exact probability of each outcome", caption, plot, wide=True)


def paths(document: Document) -> Picture | None:
    """Coupled paths from every state."""
    position = column(document, "paths", "position")
    names = [short(row["start"]) for row in document["tables"].get("paths", ()) if row["t"] == 0]
    if len(names) < 2 or len(position) == len(names):
        return None
    position = position.reshape(-1, len(names))
    plot = Plot(Axis("steps", whole=True), Axis("state", names=names), max(230, 15 * len(names)))
    plot.line(np.arange(len(position)), position.T, BLUE, "apart", opacity=0.7)
    merged = np.flatnonzero(np.ptp(position, axis=1) == 0)
    plot.line(merged, position[merged, 0], INK, "merged", width=3)
    caption = "One path from each state, all driven by the same random numbers. " + (
        "Once they have merged, the start no longer matters."
        if len(merged)
        else "They did not all merge in these steps."
    )
    return picture("Coupled paths from every start", caption, plot)


def coalescence(document: Document) -> Picture | None:
    """How long the paths took to merge."""
    share = column(document, "coalescence", "share")
    if len(share) < 2:
        return None
    own = document["summary"].get("coalescence") == "sampler"
    steps = column(document, "coalescence", "steps")
    label = "steps looked back" if own else "steps until the paths merged"
    plot = Plot(Axis(label, whole=True), Axis("share of runs", 0))
    plot.stems(steps, 0, share, BLUE, min(8, 200 / len(steps) + 0.5))
    caption = (
        "What the sampler reports of its own draws."
        if own
        else f"Simulated; {100 * share.sum():.6g}% of the runs merged."
    )
    return picture("How long the paths take to merge", caption, plot)
