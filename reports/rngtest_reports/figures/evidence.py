"""Pictures of the checks' evidence."""

from typing import Any

import numpy as np
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from rngtest_reports import Document
from rngtest_reports.figures.canvas import BLUE, FAINT, INK, RED, Picture, column, finish, new_axes
from rngtest_reports.wording import format_size


def _size_labels(sizes: Any, most: int) -> tuple[list[int], list[str]]:
    """The indices of at most `most` sizes, the last among them, and their labels."""
    chosen = list(range(len(sizes)))[:: -(-len(sizes) // most) * -1][::-1]
    return chosen, [format_size(int(sizes[index])) for index in chosen]


def against_bytes(document: Document) -> Picture | None:
    """Each check's p-value at each look."""
    sizes = column(document, "evidence", "bytes")
    if not len(sizes):
        return None
    strength = -column(document, "evidence", "log10_p")
    names = np.array([str(row["check"]) for row in document["tables"]["evidence"]])
    failed = {check["name"] for check in document["checks"] if check["verdict"] == "fail"}
    axes = new_axes()
    labels = {True: "checks that failed", False: "checks that passed"}
    for name in dict.fromkeys(names):
        bad = name in failed
        axes.plot(
            sizes[names == name],
            strength[names == name],
            ".-",
            color=RED if bad else FAINT,
            linewidth=1.3 if bad else 0.7,
            markersize=5 if bad else 3,
            zorder=3 if bad else 2,
            label=labels.pop(bad, None),
        )
    looks, first = np.unique(sizes, return_index=True)
    limits = -np.log10(column(document, "evidence", "threshold")[first])
    axes.plot(looks, limits, "_--", color=INK, linewidth=1, markersize=9, label="failure threshold")
    axes.set_xscale("log", base=2)
    axes.set_xlim(looks[0] / 1.5, looks[-1] * 1.5)
    chosen, texts = _size_labels(looks, 5)
    axes.set_xticks(looks[chosen], texts)
    axes.xaxis.set_minor_locator(NullLocator())
    top = max(strength.max(), limits.max())
    if top > 40:
        axes.set_yscale("symlog", linthresh=10)
        axes.yaxis.set_minor_locator(NullLocator())
    axes.set_ylim(0, top * 1.2)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"1e-{y:.10g}" if y else "1"))
    if top <= 40:
        axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.set(xlabel="data read", ylabel="p-value")
    axes.legend(
        loc="lower center", bbox_to_anchor=(0.45, 1), ncols=3, fontsize=8.5, columnspacing=1
    )
    return finish(
        axes,
        "Evidence against data read",
        "One line for each check. A real flaw climbs as the data grows; chance stays low.",
    )


def p_values(document: Document) -> Picture | None:
    """The distribution of the checks' last p-values."""
    values = np.sort([c["p_value"] for c in document["checks"] if c.get("p_value") is not None])
    if len(values) < 2 or document["kind"] != "run":
        return None
    axes = new_axes()
    axes.plot([0, 1], [0, 1], "--", color=INK, linewidth=1, label="uniform")
    shares = np.arange(len(values) + 1) / len(values)
    axes.step([0, *values, 1], [*shares, 1], where="post", color=BLUE, label="this run")
    axes.set(xlabel="p-value", ylabel="share of checks at or below", xlim=(-0.02, 1.02))
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, fontsize=8.5)
    return finish(
        axes,
        "Distribution of p-values",
        "A sound source stays near the diagonal or below it, since some checks are conservative. "
        "A step up at zero shows a flaw.",
    )


def bit_map(document: Document) -> Picture | None:
    """The bias of each bit position in each stretch of the stream."""
    words = column(document, "bits", "words")
    if not len(words):
        return None
    ends = np.unique(column(document, "bits", "until_bytes"))
    bits = int(column(document, "bits", "bit").max()) + 1
    scores = ((2 * column(document, "bits", "ones") - words) / np.sqrt(words)).reshape(-1, bits)
    ends = np.resize(ends, len(scores))
    axes = new_axes(10.4, min(1.7 + 0.1 * len(scores), 3.4))
    image = axes.imshow(scores, cmap="RdBu_r", vmin=-7, vmax=7, aspect="auto", interpolation="none")
    axes.set_yticks(*_size_labels(ends, 6))
    axes.set_xticks(range(0, bits, 1 if bits <= 16 else 2 if bits <= 32 else 4))
    axes.set(xlabel="bit position (0 is the least significant)", ylabel="stretch ending at")
    axes.figure.colorbar(image, label="standard deviations", extend="both", pad=0.015, aspect=12)
    return finish(
        axes,
        "Biased bits",
        "Ones in each bit position, in each stretch between two looks. Red is too many and blue "
        "too few. Pale speckle is chance; a dark column is a biased bit.",
        wide=True,
    )
