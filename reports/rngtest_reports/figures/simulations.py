"""Pictures from the battery of simulations."""

import numpy as np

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
)

_WIDEST_SCORE = 25


def scores(document: Document) -> Picture | None:
    """How far each model's estimate is from the truth."""
    rows = [row for row in document["tables"].get("models", ()) if row.get("score") is not None]
    if not rows:
        return None
    values = np.clip([float(row["score"]) for row in rows], -_WIDEST_SCORE, _WIDEST_SCORE)
    colours = [{"fail": RED, "pass": BLUE}.get(row["verdict"], "#7b8794") for row in rows]
    axes = new_axes(5.2, max(2.0, 0.8 + 0.17 * len(rows)))
    axes.axvspan(-2.58, 2.58, color=FAINT, alpha=0.4, linewidth=0)
    axes.axvline(0, color=INK, linewidth=0.6)
    axes.hlines(range(len(rows)), 0, values, colors=colours, linewidth=1)
    axes.scatter(values, range(len(rows)), c=colours, s=18, zorder=3)
    names = ["".join(filter(str.isprintable, str(row["model"])))[:24] for row in rows]
    axes.set_yticks(range(len(rows)), names, fontsize=8)
    reach = max(4.0, 1.1 * float(np.abs(values).max()))
    axes.set(xlabel="standard errors from the truth", xlim=(-reach, reach), ylim=(len(rows), -1))
    return finish(
        axes,
        "Estimates against the truth",
        "A sound source keeps a model in the band 99 times in 100. Red failed, and grey gives no "
        f"verdict. Scores are cut off at {_WIDEST_SCORE}.",
    )


def arcsine(document: Document) -> Picture | None:
    """The last visit to zero, against its exact law."""
    counts = column(document, "arcsine", "count")
    if not counts.sum():
        return None
    times = column(document, "arcsine", "time")
    axes = new_axes()
    axes.bar(times, counts / counts.sum(), 1.6, color=FAINT, label="simulated")
    axes.plot(times, column(document, "arcsine", "probability"), ".", color=BLUE, label="exact")
    axes.set(xlabel="time of the last visit to 0", ylabel="share of walks")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, fontsize=8.5)
    return finish(
        axes,
        "The arcsine law",
        f"{counts.sum():,.0f} random walks. A fair walk's last tie most likely comes very early "
        "or very late.",
    )


def _running(document: Document, model: str, label: str, title: str) -> Picture | None:
    rows = [row for row in document["tables"].get("estimates", ()) if row["model"] == model]
    if not rows:
        return None
    size, value, high = (
        np.array([row[key] for row in rows], float) for key in ("replicates", "estimate", "high")
    )
    failed = any(c["name"] == model and c["verdict"] == "fail" for c in document["checks"])
    axes = new_axes()
    axes.axhline(float(rows[0]["truth"]), color=INK, linestyle="--", linewidth=1, label="exact")
    colour = RED if failed else BLUE
    axes.errorbar(size, value, high - value, fmt=".-", color=colour, capsize=3, label="simulated")
    axes.set(xscale="log", xlabel="Wolff clusters", ylabel=label)
    powers_of_ten(axes)
    ticks = size[:: -(-len(size) // 4)]
    axes.set_xticks(ticks, [f"{tick:,.0f}" for tick in ticks])
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, fontsize=8.5)
    return finish(
        axes,
        title,
        "The running estimate, with 99% intervals that allow for correlation. With a flawed "
        "source they close in on a wrong value.",
    )


def ising_energy(document: Document) -> Picture | None:
    """The energy as the chain grows."""
    return _running(document, "ising/energy", "-E/N", "Ising model: energy")


def ising_heat(document: Document) -> Picture | None:
    """The specific heat as the chain grows."""
    return _running(document, "ising/specific-heat", "C/N", "Ising model: specific heat")
