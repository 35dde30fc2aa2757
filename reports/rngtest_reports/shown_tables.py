"""The tables that are meant to be read, as opposed to those behind the pictures."""

from dataclasses import dataclass

from rngtest_reports import Document
from rngtest_reports.wording import format_cell

_MOST_ROWS = 200
_TITLES = {
    "multipliers": "Best multipliers",
    "lattice": "Spectral test",
    "law": "Bounds on each outcome's probability",
    "classes": "Communicating classes",
    "states": "States",
    "convergence": "Distance and bounds",
    "coefficients": "Coefficients over several steps",
}


@dataclass(frozen=True)
class Shown:
    """The first of `total` rows of a table, with cells that are text."""

    name: str
    title: str
    columns: list[str]
    rows: list[list[str]]
    total: int


def shown_tables(document: Document) -> list[Shown]:
    """Those that the document has, and that are not empty."""
    found = []
    for name, title in _TITLES.items():
        if rows := document["tables"].get(name):
            columns = list(rows[0])
            cells = [
                [format_cell(row.get(column)) for column in columns] for row in rows[:_MOST_ROWS]
            ]
            found.append(Shown(name, title, columns, cells, len(rows)))
    return found
