"""Pictures of MCMC output: a panel for each of the worst variables."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngtest_reports import Document
from rngtest_reports.figures.picture import (
    AMBER,
    BLUE,
    FAINT,
    GREEN,
    GREY,
    INK,
    PURPLE,
    RED,
    TEAL,
    Picture,
    picture,
    short,
)
from rngtest_reports.plotting import Axis, Plot

_COLOURS = (BLUE, RED, GREEN, AMBER, PURPLE, TEAL, "#d1569b", GREY)
_METHODS = {
    "bartlett": "Bartlett's window",
    "tukey_hanning": "Tukey-Hanning window",
    "parzen": "Parzen's window",
    "flat_top": "flat-top window",
    "lugsail": "lugsail window",
}
Rows = list[dict[str, Any]]


def _grouped(rows: Rows, key: str) -> dict[Any, Rows]:
    groups: dict[Any, Rows] = {}
    for row in rows:
        groups.setdefault(row[key], []).append(row)
    return groups


def _values(rows: Rows, key: str) -> NDArray[Any]:
    return np.array([row[key] for row in rows], np.float64)


def _panels(document: Document, table: str, x: Axis, y: Axis) -> list[tuple[Plot, Rows]]:
    groups = _grouped(document["tables"].get(table, []), "variable")
    return [(Plot(x, y, 170, short(name, 28)), rows) for name, rows in groups.items()]


def _series(rows: Rows, key: str) -> Iterator[tuple[Rows, str, str]]:
    """Each chain or method, with its colour and its label."""
    groups = _grouped(rows, key)
    for colour, (name, group) in zip(_COLOURS, groups.items(), strict=False):
        label = (
            f"chain {name}" if key == "chain" else _METHODS.get(name, str(name).replace("_", " "))
        )
        yield group, colour, label * (len(groups) > 1)


def _finish(panels: list[tuple[Plot, Rows]], title: str, caption: str) -> Picture | None:
    return picture(title, caption, *(plot for plot, _ in panels), wide=True) if panels else None


def traces(document: Document) -> Picture | None:
    """The path of each chain."""
    panels = _panels(document, "traces", Axis("draw", whole=True), Axis("value"))
    for plot, rows in panels:
        for chain, colour, label in _series(rows, "chain"):
            ends = np.column_stack([_values(chain, "low"), _values(chain, "high")]).ravel()
            plot.line(_values(chain, "draw").repeat(2), ends, colour, label, width=1.2, opacity=0.6)
    caption = (
        "The worst variables, worst first, in up to eight chains. Chains that have mixed overlap, "
        "with no trend. A long chain is drawn as the range of each stretch of draws."
    )
    return _finish(panels, "The path of each chain", caption)


def chain_ranks(document: Document) -> Picture | None:
    """Where each chain's draws rank among all draws."""
    if document["summary"].get("chains") == 1:
        return None
    across, up = Axis("rank among all draws", 0, 1), Axis("ratio to a fair share", 0)
    panels = _panels(document, "chain_ranks", across, up)
    for plot, rows in panels:
        plot.level(1, FAINT, dash="")
        for chain, colour, label in _series(rows, "chain"):
            edges = np.linspace(0, 1, len(chain) + 1).repeat(2)[1:-1]
            plot.line(edges, _values(chain, "share").repeat(2) * len(chain), colour, label)
        plot.y = replace(up, end=max(2, *(1.05 * mark.y.max() for mark in plot.marks)))
    caption = (
        "All draws are ranked together, from lowest to highest. Chains with the same law each "
        "have their fair share of every rank, and stay near 1."
    )
    return _finish(panels, "Whether the chains cover the same values", caption)


def autocorrelations(document: Document) -> Picture | None:
    """The autocorrelation against the lag."""
    across = Axis("draws apart", whole=True)
    panels = _panels(document, "autocorrelations", across, Axis("correlation"))
    for plot, rows in panels:
        plot.level(0, FAINT, dash="")
        plot.line(_values(rows, "lag"), _values(rows, "autocorrelation"), BLUE, width=2)
    caption = (
        "The autocorrelation: the sooner it falls to 0, the more each draw is worth. It is taken "
        "about the mean of all chains, so chains that disagree stay above 0."
    )
    return _finish(panels, "How long a chain remembers", caption)


def windows(document: Document) -> Picture | None:
    """Each estimate of the long-run standard deviation against its window."""
    across = Axis("width of the window", log=True, whole=True)
    panels = _panels(document, "windows", across, Axis("long-run deviation", 0))
    for plot, rows in panels:
        for method, colour, label in _series(rows, "method"):
            plot.line(_values(method, "window"), _values(method, "sigma_inf"), colour, label)
        own = _grouped(document["tables"]["variables"], "variable")[rows[0]["variable"]]
        plot.level(_values(own, "sigma_inf")[0], INK, "the figure reported")
        plot.upright(document["summary"]["draws"] ** (1 / 3), FAINT, dash="")
    caption = (
        "The standard error rests on the long-run standard deviation, which each method estimates "
        "from correlations within a window of draws. The curves should level off near the figure "
        "reported. The grey line is a usual width, the cube root of a chain's length, which is too "
        "narrow for a slow chain."
    )
    return _finish(panels, "Whether the standard error has settled", caption)
