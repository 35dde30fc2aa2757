"""Pictures from the audit of an MCMC kernel."""

from rngtest_reports import Document
from rngtest_reports.figures.canvas import BLUE, FAINT, Picture, column, finish, new_axes


def _within_band(
    document: Document, table: str, xlabel: str, ylabel: str, title: str, caption: str
) -> Picture | None:
    x = column(document, table, "share")
    if not len(x):
        return None
    axes = new_axes()
    axes.fill_between(
        x,
        column(document, table, "low"),
        column(document, table, "high"),
        color=FAINT,
        alpha=0.6,
        linewidth=0,
    )
    axes.plot(x, column(document, table, "difference"), ".-", color=BLUE, linewidth=1)
    axes.set(xlabel=xlabel, ylabel=ylabel, xlim=(0, 1))
    name = document["tables"][table][0]["function"]
    return finish(
        axes,
        title,
        f"{caption} This is {name}, which fits worst. For any one function, the whole curve "
        "stays in the band 99 times in 100.",
    )


def shift(document: Document) -> Picture | None:
    """The law after the steps, against the exact one."""
    caption = "The distribution function after the steps, less that of exact draws."
    return _within_band(
        document, "shift", "CDF of exact draws", "difference", "Shift from the target", caption
    )


def ranks(document: Document) -> Picture | None:
    """The rank of the exact draw among its chain's."""
    ranked = "true value" if "raised" in document["summary"] else "exact draw"
    caption = f"The distribution function of the {ranked}'s rank, less the uniform one."
    return _within_band(document, "ranks", "rank, as a share", "difference", "Ranks", caption)
