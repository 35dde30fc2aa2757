"""Pictures of MCMC output: a panel for each of the worst variables."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from rngtest_reports import Document
from rngtest_reports.figures.canvas import (
    BLUE,
    FAINT,
    INK,
    RED,
    Picture,
    finish,
    powers_of_ten,
    tick_text,
)

_COLOURS = (BLUE, RED, "#17703a", "#c98a00", "#7a3fb0", "#0b8793", "#d1569b", "#616e7c")
Rows = list[dict[str, Any]]


def _grouped(rows: Rows, key: str) -> dict[Any, Rows]:
    groups: dict[Any, Rows] = {}
    for row in rows:
        groups.setdefault(row[key], []).append(row)
    return groups


def _values(rows: Rows, key: str) -> NDArray[Any]:
    return np.array([row[key] for row in rows], np.float64)


def _panels(document: Document, table: str, across: str) -> list[tuple[Axes, Rows]]:
    groups = _grouped(document["tables"].get(table, []), "variable")
    figure, panels = Figure((10.4, 2.8), layout="constrained"), []
    for place, (name, rows) in enumerate(groups.items(), 1):
        axes = figure.add_subplot(1, len(groups), place, xlabel=across)
        axes.set_title(tick_text(name), fontsize=10)
        panels.append((axes, rows))
    return panels


def _series(rows: Rows, key: str) -> Iterator[tuple[Rows, dict[str, Any]]]:
    for colour, (name, group) in zip(_COLOURS, _grouped(rows, key).items(), strict=False):
        label = f"chain {name}" if key == "chain" else str(name).replace("_", " ")
        yield group, {"color": colour, "label": label, "linewidth": 1.1}


def _unit(axes: Axes, values: NDArray[Any]) -> float:
    """A power of ten for values so large or small that Matplotlib would draw them flat."""
    largest = np.abs(values[np.isfinite(values)]).max(initial=0)
    if largest == 0 or 1e-20 < largest < 1e20:
        return 1.0
    power = max(math.floor(math.log10(largest)), -300)
    axes.set_ylabel(f"in units of 1e{power}")
    return 10.0**power


def _finish(panels: list[tuple[Axes, Rows]], title: str, caption: str) -> Picture | None:
    if not panels:
        return None
    axes = panels[0][0]
    handles, labels = axes.get_legend_handles_labels()
    if len(labels) > 1:
        axes.figure.legend(handles, labels, loc="outside lower center", ncols=8, fontsize=8)
    return finish(axes, title, caption, wide=True)


def traces(document: Document) -> Picture | None:
    """The path of each chain."""
    panels = _panels(document, "traces", "draw")
    for axes, rows in panels:
        unit = _unit(axes, np.append(_values(rows, "low"), _values(rows, "high")))
        for chain, style in _series(rows, "chain"):
            ends = np.column_stack([_values(chain, "low"), _values(chain, "high")]).ravel() / unit
            axes.plot(_values(chain, "draw").repeat(2), ends, alpha=0.55, **style)
    caption = (
        "The worst variables, worst first, in up to eight chains. A long chain is drawn as the "
        "range of each stretch of draws."
    )
    return _finish(panels, "Traces", caption)


def chain_ranks(document: Document) -> Picture | None:
    """Where each chain's draws rank among all draws."""
    panels = _panels(document, "chain_ranks", "rank among all draws")
    for axes, rows in panels:
        for chain, style in _series(rows, "chain"):
            edges = np.linspace(0, 1, len(chain) + 1)
            axes.stairs(_values(chain, "share") * len(chain), edges, baseline=None, **style)
        axes.axhline(1, color=FAINT, zorder=0)
        axes.set_ylim(0, max(2, axes.get_ylim()[1]))
    return _finish(panels, "Rank plots", "Chains with the same law all stay near 1.")


def autocorrelations(document: Document) -> Picture | None:
    """The autocorrelation against the lag."""
    panels = _panels(document, "autocorrelations", "lag")
    for axes, rows in panels:
        axes.axhline(0, color=FAINT)
        axes.plot(_values(rows, "lag"), _values(rows, "autocorrelation"), color=BLUE)
    caption = "About the mean of all chains, so chains that disagree stay above 0."
    return _finish(panels, "Autocorrelations", caption)


def windows(document: Document) -> Picture | None:
    """Each estimate of the long-run standard deviation against its window."""
    panels = _panels(document, "windows", "window width")
    for axes, rows in panels:
        unit = _unit(axes, _values(rows, "sigma_inf"))
        for method, style in _series(rows, "method"):
            axes.plot(_values(method, "window"), _values(method, "sigma_inf") / unit, **style)
        own = _grouped(document["tables"]["variables"], "variable")[rows[0]["variable"]]
        axes.axhline(_values(own, "sigma_inf")[0] / unit, color=INK, ls="--", label="headline")
        axes.axvline(document["summary"]["draws"] ** (1 / 3), color=FAINT, zorder=0)
        axes.set(xscale="log", ylim=(0, None))
        powers_of_ten(axes)
    caption = (
        "The estimates should level off near the headline. The grey line is the cube root of a "
        "chain's length, which is too narrow for a slow chain."
    )
    return _finish(panels, "Long-run standard deviation against window width", caption)
