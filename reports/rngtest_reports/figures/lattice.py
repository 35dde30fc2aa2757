"""Pictures of a generator's lattice, drawn from the reduced bases of its dual."""

import math
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from rngtest_reports import Document
from rngtest_reports.figures.canvas import BLUE, FAINT, RED, Picture, column, finish, new_axes
from rngtest_reports.figures.points import draw_cube

_SAMPLES = 6000


def _window(
    document: Document, d: int, planes: int
) -> tuple[NDArray[Any], NDArray[Any], float] | None:
    """A corner of the cube that about `planes` planes cross, magnified to the unit cube.

    Returns the lattice points in it, the shortest dual vector, and log10 of the corner's side.
    """
    tables = document["tables"]
    basis = [
        [int(x) for x in row["vector"]] for row in tables.get("dual_bases", ()) if row["d"] == d
    ]
    if not basis:
        return None
    shortest = [int(x) for x in next(row for row in tables["lattice"] if row["d"] == d)["vector"]]
    zoom = max(math.isqrt(sum(x * x for x in shortest)), planes)

    def magnified(vector: list[int]) -> list[float]:
        # Points closer than a millionth of the picture may as well be that close.
        divisor = max(zoom, planes * max(map(abs, vector)) // 10**6)
        return [planes * x / divisor for x in vector]

    dual = np.array([magnified(row) for row in basis])
    near = np.random.default_rng(0).uniform(-0.05, 1.05, (_SAMPLES, d))
    points = np.linalg.solve(dual, np.unique(np.rint(near @ dual.T), axis=0).T).T
    inside = ((points > -1e-9) & (points < 1)).all(axis=1)
    return points[inside], np.array(magnified(shortest)), math.log10(planes) - math.log10(zoom)


def _corner(log_side: float, shape: str) -> str:
    if log_side == 0:
        return f"The whole unit {shape}"
    exponent = math.floor(log_side)
    return (
        f"A corner of the unit {shape}, with a side of {10 ** (log_side - exponent):.1f}e{exponent}"
    )


def pairs_lattice(document: Document) -> Picture | None:
    """The 2-d lattice with the lines that are furthest apart."""
    if not (window := _window(document, 2, 14)):
        return None
    points, normal, log_side = window
    axes = new_axes(5.2, 4.6)
    along, reach = np.array([-normal[1], normal[0]]), int(np.abs(normal).sum()) + 1
    for level in range(-reach, reach + 1):
        foot = level * normal / (normal @ normal)
        axes.axline(tuple(foot), tuple(foot + along), color=FAINT, linewidth=0.8)
    size = 4 if len(points) < 700 else 1.6
    axes.plot(*points.T, "o", color=BLUE, markersize=size, markeredgewidth=0, rasterized=True)
    axes.set(xlim=(0, 1), ylim=(0, 1), xticks=[], yticks=[], aspect="equal")
    axes.set(xlabel="first value", ylabel="second value")
    caption = f"{_corner(log_side, 'square')}, with the lines that are furthest apart."
    return finish(axes, "The lattice of pairs", caption)


def triples_lattice(document: Document) -> Picture | None:
    """The 3-d lattice, seen along its planes."""
    if not (window := _window(document, 3, 11)):
        return None
    points, normal, log_side = window
    axes = new_axes(5.2, 4.6)
    draw_cube(axes, points, normal)
    caption = f"{_corner(log_side, 'cube')}, seen along the planes that are furthest apart."
    return finish(axes, "The lattice of triples", caption)


def merits(document: Document) -> Picture | None:
    """Merit against dimension."""
    values = column(document, "lattice", "merit")
    if not len(values):
        return None
    dims, threshold = column(document, "lattice", "d"), document["summary"].get("merit_threshold")
    axes = new_axes(10.4, 2.6)
    low = values < (threshold or 0)
    axes.vlines(dims, 0, values, color=FAINT, linewidth=1.5)
    for chosen, colour in ((~low, BLUE), (low, RED)):
        axes.plot(dims[chosen], values[chosen], "o", color=colour, clip_on=False, zorder=3)
    if threshold:
        axes.axhline(threshold, color=RED, linestyle="--", linewidth=1)
    axes.xaxis.set_major_locator(MaxNLocator(20, integer=True, min_n_ticks=1))
    axes.set(xlabel="dimension d", ylabel="merit", ylim=(0, max(values.max(), 1)))
    axes.set_xlim(dims.min() - 0.5, dims.max() + 0.5)
    caption = "1 is the best that a lattice with so many points can do."
    caption += " The dashed line is the least merit that passes." * bool(threshold)
    return finish(axes, "Merit against dimension", caption, wide=True)
