"""The tables that are meant to be read, as opposed to those behind the pictures."""

from dataclasses import dataclass

from rngtest_reports import Document
from rngtest_reports.wording import format_cell

_TITLES = {
    "multipliers": "Best multipliers",
    "lattice": "Spectral test",
}


@dataclass(frozen=True)
class Shown:
    """A table whose cells are text."""

    name: str
    title: str
    columns: list[str]
    rows: list[list[str]]


def shown_tables(document: Document) -> list[Shown]:
    """Those that the document has, and that are not empty."""
    found = []
    for name, title in _TITLES.items():
        if rows := document["tables"].get(name):
            columns = list(rows[0])
            cells = [[format_cell(row.get(column)) for column in columns] for row in rows]
            found.append(Shown(name, title, columns, cells))
    return found
