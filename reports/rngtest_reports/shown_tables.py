"""The tables that are meant to be read, as opposed to those behind the pictures."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from rngtest_reports import Document, headings
from rngtest_reports.headings import Heading
from rngtest_reports.wording import format_cell

_MOST_ROWS = 200
_LONGEST_FRACTION = 40
Format = Callable[[object], str]


@dataclass(frozen=True)
class Shown:
    """The first of `total` rows of a table, with cells that are text."""

    name: str
    title: Heading
    columns: list[Heading]
    rows: list[list[str]]
    total: int

    @property
    def notes(self) -> list[Heading]:
        """Each sentence about columns once, with the first and the last that it is about."""
        about: dict[str, list[str]] = {}
        for text, note in self.columns:
            about.setdefault(note, []).append(text)
        return [
            Heading(" to ".join(dict.fromkeys((texts[0], texts[-1]))), note)
            for note, texts in about.items()
            if note
        ]


def _decimals(count: int) -> Format:
    return lambda value: f"{value:,.{count}f}" if isinstance(value, float) else format_cell(value)


def _worded(**words: str) -> Format:
    return lambda value: words.get(str(value), format_cell(value))


def _if_short(fraction: object) -> str:
    text = format_cell(fraction)
    return text * (len(text) <= _LONGEST_FRACTION)


def _region(ends: object) -> str:
    def rounded(end: object) -> str:
        try:
            return f"{float(str(end)):.4g}"  # a large integer is text in the document
        except ValueError:
            return str(end)

    def span(low: object, high: object) -> str:
        return " to ".join(dict.fromkeys(map(rounded, (low, high))))

    if not isinstance(ends, dict) or not all(
        isinstance(x, list) and len(x) == 2 for x in ends.values()
    ):
        return ""
    return ", ".join(f"{name} {span(*pair)}" for name, pair in ends.items()) or "always"


# In the order of the report, each with the columns that need a format of their own.
_SHOWN: dict[str, dict[str, Format]] = {
    "multipliers": {"ranking": _worded(worst="lowest merit", harmonic="mean merit")},
    "nist_summary": {},
    "models": {"score": _decimals(2)},
    "calibration": {},
    "lattice": {},
    "law": {"fraction": _if_short},
    "classes": {},
    "states": {"fraction": _if_short},
    "convergence": {},
    "coefficients": {},
    "variables": {"ess_bulk": _decimals(0), "ess_tail": _decimals(0), "rhat": _decimals(3)},
    "quantities": dict.fromkeys(("shift", "width"), _decimals(2)),
    "bias_rounds": dict.fromkeys(("skewness", "t"), _decimals(2)),
    "estimators": {
        "on": _worded(literal="samples", bitstring="bits"),
        **dict.fromkeys(("min_entropy", "per_sample"), _decimals(6)),
    },
    "not_covered": {},
    "entries": dict.fromkeys(("location", "spread", "upper_tail", "lower_tail"), _decimals(1)),
}
# Of tables that are too wide to read.
_CHOSEN = {
    "variables": (
        "variable",
        "mean",
        "mcse",
        "sigma_inf",
        "ess_bulk",
        "ess_tail",
        "rhat",
        "verdict",
    ),
    "samplers": ("sampler", "dtype", "failing_region", "reason", "reproduce"),
}


def _shown(kind: str, name: str, rows: Sequence[Document], formats: Mapping[str, Format]) -> Shown:
    first = rows[:_MOST_ROWS]
    columns = {
        key: [formats.get(key, format_cell)(row.get(key)) for row in first]
        for key in _CHOSEN.get(name) or rows[0]
    }
    columns = {key: cells for key, cells in columns.items() if any(cells)}
    return Shown(
        name,
        headings.of_table(kind, name),
        [headings.of_column(kind, name, key) for key in columns],
        list(map(list, zip(*columns.values(), strict=True))),
        len(rows),
    )


def _faults(samplers: Sequence[Document]) -> Iterator[Shown]:
    """Of a survey."""
    for where, title in (("ordinary", "at ordinary parameters"), ("extremes", "only at extremes")):
        if rows := [x for x in samplers if (x.get("verdict"), x.get("where")) == ("fail", where)]:
            table = _shown("survey", "samplers", rows, {"failing_region": _region})
            yield replace(table, title=Heading(f"Faults {title}"))


def shown_tables(document: Document) -> list[Shown]:
    """Those that the document has, less the columns that are empty."""
    kind, tables = document["kind"], document["tables"]
    found = list(_faults(tables.get("samplers", ())))
    found += (
        _shown(kind, name, tables[name], formats)
        for name, formats in _SHOWN.items()
        if tables.get(name) and (name != "estimators" or kind == "entropy")
    )
    return [table for table in found if table.columns]
