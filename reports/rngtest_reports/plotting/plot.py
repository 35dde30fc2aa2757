"""A plot: two axes, and the marks between them."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from rngtest_reports.plotting.axis import Axis, Floats

Shape = Literal["line", "area", "dot", "square", "cross"]
DASHED, DOTTED, DASH_DOT = "6 4", "1.5 3", "8 3 1.5 3"


@dataclass(frozen=True)
class Style:
    """`size` is a line's width or a point's diameter, in pixels."""

    shape: Shape
    colour: str
    size: float = 0
    dash: str = ""
    opacity: float = 1


@dataclass(frozen=True)
class Mark:
    """Each row of `x` and `y` has the corners of one piece. An infinite one lies past the edge."""

    x: Floats
    y: Floats
    style: Style


def _pieces(*corners: Any) -> Floats:
    """A row for each piece, from an array or one number for each of its corners."""
    return np.column_stack(np.broadcast_arrays(*(np.array(x, float, ndmin=1) for x in corners)))


@dataclass
class Plot:
    """Without a `height` in pixels it is square. Without a `frame` it shows only its marks.

    A mark with a `label` is named in the legend.
    """

    x: Axis
    y: Axis
    height: int | None = 230
    title: str = ""
    frame: bool = True
    marks: list[Mark] = field(default_factory=list)
    legend: dict[str, Style] = field(default_factory=dict)

    def _add(self, x: Any, y: Any, style: Style, label: str) -> None:
        x, y = np.broadcast_arrays(np.array(x, float, ndmin=2), np.array(y, float, ndmin=2))
        if x.size:
            self.marks.append(Mark(x, y, style))
            self.legend |= {label: style} if label else {}

    def line(
        self,
        x: Any,
        y: Any,
        colour: str,
        label: str = "",
        *,
        width: float = 1.6,
        dash: str = "",
        opacity: float = 1,
    ) -> None:
        """A line through points, or one for each row of them. NaN leaves a gap."""
        self._add(x, y, Style("line", colour, width, dash, opacity), label)

    def level(self, y: float, colour: str, label: str = "", dash: str = DASHED) -> None:
        """A horizontal line from edge to edge."""
        self.line([-np.inf, np.inf], y, colour, label, width=1.2, dash=dash)

    def upright(self, x: float, colour: str, label: str = "", dash: str = DASHED) -> None:
        """A vertical line from edge to edge."""
        self.line(x, [-np.inf, np.inf], colour, label, width=1.2, dash=dash)

    def stems(self, x: Any, low: Any, high: Any, colour: str, width: float = 1.6) -> None:
        """A vertical line at each `x`."""
        self.line(_pieces(x, x), _pieces(low, high), colour, width=width)

    def points(
        self, x: Any, y: Any, colour: str, label: str = "", *, size: float = 7, shape: Shape = "dot"
    ) -> None:
        """They lie above lines and areas."""
        self._add(_pieces(x), _pieces(y), Style(shape, colour, size), label)

    def band(self, x: Any, low: Any, high: Any, colour: str, label: str = "") -> None:
        """The area between two curves."""
        x, low, high = _pieces(x, low, high).T
        self._add(np.append(x, x[::-1]), np.append(low, high[::-1]), Style("area", colour), label)

    def boxes(
        self, left: Any, right: Any, low: Any, high: Any, colour: str, label: str = ""
    ) -> None:
        """Rectangles: bars, or the cells of a heat map."""
        x, y = _pieces(left, right, right, left), _pieces(low, low, high, high)
        self._add(x, y, Style("area", colour), label)
