"""What all pictures share."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngtest_reports import Document
from rngtest_reports.plotting import Axis, Plot, markup
from rngtest_reports.plotting.plot import Shape

INK, GREY, FAINT, PALE = "#1f2933", "#7b8794", "#b8c2cc", "#dde2e8"
BLUE, RED, GREEN, AMBER, PURPLE, TEAL = (
    "#1d5fa8",
    "#c0262d",
    "#17703a",
    "#c98a00",
    "#7a3fb0",
    "#0b8793",
)
VERDICTS: dict[str, tuple[str, Shape]] = {
    "pass": (BLUE, "dot"),
    "fail": (RED, "cross"),
    "inconclusive": (INK, "square"),
    "refused": (FAINT, "dot"),
}
MOST_NAMES = 40


@dataclass(frozen=True)
class Picture:
    """`svg` is markup made here: inline SVG and what frames it. The rest is plain text."""

    title: str
    caption: str
    svg: str
    wide: bool = False


def picture(title: str, caption: str, *plots: Plot, wide: bool = False) -> Picture:
    """One plot, or several side by side."""
    return Picture(title, caption, markup(plots, wide=wide), wide)


def short(value: object, most: int = 18) -> str:
    """A user's name for something, short enough for an axis. Names often differ at their ends."""
    text = "".join(filter(str.isprintable, str(value)))
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def column(document: Document, table: str, name: str) -> NDArray[Any]:
    """One column of a table as floats, empty if there is no such table."""
    return np.array([row[name] for row in document["tables"].get(table, ())], np.float64)


def p_value_axis(label: str, strongest: float) -> Axis:
    """For minus the logarithm of a p-value, so that stronger evidence is higher."""
    return Axis(
        label,
        0,
        max(strongest, 1) * (1.5 if strongest > 100 else 1.1),
        linear_within=10 * (strongest > 100),
        whole=True,
        text=lambda power: f"1e-{power:.10g}" if power else "1",
    )
