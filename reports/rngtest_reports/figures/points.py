"""Scatter plots of successive values, turned so that planes can be seen."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from rngtest_reports import Document
from rngtest_reports.figures.canvas import BLUE, FAINT, Picture, column, finish, new_axes

_LEVELS = 1 << 16
_GRID = 64


def _values(document: Document) -> NDArray[Any] | None:
    if document["kind"] == "survey":  # whose points are audits
        return None
    values = column(document, "points", "level") / _LEVELS
    # Coin flips and dice give a few dots, each drawn many times over.
    return values if len(values) >= 100 and document["summary"].get("bits", 32) > 4 else None


def _scatter(axes: Axes, x: NDArray[Any], y: NDArray[Any]) -> None:
    size = 1.6 if len(x) > 1500 else 3
    axes.plot(x, y, "o", color=BLUE, markersize=size, markeredgewidth=0, rasterized=True)
    axes.set_aspect("equal")


def pairs(document: Document) -> Picture | None:
    """Each value against the one before."""
    values = _values(document)
    if values is None:
        return None
    axes = new_axes(5.2, 4.6)
    _scatter(axes, values[:-1], values[1:])
    axes.set(xlabel="value", ylabel="next value", xlim=(-0.01, 1.01), ylim=(-0.01, 1.01))
    return finish(
        axes,
        "Successive pairs",
        f"The first {len(values):,} values, as parts of their range. A sound source fills the "
        "square with no lines or gaps.",
    )


def plane_normal(points: NDArray[Any]) -> NDArray[Any] | None:
    """A short integer vector across planes that hold the points, if the points show any.

    Points on parallel planes put a peak into the Fourier transform of their histogram.
    """
    counts, _ = np.histogramdd(points, _GRID, [(0, 1)] * 3)
    power = np.abs(np.fft.fftn(counts)) ** 2 / len(points)
    waves = np.stack(np.meshgrid(*[np.fft.fftfreq(_GRID, 1 / _GRID)] * 3, indexing="ij"), -1)
    power[np.count_nonzero(waves, axis=-1) < 2] = 0  # these only show a wrong range
    # By chance the power is exponential with mean 1, and the peak of this grid is near 12.
    if power.max() < 40:
        return None
    normal = waves.reshape(-1, 3)[power.argmax()].astype(np.int64)
    return np.asarray(normal // np.gcd.reduce(normal) * np.sign(normal[normal != 0][0]))


def draw_cube(axes: Axes, points: NDArray[Any], normal: NDArray[Any] | None) -> None:
    """The unit cube and the points in it, seen along the planes that `normal` stands on."""
    right = np.array([3.0, -2.0, 0.0]) if normal is None else normal.astype(np.float64)
    right /= np.linalg.norm(right)
    lean = np.array([0.25, 0.35, 1.0] if abs(right[2]) < 0.8 else [1.0, 0.35, 0.25])
    up = lean - (lean @ right) * right
    up /= np.linalg.norm(up)
    corners = np.indices((2, 2, 2)).reshape(3, -1).T
    for corner in corners:
        for step in np.eye(3)[corner == 0]:
            edge = np.array([corner, corner + step])
            axes.plot(edge @ right, edge @ up, color=FAINT, linewidth=0.8)
    _scatter(axes, points @ right, points @ up)
    axes.set_axis_off()


def triples(document: Document) -> Picture | None:
    """Triples of successive values in the unit cube."""
    values = _values(document)
    if values is None:
        return None
    points = np.lib.stride_tricks.sliding_window_view(values, 3)
    normal = plane_normal(points)
    axes = new_axes(5.2, 4.6)
    draw_cube(axes, points, normal)
    if normal is None:
        caption = "No family of widely spaced planes was found, so the angle is arbitrary."
    else:
        caption = (
            f"Seen at right angles to {tuple(normal.tolist())}, the direction in which the points "
            "are least even. Stripes are planes seen edge-on."
        )
    return finish(axes, "Successive triples", f"Triples in the unit cube. {caption}")
