"""A square matrix in cells, as spreadsheets and R save it: with or without a title and labels."""

import re
from collections.abc import Hashable, Sequence
from contextlib import suppress
from statistics import mode
from typing import Any

import numpy as np

from rngtest.errors import InputError, excerpt
from rngtest.reading.matrices.edges import Row
from rngtest.reading.matrices.entries import (
    MAX_EXACT_STATES,
    Entries,
    column_order,
    only_numbers,
    probability,
    state,
)
from rngtest.reading.notation import is_missing


def _unwrapped(rows: Sequence[Row]) -> Sequence[Row]:
    """R and pandas print a wide matrix in blocks of columns, each with headings and all labels."""
    rows = [(number, cells[:-1] if cells[-1] == "\\" else cells) for number, cells in rows]
    last = rows[-1][1][0]
    ends = [i for i, (_, cells) in enumerate(rows) if cells[0] == last and i and cells[1:]]
    size = next((len(rows) - 1 - end for end in ends[-2::-1] if len(rows) - 1 - end > 2), 0)
    count = len(rows) // size if size else 0
    blocks = [rows[len(rows) - (i + 1) * size :][:size] for i in range(count)][::-1]
    labels = [[cells[0] for _, cells in block[1:]] for block in blocks]
    blocks = [block for block, own in zip(blocks, labels, strict=True) if own == labels[-1]]
    if len(blocks) < 2 or sum(len(block[-1][1]) - 1 for block in blocks) != size - 1:
        return rows
    joined = [(number, cells[: bool(i)]) for i, (number, cells) in enumerate(blocks[0])]
    for block in blocks:
        for i, (_, cells) in enumerate(block):
            joined[i][1].extend(cells[1:] if i else cells)
    return joined


def read_grid(
    rows: Sequence[Row], decimal: str | None, name: str, unit: str, *, spaced: bool
) -> Entries:
    """The last row tells the width. So many rows at the end are the matrix, less one if the first
    column holds labels, and the row above them may name the columns."""
    rows = _unwrapped(rows) if spaced else rows

    def numeric(cells: list[str]) -> bool:
        filled = [cell for cell in cells if cell][:9]
        return 2 * sum(probability(cell, decimal) is not None for cell in filled) >= len(filled) > 0

    starts = (
        i for i, (_, x) in enumerate(rows) if numeric(x[1:] or x) and len(x) >= len(rows) - i - 1
    )
    start = next(starts, len(rows) - 1)
    width = len(rows[-1][1])
    while (
        start
        and len(rows) - start < width - 1
        and len(rows[start - 1][1]) == width
        and (
            any(
                probability(x, decimal) is not None or is_missing(x)
                for x in rows[start - 1][1][1:]
                if x
            )
        )
    ):
        start -= 1  # a bad first row is an error, and no heading
    # Columns that are empty all the way down are margins.
    body = [cells for _, cells in rows[start:]]
    left = min(next(i for i, cell in enumerate(cells) if cell) for cells in body)
    width = max(max(i for i, cell in enumerate(cells) if cell) for cells in body) + 1 - left
    worded = all(probability(cells[left], decimal) is None for cells in body[1:] or body)
    if _is_numbered_head(body, left, width, decimal, spaced=spaced):
        start, body = start + 1, body[1:]
    firsts = [cells[left] for cells in body]
    counted = len(set(firsts)) == len(body) and all(
        re.fullmatch(r"-?\d+|.*[^\W\d].*", x) for x in firsts
    )
    labelled = worded or (width == len(body) + 1 and counted)
    size, first = len(body), left + labelled
    if width - labelled > size or any(len(cells) < first + size for cells in body):
        usual = mode(map(len, body))
        line, cells = next((row for row in rows[start:] if len(row[1]) != usual), rows[start])
        raise InputError(
            f"{name} is not square: it has {size} rows from {unit} {rows[start][0]} on, but {unit} "
            f"{line} has {min(len(cells), left + width) - first} entries"
        )

    labels = list(map(state, firsts)) if labelled else None
    # Below its headings, pandas prints a line with only the name of the row labels.
    named = start > 1 and labelled and sum(map(bool, rows[start - 1][1])) == 1 < size
    top = [*rows[: start - named], *rows[start:]]
    above = _headings(top, start - named, first, size, spaced=spaced and not named)
    if named and not set(above or ()) & set(labels or ()):
        above = None
    for line, cells in rows[: max(start - bool(above) - named, 0)]:
        entries = [probability(cell, decimal) for cell in cells[first : first + size] if cell]
        if len(entries) == size > 1 and all(x is not None and 0 <= x <= 1 for x in entries):
            raise InputError(
                f"{name} is not one square matrix: {unit} {line} has probabilities, above the "
                f"{size} rows from {unit} {rows[start][0]} on"
            )
    if above is None and labels and start and not spaced:
        _refuse_near_headings(rows[start - 1], labels, name, unit)
    printed = [cells[first : first + size] for cells in body]
    values = [
        _row(cells, decimal, f"{name}, {unit} {line}", exact=size <= MAX_EXACT_STATES)
        for (line, _), cells in zip(rows[start:], printed, strict=True)
    ]
    reading = "a matrix"
    if labels and above:
        order = column_order(labels, above, name)
        values = [
            [row[i] for i in order] if isinstance(row, list) else row[order] for row in values
        ]
        reading += " with labels" + ", its columns put in the order of its rows" * (
            order != sorted(order)
        )
    labels = labels or (above if above and len(set(above)) == size > 1 else None)
    if labels and str(labels[0]).startswith("[") and only_numbers(labels):  # R's [1,] is no name
        labels = above if above and not only_numbers(above) else list(range(1, size + 1))
    reading += f", from {unit} {rows[start][0]}" * (start > 0)
    return Entries(
        values if size <= MAX_EXACT_STATES else np.array(values), labels, reading, printed
    )


