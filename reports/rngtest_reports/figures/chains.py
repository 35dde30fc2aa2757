"""Pictures of a Markov chain and of its couplings."""

import numpy as np
from matplotlib.ticker import MaxNLocator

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

_BOUNDS = {
    "independent_coupling_bound": ("independent coupling", "#8a5a00", "-"),
    "common_coupling_bound": ("common numbers", BLUE, "-"),
    "optimal_coupling_bound": ("optimal coupling", "#17703a", "-"),
    "dobrushin_bound": ("Dobrushin", RED, ":"),
    "dobrushin_multistep_bound": ("Dobrushin, several steps", RED, "--"),
    "doeblin_bound": ("Doeblin", "#7a3fb0", ":"),
    "doeblin_multistep_bound": ("Doeblin, several steps", "#7a3fb0", "--"),
    "spectral_bound": ("spectral", "#0b8793", "-."),
    "coupling_estimate": ("simulated", BLUE, ":"),
}


def convergence(document: Document) -> Picture | None:
    """The exact distance and each bound, against time."""
    rows = document["tables"].get("convergence")
    if not rows:
        return None
    t, axes, lowest = column(document, "convergence", "t"), new_axes(10.4, 3.8), 1.0
    lines = {"tv": ("exact, worst start", INK, "-"), **_BOUNDS}
    if "coupling_estimate" in rows[0]:
        lines["coupling_bound"] = ("upper confidence limit", BLUE, "-")
    for name, (title, colour, style) in lines.items():
        if rows[0].get(name) is not None:
            values = column(document, "convergence", name)
            axes.plot(
                t,
                values.clip(1e-300),
                style,
                color=colour,
                label=title,
                linewidth=2.4 if name == "tv" else 1.3,
            )
            lowest = min(lowest, values[values > 0].min(initial=1))
    axes.set_yscale("log")
    axes.set_ylim(max(lowest / 2, 1e-8), 1.4)
    if t.max() > 2000:
        axes.set_xscale("log")
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    powers_of_ten(axes)
    axes.set(xlabel="steps", ylabel="total variation distance")
    if axes.lines:
        axes.legend(loc="center left", bbox_to_anchor=(1.01, 0.5), fontsize=8.5)
    return finish(
        axes,
        "Distance from stationarity",
        "Every bound lies on or above the exact distance.",
        wide=True,
    )


def stationary(document: Document) -> Picture | None:
    """The stationary law, or the bounds that an exact audit proved."""
    exact = document["kind"] == "exact"
    rows = document["tables"].get("law" if exact else "states")
    if not rows or not (exact or document["summary"].get("stationary")):
        return None
    place, axes = np.arange(len(rows)), new_axes(10.4, 2.8)
    bars = column(
        document,
        *(
            ("law", "target" if "target" in rows[0] else "lower")
            if exact
            else ("states", "stationary")
        ),
    )
    if len(rows) <= 40:
        axes.bar(place, bars, color=FAINT if exact else BLUE)
        names = [tick_text(row["outcome" if exact else "state"]) for row in rows]
        axes.set_xticks(place, names, rotation=60 * (sum(map(len, names)) > 90))
    else:
        axes.fill_between(place, bars, step="mid", color=FAINT if exact else BLUE, linewidth=0)
    axes.set(xlabel="outcome" if exact else "state", ylabel="probability")
    if not exact:
        caption = (
            f"The first {len(rows):,} states." if len(rows) < document["summary"]["states"] else ""
        )
        return finish(axes, "Stationary law", caption, wide=True)
    lower, upper = column(document, "law", "lower"), column(document, "law", "upper")
    for chosen, colour in ((lower <= bars + 1e-12, BLUE), (lower > bars + 1e-12, RED)):
        axes.vlines(
            place[chosen], lower[chosen], upper[chosen], color=colour, rasterized=len(rows) > 200
        )
        axes.plot(
            place[chosen], lower[chosen], "o", color=colour, markersize=6 if len(rows) <= 40 else 2
        )
    caption = "Each point is a proven lower bound, and its line reaches the upper one."
    return finish(
        axes,
        "The exact law",
        caption + " The bars are the target." * ("target" in rows[0]),
        wide=True,
    )


def paths(document: Document) -> Picture | None:
    """Coupled paths from every state."""
    position = column(document, "paths", "position")
    if not len(position):
        return None
    names = [tick_text(row["start"]) for row in document["tables"]["paths"] if row["t"] == 0]
    position, axes = position.reshape(-1, len(names)), new_axes()
    axes.plot(position, color=BLUE, linewidth=1.1, alpha=0.7)
    merged = np.flatnonzero(np.ptp(position, axis=1) == 0)
    axes.plot(merged, position[merged, 0], color=INK, linewidth=2.4)
    axes.set_yticks(range(len(names)), names)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="steps", ylabel="state")
    caption = (
        "One path from each state, all driven by the same uniform numbers. Black "
        "is after they have merged."
    )
    return finish(axes, "Coupled paths", caption)


def coalescence(document: Document) -> Picture | None:
    """How long the paths took to merge."""
    share = column(document, "coalescence", "share")
    if not len(share):
        return None
    steps, axes = column(document, "coalescence", "steps"), new_axes()
    axes.vlines(steps, 0, share, color=BLUE, linewidth=min(6, 200 / len(steps) + 0.5))
    own = document["summary"].get("coalescence") == "sampler"
    axes.set(
        xlabel="steps looked back" if own else "steps until the paths merged",
        ylabel="share of runs",
        ylim=(0, None),
    )
    caption = (
        "What the sampler reports of its own draws."
        if own
        else f"Simulated; {share.sum():.0%} of the runs merged."
    )
    return finish(axes, "Coalescence times", caption)
