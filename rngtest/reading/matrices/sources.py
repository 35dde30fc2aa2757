"""The entries of a matrix from a file, a data frame or nested mappings."""

import io
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import io as scipy_io
from scipy import sparse

from rngtest.errors import InputError, describe
from rngtest.reading.cells import as_cells
from rngtest.reading.containers.documents import Document
from rngtest.reading.containers.npy import Archive, Stored
from rngtest.reading.feed import Feed, whole_feed
from rngtest.reading.matrices.edges import Row, read_edges
from rngtest.reading.matrices.entries import MAX_ENTRIES, Entries, column_order, refuse_size
from rngtest.reading.matrices.grid import read_grid
from rngtest.reading.opening import Text, open_data
from rngtest.reading.options import InputOptions
from rngtest.reading.table import Table
from rngtest.reading.text.decoding import Piece
from rngtest.reading.text.dialect import Dialect, find_dialect
from rngtest.reading.text.lines import is_prose
from rngtest.reading.text.probe import has_content, probe

MAX_FILE_BYTES = 1 << 29


def read_entries(source: Any, options: InputOptions, name: str) -> Entries:
    """From a path, a data frame or nested mappings. Anything else is taken as it is."""
    if isinstance(source, str | os.PathLike):
        with whole_feed(Path(source)) as feed:
            if feed.path and feed.path.stat().st_size > MAX_FILE_BYTES:
                raise _too_large(name)
            return read_feed(feed, options)
    if hasattr(source, "columns"):
        labels, columns = source.index.tolist(), source.columns.tolist()
        refuse_size(source.shape, source.size, name)
        return Entries(source.to_numpy()[:, column_order(labels, columns, name)], labels)
    if isinstance(source, Mapping) and all(isinstance(row, Mapping) for row in source.values()):
        labels = list(dict.fromkeys([*source, *(each for row in source.values() for each in row)]))
        refuse_size((len(labels),) * 2, len(labels) ** 2, name)
        return Entries([[source.get(a, {}).get(b, 0) for b in labels] for a in labels], labels)
    return Entries(source)


def _too_large(name: str) -> InputError:
    return InputError(f"{name} is larger than the limit for a matrix file, 512 MiB")


def read_feed(feed: Feed, options: InputOptions) -> Entries:
    """The matrix in a file."""
    name = feed.name
    found = open_data(feed, options, whole=True)
    if isinstance(found, Stored):
        refuse_size(found.shape, int(np.prod(found.shape, dtype=object)), name)
        return Entries(found.whole(), reading="a .npy array")
    if isinstance(found, Archive):
        return Entries(_from_archive(found, name), reading="an .npz file")
    if isinstance(found, Document):
        return _from_json(found)
    if isinstance(found, Text):
        entries = _from_text(found, options, name)
        return replace(entries, reading=", ".join([entries.reading, *feed.remarks]))
    if not isinstance(found, Table):
        raise InputError(f"{name} is neither text nor in a format that holds a matrix")
    # pandas stores the labels of the rows as the last column.
    columns = sorted(found.columns, key=lambda column: "__index" not in column.heading)
    if len(columns) != 3:  # which may be edges
        columns.sort(key=lambda column: column.kind == "number" and "__index" not in column.heading)
    rows = [[column.heading for column in columns]]
    for parts in found.read(columns):
        rows += map(list, zip(*(as_cells(part).values for part in parts), strict=True))
        if len(rows) * len(columns) > 3 * MAX_ENTRIES:
            raise _too_large(name)
    return _from_rows(
        list(enumerate(rows)), options.decimal, name, Text(iter(()), found.origin, "row", "\t")
    )


def _limited(text: Iterator[Piece], name: str) -> Iterator[Piece]:
    size = 0
    for piece in text:
        if (size := size + len(piece.text)) > MAX_FILE_BYTES:
            raise _too_large(name)
        yield piece


def _from_text(text: Text, options: InputOptions, name: str) -> Entries:
    options = replace(options, delimiter=text.delimiter or options.delimiter)
    first, _ = probe(_limited(text.pieces, name), options, name, whole=True)
    if first.content[0].text.lstrip().lower().startswith("%%matrixmarket"):
        lines = [line.text for line in first.every[first.content[0].number - 1 :]]
        return Entries(_from_market("\n".join(lines).lstrip(), name), reading="Matrix Market")
    last = first.content[-1].text
    if max(last.count(","), last.count(";"), last.count("\t")) ** 2 > 1.01 * MAX_ENTRIES:
        raise InputError(f"{name} is too large: the limit is {MAX_ENTRIES:,} entries")
    dialect = find_dialect(first.content, first.body, first.options, name)
    if dialect.brackets == "indices":
        dialect = Dialect(dialect.delimiter)  # they tell the blocks of a wide matrix apart
    rows = []
    for number, line in first.every:
        title = not dialect.delimiter and number < first.body[0].number
        if has_content(line) and not (title and is_prose(line)):
            bare = dialect.bare(line)
            # NumPy and Python end each row of a list with a comma.
            cells = dialect.fields(bare.strip().strip(",") if bare != line else line)
            rows += [(number, cells)] * any(cells)
    if not rows:
        raise InputError(f"{name} holds no matrix")
    return _from_rows(rows, options.decimal, name, replace(text, delimiter=dialect.delimiter))