def _is_numbered_head(
    body: list[list[str]], left: int, width: int, decimal: str | None, *, spaced: bool
) -> bool:
    """Whether the first of the rows of numbers holds the columns' labels."""
    head = body[0][left : left + width]
    whole = [cell for cell in head if re.fullmatch(r"-?\d+", cell)]
    if len(set(whole)) < len(whole) or len(body) < 2:
        return False
    if len(body) == width + 1:
        return len(whole) == width > 1
    cornered = not head[0] or probability(head[0], decimal) is None
    if len(body) != width or not (cornered or (spaced and len(head) == width - 1)):
        return False
    # Without labels, the row ",1" above "1,0" starts with a zero.
    below = [cells[left] for cells in body[1:]]
    return (len(whole) == width - 1 > 1 and all(below)) or sorted(head[1:]) == sorted(below)


def _headings(
    rows: Sequence[Row], start: int, first: int, size: int, *, spaced: bool
) -> list[Hashable] | None:
    """The labels of the columns, in the row above the matrix."""
    if not start:
        return None
    (number, cells), labels = rows[start - 1], {cells[first - 1] for _, cells in rows[start:]}
    filled = [cell for cell in cells if cell]
    shared = first and labels.intersection(filled)
    if len(filled) not in (size, size + bool(first)) or (
        number + 1 < rows[start][0] and spaced and not shared
    ):
        return None
    if size == 1 and not shared:
        return None
    return list(map(state, filled[-size:]))


def _refuse_near_headings(row: Row, labels: Sequence[Hashable], name: str, unit: str) -> None:
    """A row that names some of the states is no title."""
    number, cells = row
    if sum(state(cell) in labels for cell in cells if cell) >= 2:
        count = sum(map(bool, cells[1:]))
        raise InputError(
            f"{name}, {unit} {number} labels {count} columns, but there are {len(labels)}"
        )


def _row(cells: list[str], decimal: str | None, place: str, *, exact: bool) -> Any:
    if not exact and "_" not in "".join(cells):
        with suppress(ValueError):
            return np.array([float(cell or 0) for cell in cells])
    values = [probability(cell, decimal) for cell in cells]
    if None in values:
        column = values.index(None)
        raise InputError(
            f"{place}: entry {column + 1}, {excerpt(cells[column])}, is not a probability"
        )
    return values if exact else np.array(values, np.float64)
