"""A Markdown summary, for the page of a CI job."""

import re
from collections.abc import Iterable, Mapping, Sequence

from rngtest_reports import Document, headings, printable
from rngtest_reports.comparison import worded
from rngtest_reports.facts import facts

_MOST_ROWS = 200
_MARKUP = re.compile(r"[\\`*_\[\]|~#!$]|(?<=:)/|(?<=www)\.|:(?=\w+:)")
_ENTITIES = {ord("&"): "&amp;", ord("<"): "&lt;", ord(">"): "&gt;", ord("@"): "@&#8203;"}


def _text(value: object) -> str:
    """Users' text, which makes no markup, link or mention."""
    return _MARKUP.sub(r"\\\g<0>", printable(value)).translate(_ENTITIES)


def _table(columns: Sequence[str], rows: Sequence[Iterable[object]]) -> list[str]:
    lines = [f"| {' | '.join(map(_text, row))} |" for row in (columns, *rows[:_MOST_ROWS])]
    lines.insert(1, "|" + "---|" * len(columns))
    more = len(rows) - _MOST_ROWS
    return [*lines, ""] + [f"The report has {more:,} more rows.", ""] * (more > 0)


def render(documents: Sequence[Document], changes: Sequence[Mapping[str, str]] | None) -> str:
    """Each verdict, with all checks of a gate, and otherwise those that did not pass."""
    lines = []
    for document in documents:
        lines += [f"## {document['verdict'].upper()}: {_text(document['subject'])}", ""]
        lines += [_text(document.get("reason", "")), ""]
        rows = [
            (
                headings.of_check(document["kind"], check["name"]),
                check["verdict"].upper(),
                check.get("reason", ""),
            )
            for verdicts in (("fail", "inconclusive"), ("pass",) * (document["kind"] == "gate"))
            for check in document["checks"]
            if check["verdict"] in verdicts
        ]
        lines += _table(("Check", "Verdict", "Reason"), rows) if rows else []
        known = [*facts(document), ("Reproduce", document.get("reproduce", ""))]
        lines += [f"- {label}: {_text(value)}" for label, value in known if value] + [""]
    if changes is not None:
        lines += ["## Changes from the baseline", ""]
        columns = ("Subject", "Check", "Before", "Now")
        changed = [row.values() for row in worded(changes, documents)]
        lines += _table(columns, changed) if changes else ["None.", ""]
    return "\n".join(lines)
