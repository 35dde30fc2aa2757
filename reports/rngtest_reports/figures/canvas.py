"""What all pictures share: the style, and the way into inline SVG."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator
from numpy.typing import NDArray

from rngtest_reports import Document

INK, FAINT, BLUE, RED = "#1f2933", "#b8c2cc", "#1d5fa8", "#c0262d"

_STYLE = {
    "font.size": 10,
    "svg.fonttype": "none",
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#616e7c",
    "legend.frameon": False,
    "savefig.dpi": 170,
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), INK),
}


@dataclass(frozen=True)
class Picture:
    """`svg` is markup made here. The title and caption are plain text."""

    title: str
    caption: str
    svg: str
    wide: bool = False


@contextmanager
def styled() -> Iterator[None]:
    """Draw in the report's style, whatever the user's Matplotlib settings are."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the browser sets the text, with its own fonts
        yield


def new_axes(width: float = 5.2, height: float = 3.6) -> Axes:
    """The axes of a new figure, of a size in inches."""
    return Figure((width, height), layout="constrained").add_subplot()


def powers_of_ten(axes: Axes) -> None:
    """Plain labels for logarithmic axes, which otherwise need math text."""
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() != "linear":
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.3g}"))
            axis.set_minor_locator(NullLocator())


def tick_text(value: object) -> str:
    """A user's name for something, short enough for an axis. The SVG writer escapes it."""
    return "".join(filter(str.isprintable, str(value)))[:18]


def finish(axes: Axes, title: str, caption: str, *, wide: bool = False) -> Picture:
    """The figure of `axes`, as a picture."""
    figure = axes.figure
    assert isinstance(figure, Figure)
    text = io.StringIO()
    blank = dict.fromkeys(("Date", "Creator", "Format", "Type"))
    with matplotlib.rc_context({"svg.hashsalt": title}):  # the same result gives the same file
        figure.savefig(text, format="svg", metadata=blank)
    svg = text.getvalue()
    # Inline SVG needs no namespaces, and ids that nothing refers to would repeat on the page.
    svg = re.sub(r' xmlns(:\w+)?="[^"]*"|(?<=<g) id="[^"]*"', "", svg[svg.index("<svg") :])
    return Picture(title, caption, svg, wide)


def column(document: Document, table: str, name: str) -> NDArray[Any]:
    """One column of a table as floats, empty if there is no such table."""
    return np.array([row[name] for row in document["tables"].get(table, ())], np.float64)
