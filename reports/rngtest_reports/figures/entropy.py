"""Pictures of a noise source's recording."""

import numpy as np

from rngtest_reports import Document
from rngtest_reports.figures.canvas import (
    BLUE,
    FAINT,
    INK,
    RED,
    Picture,
    column,
    finish,
    new_axes,
    tick_text,
)


def estimators(document: Document) -> Picture | None:
    """Each estimate, in bits for a sample."""
    if document["kind"] != "entropy":
        return None
    rows, values = document["tables"]["estimators"], column(document, "estimators", "per_sample")
    axes = new_axes(height=max(0.8 + 0.2 * len(rows), 2))
    names = [tick_text(x["estimator"]) + ", bits" * (x["on"] == "bitstring") for x in rows]
    axes.barh(names, values, color=[RED if x == values.min() else BLUE for x in values])
    if claim := document["summary"].get("claim"):
        axes.axvline(claim, color=INK, ls="--")
    axes.invert_yaxis()
    axes.tick_params(axis="y", labelsize=8)
    axes.set(xlabel="bits for each sample", xlim=(0, max(document["summary"]["bits"], claim or 0)))
    caption = "The lowest, in red, sets the figure." + " The dashed line is the claim." * bool(
        claim
    )
    return finish(axes, "Estimates", caption)


def histogram(document: Document) -> Picture | None:
    """How often each value occurs."""
    if not len(values := column(document, "histogram", "value")):
        return None
    counts, axes = np.zeros(2 ** min(document["summary"]["bits"], 8)), new_axes()
    counts[values.astype(int) % len(counts)] = column(document, "histogram", "count")
    axes.stairs(
        100 * counts / counts.sum(), np.arange(len(counts) + 1) - 0.5, fill=True, color=BLUE
    )
    axes.axhline(100 / len(counts), color=INK, ls="--", linewidth=1)
    axes.locator_params(axis="x", integer=True)
    axes.set(xlabel="value", ylabel="% of the samples")
    return finish(
        axes, "Histogram", "The dashed line is an even spread. The highest bar limits the entropy."
    )


def correlations(document: Document) -> Picture | None:
    """The autocorrelation against the lag."""
    if not len(lags := column(document, "sample_correlations", "lag")):
        return None
    axes, count = new_axes(), column(document, "sample_correlations", "samples")[0]
    axes.axhspan(-3.3 / count**0.5, 3.3 / count**0.5, color=FAINT, alpha=0.6, linewidth=0)
    axes.vlines(lags, 0, column(document, "sample_correlations", "autocorrelation"), color=BLUE)
    axes.set(xlabel="lag", ylabel="correlation")
    caption = (
        f"Of the first {count:,.0f} samples. Independent ones leave the band once in 1,000 lags."
    )
    return finish(axes, "Autocorrelation", caption)


def along(document: Document) -> Picture | None:
    """Two plain estimates for each stretch."""
    if len(first := column(document, "stretches", "first")) < 2:
        return None
    axes = new_axes()
    for key, label, colour in (("by_value", "commonest value", BLUE), ("by_lag", "best lag", RED)):
        axes.plot(first, column(document, "stretches", key), color=colour, label=label)
    axes.axhline(document["summary"]["min_entropy"], color=INK, ls="--", label="assessed")
    axes.set(xlabel="sample", ylabel="bits for each sample")
    axes.set_ylim(0, 1.05 * document["summary"]["bits"])
    axes.figure.legend(loc="outside lower center", ncols=3, fontsize=8)
    caption = (
        "Each stretch alone, by how often its commonest value, or the sample at its best lag, is "
        "right. These are not the standard's estimates. A dip shows where the source was weak."
    )
    return finish(axes, "Entropy along the recording", caption)
