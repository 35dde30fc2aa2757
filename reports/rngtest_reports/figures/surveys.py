"""The map of a library: where each sampler that has a fault can still be trusted."""

import numpy as np

from rngtest_reports import Document
from rngtest_reports.figures.picture import FAINT, VERDICTS, Picture, picture, short
from rngtest_reports.plotting import Axis, Plot

_MOST_ROWS = 60
_ORDINARY = -0.08


def trust(document: Document) -> Picture | None:
    """A line for each sampler and a mark for each audit."""
    points = document["tables"].get("points", ()) if document["kind"] == "survey" else ()
    bad = list(dict.fromkeys(x["row"] for x in points if x["verdict"] in ("fail", "inconclusive")))
    if not bad:
        return None
    lines = {label: number for number, label in enumerate(bad[:_MOST_ROWS])}
    marks: dict[str, list[tuple[float, int]]] = {}
    before = dict.fromkeys(lines, 0)
    for point in (x for x in points if x["row"] in lines):
        place = point["place"]
        if place is None:
            place = _ORDINARY - 0.025 * before[point["row"]]
            before[point["row"]] += 1
        marks.setdefault(point["verdict"], []).append((place, lines[point["row"]]))
    ticks = [(1.4 * _ORDINARY, "ordinary"), (0.2, "small"), (0.8, "large")]
    plot = Plot(
        Axis("parameters", min(-0.2, _ORDINARY - 0.025 * max(before.values())), 1.02, ticks=ticks),
        Axis("", len(lines) - 0.4, -0.6, names=[short(label, 44) for label in lines]),
        20 + 18 * len(lines),
    )
    plot.upright(_ORDINARY / 2, FAINT, dash="")
    for verdict, (colour, shape) in VERDICTS.items():
        x, y = np.reshape(marks.get(verdict, []), (-1, 2)).T
        plot.points(x, y, colour, verdict, shape=shape)
    caption = (
        "Each mark is an audit. A sweep's points stand in the order of its first parameter, then "
        "its second. Samplers that pass everywhere are left out"
        + (f", and so are the {len(bad) - len(lines)} least affected." if bad[_MOST_ROWS:] else ".")
    )
    return picture("Where each sampler can be trusted", caption, plot, wide=True)
