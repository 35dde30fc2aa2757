"""CSV that a spreadsheet opens without running or reinterpreting users' text."""

import csv
import io
import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

from rngtest_reports import Document, printable
from rngtest_reports.comparison import matrix

_NUMBER = re.compile(r"-?[0-9]+")
# A spreadsheet takes text that starts like this for a formula, and an apostrophe marks it as text.
# One that splits on another delimiter ignores our quotes, so a cell may also start after that.
_FORMULA = re.compile(
    r"""\A(?=\s*[-=+@]|[\t\r])"""
    r"""|(?<=[;|\t\r\n])(?=[ "]*+(?:[=@]|[-+](?![\d.]++(?:e[-+]?\d++)?(?:[ ,;\]]|\Z))))"""
    r"""|(?<= )(?="*+(?:[=@]\S|[-+]\S*[(|]))"""
)
# What a terminal would obey, or what turns text around. Tabs and line breaks are safe in quotes.
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_CHECK_COLUMNS = ("name", "statistic", "p_value", "log10_p", "verdict")


def _cell(value: object) -> object:
    if isinstance(value, list | dict):
        value = json.dumps(value, ensure_ascii=False)
    if not isinstance(value, str) or _NUMBER.fullmatch(value):
        return value
    return _FORMULA.sub("'", _CONTROL.sub(lambda found: printable(found[0]), value))


def table(rows: Sequence[Mapping[str, Any]], first: Sequence[str] = ()) -> str:
    """Rows as CSV, with every column that any of them has."""
    columns = list(dict.fromkeys([*first, *(key for row in rows for key in row)]))
    text = io.StringIO()
    csv.writer(text).writerow(map(_cell, columns))
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)
    body = text.getvalue()
    return body if body.isascii() else "\ufeff" + body  # Excel needs the mark to assume UTF-8


def checks(documents: Sequence[Document]) -> str:
    """A row for each check of each document."""
    rows = [
        {**check, "subject": check.get("subject", d["subject"])}
        | ({"entry": d["name"]} if "name" in d else {})
        for d in documents
        for check in d["checks"]
    ]
    return table(rows, _CHECK_COLUMNS)


def comparison(
    documents: Sequence[Document], changes: Sequence[Mapping[str, str]] | None
) -> dict[str, str]:
    """The files of several results, or of a comparison with a baseline."""
    grid = matrix(documents)
    cells = [
        {"(subject)": subject} | {name: row[i] for name, row in grid.rows.items()}
        for i, subject in enumerate(grid.subjects)
    ]
    files = {"checks.csv": checks(documents), "matrix.csv": table(cells)}
    if changes is not None:
        files["changes.csv"] = table(changes, ("subject", "check", "before", "now"))
    return files


def names(document: Document) -> dict[str, str]:
    """The name of each table's file, with the name of the table."""
    taken = {"checks.csv", *["details.csv"] * bool(document.get("results"))}
    found: dict[str, str] = {}
    for name in document["tables"]:
        stem = re.sub(r"[^\w-]", "_", name, flags=re.ASCII)[:80] or "table"
        while f"{stem}.csv" in taken or f"{stem}.csv" in found:
            stem += "_"
        found[f"{stem}.csv"] = name
    return found


def render(document: Document) -> dict[str, str]:
    """``checks.csv`` and a file for each table, by name."""
    files = {"checks.csv": checks([document])}
    if document.get("results"):
        files["details.csv"] = checks(document["results"])
    return files | {file: table(document["tables"][name]) for file, name in names(document).items()}
