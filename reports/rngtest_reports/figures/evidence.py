"""Pictures of the checks' evidence."""

import numpy as np

from rngtest_reports import Document
from rngtest_reports.figures.picture import (
    BLUE,
    FAINT,
    INK,
    RED,
    Picture,
    column,
    p_value_axis,
    picture,
)
from rngtest_reports.plotting import Axis, Plot
from rngtest_reports.plotting.plot import DASHED, Style
from rngtest_reports.wording import format_size

_FEWEST_P_VALUES = 10
# By standard deviations, from 6 too few to 6 too many.
_HEAT = (
    *("#0f4a87", "#2a71b2", "#569fc9", "#9bc9e0", "#d3e6f0", "#eef3f6", "#fbfbfb"),
    *("#f9efea", "#fbdccb", "#f5ab8a", "#dd7059", "#bb2a34", "#860a24"),
)


def against_bytes(document: Document) -> Picture | None:
    """Each check's p-value at each look."""
    sizes = column(document, "evidence", "bytes")
    looks, first = np.unique(sizes, return_index=True)
    if len(looks) < 2:
        return None
    strength = -column(document, "evidence", "log10_p")
    limits = -np.log10(column(document, "evidence", "threshold")[first])
    names = np.array([str(row["check"]) for row in document["tables"]["evidence"]])
    failed = {check["name"] for check in document["checks"] if check["verdict"] == "fail"}
    plot = Plot(
        Axis("data read", log=True, ticks=[(x, format_size(int(x))) for x in looks.tolist()]),
        p_value_axis("p-value (higher up is stronger evidence)", max(strength.max(), limits.max())),
        300,
    )
    for bad, colour, label in ((False, FAINT, "passed"), (True, RED, "failed")):
        group = [name for name in dict.fromkeys(names.tolist()) if (name in failed) == bad]
        for own in (names == name for name in group):
            plot.line(sizes[own], strength[own], colour, label, width=1.8 if bad else 1)
        own = np.isin(names, group)
        plot.points(sizes[own], strength[own], colour, size=5 if bad else 2.5)
    plot.line(looks, limits, INK, "threshold", width=1.2, dash=DASHED)
    caption = "One line for each check. A real flaw climbs as the data grows; chance stays low."
    return picture("The evidence as more data was read", caption, plot)


def p_values(document: Document) -> Picture | None:
    """The distribution of the checks' last p-values."""
    values = np.sort([c["p_value"] for c in document["checks"] if c.get("p_value") is not None])
    # A check of a campaign has the least of many p-values, which is not uniform.
    if (
        len(values) < _FEWEST_P_VALUES
        or document["kind"] != "run"
        or "split" in document["summary"]
    ):
        return None
    plot = Plot(Axis("p-value", -0.02, 1.02), Axis("share of the checks at or below it"), 300)
    plot.line([0, 1], [0, 1], INK, "pure chance", width=1.2, dash=DASHED)
    shares = np.arange(len(values) + 1) / len(values)
    plot.line([0, *values.repeat(2), 1], shares.repeat(2), BLUE, "this run", width=2)
    caption = (
        "A sound source stays near the diagonal or below it, since some checks are cautious. "
        "A step up at zero shows a flaw."
    )
    return picture("How the checks' p-values are spread", caption, plot)


def bit_map(document: Document) -> Picture | None:
    """The bias of each bit position in each stretch of the stream."""
    words = column(document, "bits", "words")
    if len(words) < 2:
        return None
    bit, until = column(document, "bits", "bit"), column(document, "bits", "until_bytes")
    bits = int(bit.max()) + 1
    row, ends = np.arange(len(bit)) // bits, until[::bits].tolist()
    scores = (2 * column(document, "bits", "ones") - words) / np.sqrt(words.clip(1))
    plot = Plot(
        Axis("bit position (0 is the least significant)", -0.5, bits - 0.5, whole=True),
        Axis(
            "stretch of data ending at",
            len(ends) - 0.5,
            -0.5,
            ticks=[(place, format_size(int(end))) for place, end in enumerate(ends)],
        ),
        min(40 + 24 * len(ends), 300),
    )
    for score, colour in enumerate(_HEAT, -6):
        own = np.rint(scores).clip(-6, 6) == score
        plot.boxes(bit[own] - 0.5, bit[own] + 0.5, row[own] - 0.5, row[own] + 0.5, colour)
    keys = {"-6 or less": -6, "-4": -4, "-2": -2, "+2": 2, "+4": 4, "+6 or more": 6}
    plot.legend = {label: Style("area", _HEAT[score + 6]) for label, score in keys.items()}
    caption = (
        "The ones in each bit position, in standard deviations from a half: red is too many and "
        "blue too few. Pale speckle is chance; a dark column is a biased bit."
    )
    return picture("How often each bit is 1", caption, plot)
