"""Pictures of a generator's lattice, drawn from the reduced bases of its dual."""

import math
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngtest_reports import Document
from rngtest_reports.figures.picture import (
    BLUE,
    FAINT,
    RED,
    Picture,
    column,
    picture,
)
from rngtest_reports.figures.points import cube
from rngtest_reports.plotting import Axis, Plot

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
    return f"A corner of the unit {shape}, with a side of {Decimal(10) ** Decimal(log_side):.2g}"


def _aside(document: Document) -> str:
    return " This is theory: the verdict does not rest on it." if document["kind"] == "run" else ""


def pairs_lattice(document: Document) -> Picture | None:
    """The 2-d lattice with the lines that are furthest apart."""
    if not (window := _window(document, 2, 14)):
        return None
    points, normal, log_side = window
    plot = Plot(Axis("value", 0, 1, ticks=()), Axis("next value", 0, 1, ticks=()), None)
    reach = int(np.abs(normal).sum()) + 1
    feet = np.outer(np.arange(-reach, reach + 1), normal / (normal @ normal))
    along = 2 * np.array([-normal[1], normal[0]]) / np.linalg.norm(normal)
    ends = np.stack([feet - along, feet + along], axis=1)
    plot.line(ends[..., 0], ends[..., 1], FAINT, width=1)
    plot.points(points[:, 0], points[:, 1], BLUE, size=5 if len(points) < 700 else 2)
    caption = f"{_corner(log_side, 'square')}, with the lines that are furthest apart."
    return picture("The lattice that all pairs lie on", caption + _aside(document), plot)


def triples_lattice(document: Document) -> Picture | None:
    """The 3-d lattice, seen along its planes."""
    if not (window := _window(document, 3, 11)):
        return None
    points, normal, log_side = window
    caption = f"{_corner(log_side, 'cube')}, seen along the planes that are furthest apart."
    return picture(
        "The lattice that all triples lie on", caption + _aside(document), cube(points, normal)
    )


def merits(document: Document) -> Picture | None:
    """Merit against dimension."""
    values = column(document, "lattice", "merit")
    if len(values) < 2:
        return None
    dims, threshold = column(document, "lattice", "d"), document["summary"].get("merit_threshold")
    across = Axis("dimension", dims.min() - 0.5, dims.max() + 0.5, whole=True)
    plot, low = Plot(across, Axis("merit", 0, max(values.max(), 1)), 160), values < (threshold or 0)
    plot.stems(dims, 0, values, FAINT, 2)
    for chosen, colour in ((~low, BLUE), (low, RED)):
        plot.points(dims[chosen], values[chosen], colour, size=9)
    if threshold:
        plot.level(threshold, RED, "the least that passes")
    caption = (
        "The merit says how evenly runs of so many successive values fill a cube. 1 is the best "
        f"that a lattice with as many points can do.{_aside(document)}"
    )
    return picture("How even the points are in each dimension", caption, plot, wide=True)
