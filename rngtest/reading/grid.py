"""A square matrix in text, as spreadsheets save it: with or without a title and labels."""

import re
from collections.abc import Hashable
from fractions import Fraction
from statistics import mode
from typing import Any

import numpy as np

from rngtest.errors import InputError, excerpt
from rngtest.reading.dialect import Dialect, TextOptions, is_number, tidy

_LINE_END = re.compile(r"\r\n|\r|\n")


def _number(cell: str, decimal: str | None) -> Fraction | None:
    """0.25, 0,25, 1/4 or 25%. An empty cell is zero."""
    text = cell.replace(",", ".") if decimal != "." else cell
    parts = [part.strip() for part in text.removesuffix("%").split("/")]
    short = all(
        len(part) < 400 and is_number(part) and not re.search(r"(?i)[nf]|e[-+]?\d{4}", part)
        for part in parts
    )
    if not cell:
        return Fraction(0)
    if not short or len(parts) > 2 or (parts[1:] and not Fraction(parts[1])):
        return None
    return (
        Fraction(parts[0])
        / Fraction(parts[1] if parts[1:] else 1)
        / (100 if text.endswith("%") else 1)
    )


def _label(cell: str) -> Hashable:
    return int(cell) if re.fullmatch(r"-?(0|[1-9]\d{0,17})", cell) else cell


def _delimiter(last: str, options: TextOptions) -> str | None:
    bare = re.sub(r'"[^"]*"', '""', last)
    if options.delimiter:
        return options.delimiter.strip(" ") or None
    marks = [mark for mark in ";\t|," if mark in bare]
    spaced = re.search(r"\d +\d", bare) and not re.search(r", |,\d+,", bare)
    return None if not marks or (marks == [","] and spaced) else marks[0]


def read_grid(
    text: str, options: TextOptions, name: str, most_entries: int, *, exact_up_to: int
) -> tuple[Any, list[Hashable] | None]:
    """The entries, as fractions if there are few, and the labels of the rows if there are any.

    The last line tells the width. So many lines at the end are the matrix, less one if the first
    column holds labels, and the line above them may name the columns.
    """
    numbered = enumerate(map(tidy, _LINE_END.split(text)), 1)
    lines = [(number, line) for number, line in numbered if line.strip(' \t,;|"\u00a0')]
    if not lines:
        raise InputError(f"{name} holds no matrix")
    dialect = Dialect(_delimiter(lines[-1][1], options))
    if len(dialect.fields(lines[-1][1])) ** 2 > 1.01 * most_entries:
        raise InputError(f"{name} is too large: the limit is {most_entries:,} entries")
    rows = [(number, dialect.fields(line)) for number, line in lines]

    def numeric(cells: list[str]) -> bool:
        return (
            2 * sum(_number(cell, options.decimal) is not None for cell in cells[:9] if cell)
            >= sum(map(bool, cells[:9]))
            > 0
        )

    start = next(
        (
            i
            for i, (_, cells) in enumerate(rows)
            if numeric(cells[1:] or cells) and len(cells) >= len(rows) - i - 1
        ),
        len(rows) - 1,
    )
    # Columns that are empty all the way down are margins.
    body = [cells for _, cells in rows[start:]]
    left = min(next(i for i, cell in enumerate(cells) if cell) for cells in body)
    width = max(max(i for i, cell in enumerate(cells) if cell) for cells in body) + 1 - left
    worded = all(_number(cells[left], options.decimal) is None for cells in body[1:] or body)
    head = body[0][left : left + width]
    below = [cells[left] for cells in body[1:]]
    numbered_head = (
        len(body) == width > 1
        and (not head[0] or _number(head[0], options.decimal) is None)
        and sorted(head[1:]) == sorted(below)
    )
    if numbered_head or (
        len(body) == width + 1
        and all(re.fullmatch(r"\d+", cell) for cell in head)
        and len(set(head)) == width > 1
    ):
        start, body = start + 1, body[1:]
    labelled = (
        worded
        or numbered_head
        or (
            width == len(body) + 1
            and len({cells[left] for cells in body}) == len(body)
            and all(cells[left].isdecimal() for cells in body)
        )
    )
    size = len(body)
    if width - labelled > size or any(len(cells) < left + labelled + size for cells in body):
        line, cells = next(
            (row for row in rows[start:] if len(row[1]) != mode(map(len, body))), rows[start]
        )
        found = min(len(cells), left + width) - left - labelled
        raise InputError(
            f"{name} is not square: it has {size} rows from line {rows[start][0]} on, but line "
            f"{line} has {found} entries"
        )

    first = left + labelled
    entries = [
        _row(
            cells[first : first + size], options, f"{name}, line {line}", exact=size <= exact_up_to
        )
        for line, cells in rows[start:]
    ]
    labels = [_label(cells[left]) for cells in body] if labelled else None
    above = [_label(cell) for cell in rows[start - 1][1] if cell][-size:] if start else []
    if labels and set(above) == set(labels) and len(set(labels)) == size:
        entries = (
            [[row[above.index(label)] for label in labels] for row in entries]
            if above != labels
            else entries
        )
    elif (
        not labels
        and len(set(above)) == size > 1
        and (dialect.delimiter or len(rows[start - 1][1]) == size)
    ):
        labels = above
    return (entries if size <= exact_up_to else np.array(entries)), labels


def _row(cells: list[str], options: TextOptions, place: str, *, exact: bool) -> Any:
    if not exact:
        try:
            return np.array([float(cell or 0) for cell in cells])
        except ValueError:
            pass
    values = [_number(cell, options.decimal) for cell in cells]
    if None in values:
        column = values.index(None)
        raise InputError(
            f"{place}: entry {column + 1}, {excerpt(cells[column])}, is not a probability"
        )
    return values if exact else np.array(values, np.float64)
