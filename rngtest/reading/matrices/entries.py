"""The entries of a matrix as they were given, and the names of its states."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

from rngtest.errors import InputError, excerpt
from rngtest.reading.notation import is_number
from rngtest.reading.text.decoding import folded

MAX_STATES = 2_000_000
MAX_ENTRIES = 20_000_000
MAX_EXACT_STATES = 100

# What R and pandas call rows and columns that have no names.
_NUMBERING = re.compile(r"(?:V|X|\[,?|Column ?|x)?(\d+)(?:,?\])?")


@dataclass(frozen=True)
class Entries:
    """`values` are an array, a sparse matrix, or nested lists. `cells` are them as printed."""

    values: Any
    labels: Sequence[Hashable] | None = None
    reading: str = ""
    cells: Sequence[Sequence[str]] | None = None


def refuse_size(shape: tuple[int, ...], entries: int, name: str) -> None:
    """Raise unless the matrix is square and within the limits."""
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        raise InputError(f"{name} must be a square matrix, but its shape is {shape}")
    if shape[0] > MAX_STATES or entries > MAX_ENTRIES:
        raise InputError(
            f"{name} is too large: the limits are {MAX_STATES:,} states and {MAX_ENTRIES:,} stored "
            "entries, so beyond 4,472 states it must be sparse"
        )


@lru_cache(1 << 12)
def probability(cell: str, decimal: str | None = None) -> Fraction | None:
    """0.25, 0,25, 1/4 or 25%. An empty cell is zero."""
    if not cell:
        return Fraction(0)
    text = cell.replace(",", ".") if decimal != "." else cell
    parts = [part.strip() for part in text.removesuffix("%").split("/")]
    short = all(
        len(part) < 400 and is_number(part) and not re.search(r"(?i)[nf]|e[-+]?\d{4}", part)
        for part in parts
    )
    if not short or len(parts) > 2 or (parts[1:] and not Fraction(parts[1])):
        return None
    value = (
        Fraction(parts[0]) / Fraction(parts[1] if parts[1:] else 1) / (100 if "%" in text else 1)
    )
    return value if abs(value) < 1e300 else None


def state(cell: str) -> Hashable:
    """A label, as an integer if it is written as one."""
    whole = cell.removesuffix(".0")
    return int(whole) if re.fullmatch(r"-?(0|[1-9]\d{0,17})", whole) else cell


def only_numbers(labels: Sequence[Hashable]) -> bool:
    """Whether labels merely count from 0 or from 1."""
    found = [_NUMBERING.fullmatch(str(label)[:30]) for label in labels]
    numbers = [int(each[1]) for each in found if each]
    return any(numbers == list(range(first, first + len(labels))) for first in (0, 1))


def column_order(rows: Sequence[Hashable], columns: Sequence[Hashable], name: str) -> list[int]:
    """For each row, the column of the same name. A side that is only numbered goes by position."""
    for key in (lambda x: x, lambda x: folded(str(x)), _as_r_name):
        places = {key(label): i for i, label in enumerate(columns)}
        if len(places) == len(columns) and places.keys() == set(map(key, rows)):
            return [places[key(label)] for label in rows]
    numbered = [only_numbers(side) for side in (rows, columns)]
    numerals = all(str(label).isdecimal() for label in (*rows, *columns))
    default = list(range(len(rows))) in (list(rows), list(columns))
    if all(numbered) or (any(numbered) and (default or not numerals) and not {*rows} & {*columns}):
        return list(range(len(columns)))

    def listing(labels: Sequence[Hashable]) -> str:
        return ", ".join(excerpt(x, 20) for x in labels[:8]) + ", ..." * (len(labels) > 8)

    raise InputError(
        f"the row labels of {name}, {listing(rows)}, differ from its column labels, "
        f"{listing(columns)}. Each state needs a row and a column of one name."
    )


def _as_r_name(label: Hashable) -> str:
    """R turns the headings "1" and "a b" into X1 and a.b."""
    return re.sub(r"^X(?=\d)", "", re.sub(r"\W", ".", str(label)))
