"""Scatter plots of successive values, turned so that planes can be seen."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngtest_reports import Document
from rngtest_reports.figures.picture import BLUE, FAINT, Picture, column, picture
from rngtest_reports.plotting import Axis, Plot

_LEVELS = 1 << 16
_GRID = 64


def _values(document: Document) -> NDArray[Any] | None:
    if document["kind"] == "survey":  # whose points are audits
        return None
    values = column(document, "points", "level") / _LEVELS
    # Coin flips, dice and a stuck source give a few dots, each drawn many times over.
    varied = len(values) >= 100 and np.ptp(values) > 0
    return values if varied and document["summary"].get("bits", 32) > 4 else None


def _of(document: Document) -> str:
    return " They are from the part that the verdict names first." * (
        "split" in document["summary"]
    )


def _scatter(plot: Plot, x: NDArray[Any], y: NDArray[Any]) -> Plot:
    plot.points(x, y, BLUE, size=2 if len(x) > 1500 else 4)
    return plot


def pairs(document: Document) -> Picture | None:
    """Each value against the one before."""
    values = _values(document)
    if values is None:
        return None
    plot = Plot(Axis("value", -0.01, 1.01), Axis("next value", -0.01, 1.01), None)
    caption = (
        f"The first {len(values):,} values, as parts of their range.{_of(document)} A sound source "
        "fills the square with no lines or gaps."
    )
    return picture("Each value against the next", caption, _scatter(plot, values[:-1], values[1:]))


def plane_normal(points: NDArray[Any]) -> NDArray[Any] | None:
    """A short integer vector across planes that hold the points, if the points show any.

    Points on parallel planes put a peak into the Fourier transform of their histogram. So would
    values that are merely uneven, but for taking away what independent ones would give.
    """
    counts, _ = np.histogramdd(points, _GRID, [(0, 1)] * 3)
    margins = (counts.sum(axis=others) for others in ((1, 2), (0, 2), (0, 1)))
    counts -= np.einsum("i,j,k", *margins) / len(points) ** 2
    power = np.abs(np.fft.rfftn(counts)) ** 2 / len(points)
    # By chance the power is exponential with mean 1, and the peak of this grid is near 12.
    if power.max() < 40:
        return None
    normal = (
        np.array(np.unravel_index(power.argmax(), power.shape)) + _GRID // 2
    ) % _GRID - _GRID // 2
    return np.asarray(normal // np.gcd.reduce(normal) * np.sign(normal[normal != 0][0]))


def cube(points: NDArray[Any], normal: NDArray[Any]) -> Plot:
    """The unit cube and the points in it, seen along the planes that `normal` stands on."""
    right = normal / np.linalg.norm(normal)
    lean = np.array([0.25, 0.35, 1.0] if abs(right[2]) < 0.8 else [1.0, 0.35, 0.25])
    up = lean - (lean @ right) * right
    up /= np.linalg.norm(up)
    corners = np.indices((2, 2, 2)).reshape(3, -1).T
    edges = np.array([(x, x + step) for x in corners for step in np.eye(3)[x == 0]]) - 0.5
    reach = 1.02 * np.abs([edges @ right, edges @ up]).max()
    plot = Plot(Axis("", -reach, reach), Axis("", -reach, reach), None, frame=False)
    plot.line(edges @ right, edges @ up, FAINT, width=1)
    return _scatter(plot, (points - 0.5) @ right, (points - 0.5) @ up)


def triples(document: Document) -> Picture | None:
    """Triples of successive values in the unit cube, if they lie on planes."""
    values = _values(document)
    if values is None or np.ptp(values) < 1 / 4:  # or they would be a speck
        return None
    points = np.lib.stride_tricks.sliding_window_view(values, 3)
    if (normal := plane_normal(points)) is None:
        return None
    caption = (
        f"Each point is three successive values.{_of(document)} The cube is seen at right angles "
        f"to {tuple(normal.tolist())}, the direction in which they are least even. Stripes are "
        "planes seen edge-on."
    )
    return picture("Successive triples, in a cube", caption, cube(points, normal))
