"""Plots as markup, for the rules in ``templates/plots.j2``.

A plot takes whatever width it is given. Its marks are stretched while their lines keep their
thickness, and ticks stand at percentages, so text has one size on every screen. Ticks are chosen
twice, for a phone and for a desktop, and the style sheet shows one set.
"""

from collections.abc import Sequence
from html import escape

import numpy as np

from rngtest_reports.plotting.axis import LINE, Axis, Tick, width_of
from rngtest_reports.plotting.plot import Mark, Plot, Style

_GRID = 2000
_FAR = 5  # in lengths of an axis: where marks beyond the edge are cut off
_PHONE, _HALF, _WHOLE, _SQUARE = 310, 440, 920, 380  # the least pixels across a plot
_NARROWEST = 140


def _paint(style: Style) -> str:
    if style.shape == "area":
        return f'fill="{style.colour}"'
    size = 2 if style.shape == "cross" else style.size
    cap = {"dot": "round", "square": "square"}.get(style.shape, "butt")
    return (
        f'stroke="{style.colour}" stroke-width="{size:g}" stroke-linecap="{cap}"'
        + f' stroke-dasharray="{style.dash}"' * bool(style.dash)
        + f' opacity="{style.opacity:g}"' * (style.opacity < 1)
    )


def _cross(size: float) -> str:
    return f"m{-size / 2:g} {-size / 2:g}l{size:g} {size:g}m0 {-size:g}l{-size:g} {size:g}"


def _drawn(mark: Mark, x_axis: Axis, y_axis: Axis) -> str:
    x, y, style = x_axis.place(mark.x), 1 - y_axis.place(mark.y), mark.style
    is_point, known = style.shape not in ("line", "area"), ~np.isnan(x) & ~np.isnan(y)
    if is_point:
        known &= (np.abs(x - 0.5) < 0.501) & (np.abs(y - 0.5) < 0.501)
    if style.shape == "cross":  # which must not be stretched
        cross = f'<path d="M0 0{_cross(style.size)}" {_paint(style)}/>'
        return "".join(
            f'<svg x="{a:.2%}" y="{b:.2%}">{cross}</svg>'
            for a, b in zip(x[known].tolist(), y[known].tolist(), strict=True)
        )
    begins = np.ones_like(known)
    begins[:, 1:] = ~known[:, :-1]
    columns = (np.rint(_GRID * z[known].clip(-_FAR, _FAR)).astype(int).tolist() for z in (x, y))
    end = "h0" * is_point  # a line of no length is drawn as its cap
    path = "".join(
        f"{'M' if first else 'L'}{a} {b}{end}"
        for first, a, b in zip(begins[known].tolist(), *columns, strict=True)
    )
    return f'<path d="{path}" {_paint(style)}/>'


def _marks(plot: Plot, x: Axis, y: Axis) -> str:
    layers = {"cut": "", "points": "", "crosses": ""}
    for mark in plot.marks:
        layer = {"line": "cut", "area": "cut", "cross": "crosses"}.get(mark.style.shape, "points")
        layers[layer] += _drawn(mark, x, y)
    stretched = f'viewBox="0 0 {_GRID} {_GRID}" preserveAspectRatio="none"'
    return (
        f'<svg class="cut" {stretched}>{layers["cut"]}</svg>'
        f"<svg {stretched}>{layers['points']}</svg>{layers['crosses']}"
    )


def _across(ticks: Sequence[Tick], length: float, screen: str, *, names: bool) -> tuple[str, int]:
    """The ticks of the horizontal axis, and the height that they need."""
    widest = max((width_of(text) for _, text in ticks), default=0)
    slanted = names and (widest + 6) * (len(ticks) + 0.2) > length
    pose = 'text-anchor="end" transform="translate(4 11) rotate(-60)"' if slanted else 'y="18"'
    marks = "".join(
        f'<svg x="{place:.2%}" y="100%"><line y2="4"/><text {pose}>{escape(text)}</text></svg>'
        for place, text in ticks
    )
    height = 0.87 * widest + 16 if slanted else 24 if ticks else 4
    return f'<g class="{screen}">{marks}</g>', round(height)


def _up(ticks: Sequence[Tick]) -> str:
    return "".join(
        f'<line class="grid" x2="100%" y1="{1 - place:.2%}" y2="{1 - place:.2%}"/>'
        f'<text x="-7" y="{1 - place:.2%}" dy="4" text-anchor="end">{escape(text)}</text>'
        for place, text in ticks
    )


def _plot(plot: Plot, width: float) -> str:
    x = plot.x.fitted(np.concatenate([[], *(mark.x.ravel() for mark in plot.marks)]))
    y = plot.y.fitted(np.concatenate([[], *(mark.y.ravel() for mark in plot.marks)]))
    frame, sizes = "", {"height": plot.height or 0, "left": 0, "right": 0, "least": _NARROWEST}
    if plot.frame:
        rows = y.chosen(plot.height or _PHONE, across=False)
        left = round(max([12, *(width_of(text) for _, text in rows)]) + 10)
        if x.names:  # a slanted name reaches to the left
            left = max(left, round(width_of(x.names[0]) / 2))
        sizes |= {"left": left, "least": max(_NARROWEST, LINE * len(x.names))}
        frame = _up(rows) + '<line y2="100%"/><line x2="100%" y1="100%" y2="100%"/>'
        for screen, room in (("phone", _PHONE), ("desk", width if plot.height else _SQUARE)):
            length = max(room - left - 24, sizes["least"])
            ticks = x.chosen(length, across=True)
            marks, sizes[screen] = _across(ticks, length, screen, names=bool(x.names))
            frame += marks
            beyond = (width_of(text) / 2 - (1 - place) * length for place, text in ticks)
            sizes["right"] = round(max([sizes["right"], 12, *beyond]))
    variables = ";".join(f"--{name}:{size}px" for name, size in sizes.items())
    return (
        f'<div class="plot{" square" * (not plot.height)}" style="{variables}">'
        + f"<h4>{escape(plot.title)}</h4>" * bool(plot.title)
        + f'<div class="up">{escape(y.label)}</div><div class="scroll">'
        f'<svg class="area">{frame}{_marks(plot, x, y)}</svg></div>'
        f'<div class="across">{escape(x.label)}</div></div>'
    )


def _key(label: str, style: Style) -> str:
    paths = {"line": "M0 6h24", "area": "M5 0h14v12h-14z", "cross": f"M12 6{_cross(8)}"}
    if style.shape not in paths:
        style = Style(style.shape, style.colour, 8)
    sample = f'<path d="{paths.get(style.shape, "M12 6h0")}" {_paint(style)}/>'
    return f'<li><svg width="24" height="12">{sample}</svg>{escape(label)}</li>'


def markup(plots: Sequence[Plot], *, wide: bool) -> str:
    """Plots side by side, under one legend. They take a page's width, or else half of it."""
    legend = {label: style for plot in plots for label, style in plot.legend.items()}
    keys = "".join(_key(label, style) for label, style in legend.items())
    panels = "".join(_plot(plot, (_WHOLE if wide else _HALF) / len(plots)) for plot in plots)
    return f'<ul class="legend">{keys}</ul>' * bool(keys) + f'<div class="plots">{panels}</div>'
