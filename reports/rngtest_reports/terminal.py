"""The short summary for a terminal or an assertion."""

import textwrap
from collections.abc import Mapping, Sequence

from rngtest_reports import Document, printable
from rngtest_reports.comparison import WHOLE, matrix
from rngtest_reports.facts import facts
from rngtest_reports.shown_tables import Shown, shown_tables
from rngtest_reports.wording import format_p

_WIDTH = 96
_FEW_CHECKS = 8
_MOST_ROWS = 40
_MOST_VARIABLES = 12
_REPORT_ONLY = ("convergence", "coefficients", "entries")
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


def _columns(table: Shown) -> list[str]:
    most = _MOST_VARIABLES if table.name == "variables" else _MOST_ROWS
    rows = [
        [
            cell if len(cell) <= _WIDEST_CELL else cell[: _WIDEST_CELL - 3] + "..."
            for cell in map(printable, row)
        ]
        for row in (table.columns, *table.rows[:most])
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    more = table.total - most
    return lines + [f"  ... and {more:,} more rows (--out saves all)"] * (more > 0)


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
                f"{check['name']}: p = {format_p(check['log10_p'])}; {check.get('reason', '')}"
            )
            for check in weighed
        )
    if document["kind"] not in ("run", "survey"):  # there, tables are an aside for the report
        for table in shown_tables(document):
            lines += ["", *_columns(table)] * (table.name not in _REPORT_ONLY)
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
        rows = [[name, *row] for name, row in grid.rows.items() if name == WHOLE or "fail" in row]
        lines += ["", *_columns(Shown("", "", ["", *grid.subjects], rows, len(rows)))]
    if changes is not None:
        lines += ["", f"Changes from the baseline: {len(changes) or 'none'}"]
        rows = [list(change.values()) for change in changes]
        columns = ["subject", "check", "before", "now"]
        lines += _columns(Shown("", "", columns, rows, len(rows))) if rows else []
    return "\n".join(lines)
