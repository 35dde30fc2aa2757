"""Pictures from the audit of an MCMC kernel, or of a fit."""

from rngtest_reports import Document
from rngtest_reports.figures.picture import BLUE, PALE, Picture, column, picture
from rngtest_reports.plotting import Axis, Plot


def _within_band(
    document: Document, table: str, across: str, up: str, title: str, caption: str
) -> Picture | None:
    x = column(document, table, "share")
    if not len(x):
        return None
    low, high, difference = (column(document, table, key) for key in ("low", "high", "difference"))
    plot = Plot(Axis(across, 0, 1), Axis(up))
    if len(x) > 1:
        plot.band(x, low, high, PALE, "chance")
    else:  # a state with two values
        plot.boxes(x - 0.05, x + 0.05, low, high, PALE, "chance")
    plot.line(x, difference, BLUE, "seen")
    plot.points(x, difference, BLUE, size=4)
    name = document["tables"][table][0]["function"]
    caption += (
        f" This is {name}, which fits worst. If all is sound, any one curve stays in the band 99 "
        "times in 100."
    )
    return picture(title, caption, plot)


def shift(document: Document) -> Picture | None:
    """The law after the steps, against the exact one."""
    return _within_band(
        document,
        "shift",
        "share of exact draws at or below a value",
        "change in that share",
        "How the steps changed the distribution",
        "Exact draws took the kernel's steps, which should leave their distribution as it was.",
    )


def ranks(document: Document) -> Picture | None:
    """The rank of the exact draw among its chain's."""
    ranked = "true value" if "raised" in document["summary"] else "exact draw"
    return _within_band(
        document,
        "ranks",
        "rank, from lowest to highest",
        "share at or below it, less the expected",
        f"Where the {ranked} ranks among the draws",
        f"Every rank of the {ranked} should be equally likely.",
    )
