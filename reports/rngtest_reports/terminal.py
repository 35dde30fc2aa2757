"""The short summary for a terminal or an assertion."""

import textwrap
from collections.abc import Mapping, Sequence
from itertools import zip_longest

from rngtest_reports import Document, headings, printable
from rngtest_reports.comparison import WHOLE, matrix, worded
from rngtest_reports.facts import facts
from rngtest_reports.shown_tables import Shown, shown_tables
from rngtest_reports.wording import format_p

_WIDTH = 96
_FEW_CHECKS = 8
_MOST_ROWS = 40
_MOST_VARIABLES = 12
_REPORT_ONLY = ("convergence", "coefficients", "entries", "bias_rounds")
_WIDEST_CELL = 42


def _wrapped(text: object, label: str = "") -> str:
    lead = f"  {label + ':':<12}" if label else "  "
    # An option stays on one line with its value, so that it can be copied.
    words = printable(text).split(" ")
    glued = "".join(word + ("\0" if word.startswith("--") else " ") for word in words)[:-1]
    return textwrap.fill(
        glued,
        _WIDTH,
        initial_indent=lead,
        subsequent_indent=" " * len(lead),
        break_long_words=False,
        break_on_hyphens=False,
    ).replace("\0", " ")


def _cut(text: str) -> str:
    text = printable(text)
    return text if len(text) <= _WIDEST_CELL else text[: _WIDEST_CELL - 3] + "..."


def _columns(
    heads: Sequence[str], rows: Sequence[Sequence[str]], total: int, most: int = _MOST_ROWS
) -> list[str]:
    """A table. If it would be too wide, its headings take several lines."""
    body = [list(map(_cut, row)) for row in rows[:most]]
    least = [max(map(len, column)) for column in zip(*body, strict=True)]
    for narrowest in (_WIDEST_CELL, 16, 12, 8):
        tops = [
            textwrap.wrap(
                _cut(head), max(width, narrowest), break_long_words=False, break_on_hyphens=False
            )
            for head, width in zip(heads, least, strict=True)
        ]
        widths = [max([width, *map(len, top)]) for top, width in zip(tops, least, strict=True)]
        if sum(widths) + 2 * len(widths) <= _WIDTH:
            break
    lines = [
        "  " + "  ".join(map(str.ljust, row, widths)).rstrip()
        for row in (*zip_longest(*tops, fillvalue=""), *body)
    ]
    more = total - most
    return lines + [f"  ... and {more:,} more rows (--out saves all)"] * (more > 0)


def _table(table: Shown) -> list[str]:
    most = _MOST_VARIABLES if table.name == "variables" else _MOST_ROWS
    return ["", *_columns([column.text for column in table.columns], table.rows, table.total, most)]


def summary(document: Document) -> str:
    """The verdict first, then why, then what was covered and how to repeat it."""
    lines = [f"{document['verdict'].upper()}  {printable(document['subject'])}"]
    lines += map(_wrapped, filter(None, [document.get("reason"), *document.get("explanation", ())]))
    weighed = [check for check in document["checks"] if check.get("log10_p") is not None]
    if document["kind"] == "gate":
        lines.append("")
        lines += (
            f"  {check['verdict'].upper():<13}{printable(check['name'])}"
            + " (a control)" * (check.get("expect") == "fail")
            for check in document["checks"]
        )
    elif document["kind"] == "survey":
        shown = [check for check in document["checks"] if check["verdict"] != "skipped"]
        if len(shown) > _FEW_CHECKS:
            shown = [check for check in shown if check["verdict"] != "pass"]
        lines += [""] * bool(shown)
        lines += (_wrapped(f"{x['name']}: {x.get('reason', '')}") for x in shown[:_FEW_CHECKS])
        more = len(shown) - _FEW_CHECKS
        lines += [f"  ... and {more:,} more (--out saves all, each with its command)"] * (more > 0)
    elif 0 < len(weighed) <= _FEW_CHECKS:
        lines.append("")
        lines += (
            _wrapped(
                f"{headings.of_check(document['kind'], check['name'])}: "
                f"p = {format_p(check['log10_p'])}; {check.get('reason', '')}"
            )
            for check in weighed
        )
    if document["kind"] not in ("run", "survey"):  # there, tables are an aside for the report
        for table in shown_tables(document):
            lines += _table(table) * (table.name not in _REPORT_ONLY)
    lines.append("")
    lines += (_wrapped(value, label) for label, value in facts(document))
    if document.get("reproduce"):
        lines.append(f"  Reproduce:  {printable(document['reproduce'])}")
    return "\n".join(lines)


def comparison(documents: Sequence[Document], changes: Sequence[Mapping[str, str]] | None) -> str:
    """The rows of the matrix in which something failed, and the changes from a baseline."""
    lines = []
    if len(documents) > 1:
        grid = matrix(documents)
        rows = [
            [grid.titles[name], *row]
            for name, row in grid.rows.items()
            if name == WHOLE or "fail" in row
        ]
        lines += ["", *_columns(["Check", *grid.subjects], rows, len(rows))]
    if changes is not None:
        lines += ["", f"Changes from the baseline: {len(changes) or 'none'}"]
        rows = [list(change.values()) for change in worded(changes, documents)]
        columns = ["Subject", "Check", "Before", "Now"]
        lines += _columns(columns, rows, len(rows)) if rows else []
    return "\n".join(lines)
