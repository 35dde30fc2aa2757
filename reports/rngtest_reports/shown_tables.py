"""The tables that are meant to be read, as opposed to those behind the pictures."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rngtest_reports import Document
from rngtest_reports.wording import format_cell

_MOST_ROWS = 200
_TITLES = {
    "multipliers": "Best multipliers",
    "nist_summary": "Proportion and uniformity, by SP 800-22",
    "models": "Simulations and their known answers",
    "calibration": "False-alarm rates, with 95% limits",
    "lattice": "Spectral test",
    "law": "Bounds on each outcome's probability",
    "classes": "Communicating classes",
    "states": "States",
    "convergence": "Distance and bounds",
    "coefficients": "Coefficients over several steps",
    "variables": "Variables, worst first",
    "quantities": "Each posterior's shift in standard deviations, and its relative width",
    "estimators": "Estimates of the min-entropy, for a symbol and for a sample",
    "not_covered": "Not covered",
    "entries": "Entries, by how many standard errors each is too high",
}
# Of a table that is too wide to read, these columns, with the decimals that they need.
_CHOSEN: dict[str, dict[str, int | None]] = {
    "entries": {
        "entry": None,
        **dict.fromkeys(("location", "spread", "upper_tail", "lower_tail"), 1),
    },
    "estimators": {"estimator": None, "on": None, "min_entropy": 6, "per_sample": 6, "saw": None},
    "quantities": {"quantity": None, "shift": 2, "width": 2},
    "variables": {
        **dict.fromkeys(("variable", "mean", "mcse", "sigma_inf")),
        **{"ess_bulk": 0, "ess_tail": 0, "rhat": 3, "verdict": None},
    },
}


@dataclass(frozen=True)
class Shown:
    """The first of `total` rows of a table, with cells that are text."""

    name: str
    title: str
    columns: list[str]
    rows: list[list[str]]
    total: int


def _cell(value: object, decimals: int | None) -> str:
    if decimals is not None and isinstance(value, float):
        return f"{value:,.{decimals}f}"
    return format_cell(value)


def _region(ends: object) -> str:
    def span(low: object, high: object) -> str:
        return " to ".join(
            f"{x:.4g}" if isinstance(x, int | float) else str(x) for x in [low, high][low == high :]
        )

    if not isinstance(ends, dict) or not all(
        isinstance(x, list) and len(x) == 2 for x in ends.values()
    ):
        return ""
    return ", ".join(f"{name} {span(*pair)}" for name, pair in ends.items()) or "always"


def _faults(samplers: Sequence[Document]) -> Iterator[Shown]:
    """Of a survey."""
    for where, title in (("ordinary", "at ordinary parameters"), ("extremes", "only at extremes")):
        rows = [
            [
                *map(format_cell, (row.get("sampler"), row.get("dtype"))),
                _region(row.get("failing_region")),
                *map(format_cell, (row.get("reason"), row.get("reproduce"))),
            ]
            for row in samplers
            if (row.get("verdict"), row.get("where")) == ("fail", where)
        ]
        if rows:
            columns = ["sampler", "type", "fails within", "what was seen", "to repeat it"]
            yield Shown(where, f"Faults {title}", columns, rows[:_MOST_ROWS], len(rows))


def shown_tables(document: Document) -> list[Shown]:
    """Those that the document has, and that are not empty."""
    found = list(_faults(document["tables"].get("samplers", ())))
    for name, title in _TITLES.items():
        if name == "estimators" and document["kind"] != "entropy":  # a diagnosis has its own
            continue
        if rows := document["tables"].get(name):
            decimals = _CHOSEN.get(name) or dict.fromkeys(rows[0])
            columns = list(decimals)
            cells = [
                [_cell(row.get(column), decimals[column]) for column in columns]
                for row in rows[:_MOST_ROWS]
            ]
            found.append(Shown(name, title, columns, cells, len(rows)))
    return found