def _from_rows(rows: list[Row], decimal: str | None, name: str, text: Text) -> Entries:
    if not (rows := [row for row in rows if any(row[1])]):
        raise InputError(f"{name} holds no matrix")
    found = read_edges(rows, decimal, name, text.unit) or read_grid(
        rows, decimal, name, text.unit, spaced=text.delimiter is None
    )
    return replace(found, reading=f"{text.origin}, as {found.reading}")


def _from_json(found: Document) -> Entries:
    value = found.value
    if isinstance(value, dict) and all(
        isinstance(row, dict) and all(isinstance(cell, str) for cell in row.values())
        for row in value.values()
    ):
        edges = ([a, b, p] for a, row in value.items() for b, p in row.items())
        rows = [["from", "to", "p"], *edges]
    else:
        rows = _json_rows(found.arrays(), found.name)
    numbered = list(enumerate(rows, isinstance(value, list)))
    return _from_rows(numbered, ".", found.name, Text(iter(()), "JSON", "row", "\t"))


def _json_cells(row: Any) -> list[str]:
    cells = row.values() if isinstance(row, dict) else row if isinstance(row, list) else [row]
    return ["null" if cell is None else str(cell) for cell in cells]


def _json_rows(arrays: dict[str, list[Any]], name: str) -> list[list[str]]:
    """The one nested array, with the labels that its keys or another array give."""
    nested = [array for array in arrays.values() if isinstance(array[0], list | dict)]
    if len(nested) != 1:
        raise InputError(f"{name} must hold one matrix, but it holds {len(nested)}")
    [matrix], rows = nested, list(map(_json_cells, nested[0]))
    if isinstance(matrix[0], dict):
        if any(not isinstance(row, dict) or list(row) != list(matrix[0]) for row in matrix):
            raise InputError(f"the objects in {name} differ in their keys")
        return [list(matrix[0]), *rows]
    named = {
        key: list(map(str, array))
        for key, array in arrays.items()
        if len(array) == len(rows) and re.search("(?i)states|labels|names|index|columns", key)
    }
    if not named:
        return rows
    labels = named.get("index") or next(iter(named.values()))
    labelled = ([label, *row] for label, row in zip(labels, rows, strict=True))
    return [["", *named.get("columns", labels)], *labelled]


def _from_market(text: str, name: str) -> Any:
    if sizes := re.search(r"^[ \t]*(\d{1,30})\s+(\d{1,30})(?:[ \t]+(\d{1,30}))?", text, re.M):
        rows, columns = int(sizes[1]), int(sizes[2])
        refuse_size((rows, columns), int(sizes[3] or rows * columns), name)
    try:
        return scipy_io.mmread(io.StringIO(text + "\n"))
    except (ValueError, OverflowError, RuntimeError, MemoryError) as error:
        raise InputError(f"{name} is not valid Matrix Market: {error}") from None


def _from_archive(archive: Archive, name: str) -> Any:
    if archive.size > MAX_FILE_BYTES:
        raise InputError(f"{name} unpacks to more than the limit for a matrix file, 512 MiB")
    stored = {key: member("biufSU") for key, member in archive.members.items()}
    if "format" not in stored:
        square = [array for array in stored.values() if len(array.shape) == 2]
        if len(square) != 1:
            raise InputError(
                f"{name} must hold one matrix, but it holds: {', '.join(stored)[:200]}"
            )
        return square[0].whole()
    arrays = {key: array.whole() for key, array in stored.items()}
    try:
        refuse_size(tuple(arrays["shape"].tolist()), arrays["data"].size, name)
        file = io.BytesIO()
        np.savez(file, **arrays)  # type: ignore[arg-type]
        file.seek(0)
        matrix = sparse.load_npz(file)
        getattr(matrix, "check_format", lambda: None)()
    except InputError:
        raise
    except Exception as error:  # SciPy raises many kinds
        raise InputError(f"{name} is not an .npz file of numbers ({describe(error)})") from None
    return matrix
