"""The map of a library: where each sampler that has a fault can still be trusted."""

from rngtest_reports import Document
from rngtest_reports.figures.canvas import BLUE, FAINT, INK, RED, Picture, finish, new_axes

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
    axes = new_axes(10.4, 1.1 + 0.2 * len(lines))
    for verdict, colour, marker in (
        ("pass", BLUE, "o"),
        ("fail", RED, "X"),
        ("inconclusive", INK, "s"),
        ("refused", FAINT, "o"),
    ):
        if verdict in marks:
            x, y = zip(*marks[verdict], strict=True)
            axes.plot(x, y, marker, color=colour, markersize=5, label=verdict)
    axes.axvline(_ORDINARY / 2, color=FAINT, linewidth=1)
    labels = ["".join(filter(str.isprintable, label))[-44:] for label in lines]
    axes.set_yticks(range(len(lines)), labels, fontsize=8.5)
    axes.set_xticks([1.4 * _ORDINARY, 0.02, 0.98], ["ordinary", "smallest", "largest"])
    axes.set(xlim=(-0.2, 1.02), ylim=(len(lines) - 0.4, -0.6))
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, fontsize=8.5)
    caption = (
        "Each mark is an audit. A sweep's points stand in the order of its first parameter, then "
        "its second. Samplers that pass everywhere are left out"
        + (f", and so are the {len(bad) - len(lines)} least affected." if bad[_MOST_ROWS:] else ".")
    )
    return finish(axes, "Where each sampler can be trusted", caption, wide=True)
