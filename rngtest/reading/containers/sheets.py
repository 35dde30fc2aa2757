"""A spreadsheet's cells, written out as text, since it has titles and headings as text has."""

import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import reduce
from typing import IO, Any

from rngtest.errors import InputError, describe, excerpt
from rngtest.reading.containers.frames import optional
from rngtest.reading.feed import Feed
from rngtest.reading.text.decoding import Piece

MAX_UNPACKED_BYTES = 1 << 29
_ERROR = re.compile(rb'<c r="([A-Z]{1,3})([1-9]\d{0,7})"[^>]{0,80} t="e"')


def as_text(rows: Iterable[Iterable[str]]) -> Iterator[Piece]:
    """A line for each row, with tabs between the cells."""
    lines: list[str] = []
    number = 1
    for row in rows:
        lines.append("\t".join(" ".join(cell.replace('"', "'").split()) for cell in row))
        if len(lines) == 500:
            yield Piece(number, "\n".join([*lines, ""]))
            number, lines = number + len(lines), []
    yield Piece(number, "\n".join([*lines, ""]))


def _cell(value: Any) -> str:
    """A spreadsheet keeps 15 digits, so a longer integer must show that it has lost some."""
    if isinstance(value, float) and value.is_integer():
        return f"{value:.0f}" if abs(value) < 1e15 else f"{value:.14e}"
    return str(value)


def _errors(file: IO[bytes]) -> Iterator[tuple[int, int]]:
    """The places of cells such as #NUM! in an xlsx file, which calamine gives as empty ones."""
    with suppress(zipfile.BadZipFile, zlib.error), zipfile.ZipFile(file) as book:
        for member in filter(re.compile(r"xl/worksheets/[^/]*xml").fullmatch, book.namelist()):
            for letters, row in _ERROR.findall(book.read(member)):
                yield int(row) - 1, reduce(lambda n, letter: 26 * n + letter - 64, letters, 0) - 1


def read_sheet(file: IO[bytes], feed: Feed) -> Iterator[Piece]:
    """The sheet that has nearly all the numbers."""
    name = feed.name
    calamine = optional("python_calamine", "tables", "a spreadsheet", name)
    try:
        book = calamine.CalamineWorkbook.from_filelike(file)
        sheets = {
            x: book.get_sheet_by_name(x).to_python(skip_empty_area=False) for x in book.sheet_names
        }
    except BaseException as error:  # a panic in its compiled code is no Exception
        if isinstance(error, KeyboardInterrupt):
            raise
        raise InputError(
            f"{name} is an Office document, but no readable spreadsheet ({describe(error)})"
        ) from None
    counts = {
        title: sum(str(cell)[-1:].isdecimal() for row in rows for cell in row)
        for title, rows in sheets.items()
    }
    chosen = max(counts, key=counts.__getitem__, default="")
    if counts.get(chosen, 0) < 0.9 * sum(counts.values()):
        listing = ", ".join(excerpt(title) for title, count in counts.items() if count)
        raise InputError(f"{name} has numbers on several sheets: {listing}. Save one by itself.")
    if others := [excerpt(title) for title, rows in sheets.items() if rows and title != chosen]:
        feed.remark(f"sheet {excerpt(chosen)}, without {', '.join(others[:5])}")
    rows = [list(map(_cell, row)) for row in sheets.get(chosen, ())]
    for i, j in _errors(file):
        if i < len(rows) and rows[i][j : j + 1] == [""]:
            rows[i][j] = "#ERROR!"
    # In a single column, an empty cell between values would pass for a blank line.
    values = [i for i, row in enumerate(rows) if "".join(row)[-1:].isdecimal()]
    if values and sum(map(bool, rows[values[-1]])) == 1:
        column = next(i for i, cell in enumerate(rows[values[-1]]) if cell)
        run = [i for i in values if rows[i][column][:1] in "+-.0123456789"]
        for row in rows[run[0] : None if not any(rows[-1]) else run[-1]] if run else ():
            row[column] = row[column] if any(row) else "missing"
    return as_text(rows)
