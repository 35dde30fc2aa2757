"""Pictures of a noise source's recording."""

import numpy as np

from rngtest_reports import Document
from rngtest_reports.figures.picture import (
    BLUE,
    INK,
    MOST_NAMES,
    PALE,
    RED,
    Picture,
    column,
    picture,
    short,
)
from rngtest_reports.plotting import Axis, Plot


def estimators(document: Document) -> Picture | None:
    """Each estimate, in bits for a sample."""
    rows = document["tables"].get("estimators", ())
    if document["kind"] != "entropy" or len(rows) < 2:
        return None
    values, place = column(document, "estimators", "per_sample"), np.arange(len(rows))
    names = [short(x["estimator"]) + ", bits" * (x["on"] == "bitstring") for x in rows]
    claim, lowest = document["summary"].get("claim"), values == values.min()
    plot = Plot(
        Axis("bits for each sample", 0, 1.02 * max(document["summary"]["bits"], claim or 0)),
        Axis("", len(rows) - 0.4, -0.6, names=names),
        17 * len(rows),
    )
    for chosen, colour, label in ((~lowest, BLUE, ""), (lowest, RED, "the lowest")):
        plot.boxes(0, values[chosen], place[chosen] - 0.38, place[chosen] + 0.38, colour, label)
    if claim:
        plot.upright(claim, INK, "the claim")
    caption = "Each estimator tries another way to guess a sample. The lowest sets the figure."
    return picture("The entropy by each estimator", caption, plot)


def histogram(document: Document) -> Picture | None:
    """How often each value occurs."""
    if not len(values := column(document, "histogram", "value")):
        return None
    counts = np.zeros(2 ** min(document["summary"]["bits"], 8))
    counts[values.astype(int) % len(counts)] = column(document, "histogram", "count")
    plot = Plot(Axis("value", -0.6, len(counts) - 0.4, whole=True), Axis("% of the samples", 0))
    place, half = np.arange(len(counts)), 0.4 if len(counts) <= MOST_NAMES else 0.5
    plot.boxes(place - half, place + half, 0, 100 * counts / counts.sum(), BLUE)
    plot.level(100 / len(counts), INK, "an even spread")
    caption = "The commonest value is the best blind guess, so the highest bar limits the entropy."
    return picture("How often each value occurs", caption, plot)


def correlations(document: Document) -> Picture | None:
    """The autocorrelation against the lag."""
    if len(lags := column(document, "sample_correlations", "lag")) < 2:
        return None
    count = column(document, "sample_correlations", "samples")[0]
    plot = Plot(Axis("samples apart", whole=True), Axis("correlation"))
    plot.boxes(-np.inf, np.inf, -3.3 / count**0.5, 3.3 / count**0.5, PALE, "chance")
    plot.stems(lags, 0, column(document, "sample_correlations", "autocorrelation"), BLUE)
    caption = (
        f"The autocorrelation of the first {count:,.0f} samples. If they are independent, one "
        "line in 1,000 leaves the band."
    )
    return picture("How a sample resembles later ones", caption, plot)


def along(document: Document) -> Picture | None:
    """Two plain estimates for each stretch."""
    if len(first := column(document, "stretches", "first")) < 2:
        return None
    up = Axis("bits for each sample", 0, 1.05 * document["summary"]["bits"])
    plot = Plot(Axis("sample", whole=True), up)
    plot.line(first, column(document, "stretches", "by_value"), BLUE, "by the commonest value")
    plot.line(first, column(document, "stretches", "by_lag"), RED, "by an earlier sample")
    plot.level(document["summary"]["min_entropy"], INK, "the figure reported")
    caption = (
        "Each stretch alone, by how often a guess is right: its commonest value, or the sample at "
        "its best lag. These are not the standard's estimates. A dip shows where the source was "
        "weak."
    )
    return picture("Entropy along the recording", caption, plot)
