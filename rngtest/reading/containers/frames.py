"""Tables that store their columns as arrays: Parquet, Feather, and pandas' data frames."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from importlib import import_module
from typing import IO, Any

import numpy as np

from rngtest.compiled import Array
from rngtest.errors import InputError, describe, installing
from rngtest.reading.batches import Batch, in_rows
from rngtest.reading.cells import Cells, as_cells
from rngtest.reading.columns import Column, typed, with_roles
from rngtest.reading.containers.npy import Stored
from rngtest.reading.options import InputOptions
from rngtest.reading.roles import counts_up
from rngtest.reading.table import Part, Table
from rngtest.reading.text.probe import PROBE_LINES
from rngtest.running.patience import look_ahead

_BATCH_CELLS = 1 << 18
_WIDEST_NUMBERED = 256


class ArrayTable(Table):
    """`stretches` hold an array for each column: of numbers, or else of objects, None if empty."""

    def __init__(
        self,
        name: str,
        origin: str,
        headings: Sequence[str],
        stretches: Iterator[Sequence[Array]],
        options: InputOptions,
        outcomes: Collection[str] = (),
        row_name: Callable[[int], object] = lambda row: row + 1,
    ) -> None:
        filled = (arrays for arrays in stretches if len(arrays) and len(arrays[0]))
        rows = min(PROBE_LINES, max(_BATCH_CELLS // max(len(headings), 1), 20))
        head, self._stretches = look_ahead(filled, rows, lambda arrays: len(arrays[0]))
        if not head:
            raise InputError(f"{name} holds no values")
        samples = [
            [x for arrays in head for x in as_cells(_part(arrays[i][:rows], str)).values][:rows]
            for i in range(len(headings))
        ]
        super().__init__(name, origin, with_roles(typed(samples, options, outcomes), headings))
        self._row_name = row_name

    def read(self, chosen: Sequence[Column]) -> Iterator[list[Part]]:
        done = 0
        for arrays in self._stretches:

            def place(row: int, done: int = done) -> str:
                return f"{self.name}, row {self._row_name(done + row)}"

            yield [_part(arrays[column.index], place, column) for column in chosen]
            done += len(arrays[0])


def _part(array: Array, place: Callable[[int], str], column: Column | None = None) -> Part:
    if array.dtype.kind in "biuf":
        return Batch(array, place)
    cells = ("" if cell is None else str(cell).replace("\n", " ") for cell in array.tolist())
    text = "\n".join(cells)
    return (
        Cells(column.written_plainly(text), place, f"column {column.name}")
        if column
        else Cells(text, place)
    )


def from_frame(frame: Any, name: str) -> Table:
    """A pandas data frame, without its index."""
    arrays = [
        array
        if (array := column.to_numpy()).dtype.kind in "biuf"
        else column.to_numpy(object, na_value=None)
        for _, column in frame.items()
    ]
    headings = list(map(str, frame.columns))
    return ArrayTable(
        name, "a data frame", headings, iter([arrays]), InputOptions(), (), frame.index.__getitem__
    )


def numbered_rows(stored: Stored, name: str, options: InputOptions) -> Stored | Table:
    """A table if the array's first column counts its rows and the second does not."""
    if len(stored.shape) != 2 or not 2 <= (width := stored.shape[1]) <= _WIDEST_NUMBERED:
        return stored
    head, parts = look_ahead(stored.parts, PROBE_LINES * width, len)
    start = np.concatenate([np.empty(0), *(part[: PROBE_LINES * width] for part in head)])
    first, second = (start[i : PROBE_LINES * width : width] for i in (0, 1))
    if not counts_up(first) or counts_up(second):
        return replace(stored, parts=parts)
    columns = (list(rows.T) for rows in in_rows(parts, width, name))
    return ArrayTable(name, "a .npy array", [""] * width, columns, options)


def optional(module: str, extra: str, kind: str, name: str) -> Any:
    """A library that only some kinds of file need."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(f"{name} is {kind}, which needs {installing(extra)}") from None


def read_arrow(
    file: IO[bytes], kind: str, name: str, options: InputOptions, outcomes: Collection[str]
) -> Table:
    """Parquet or Feather, a batch of rows at a time."""
    arrow = optional("pyarrow", "tables", kind, name)

    def batches() -> Iterator[Any]:
        """The schema comes first."""
        if kind == "Parquet":
            stored = import_module("pyarrow.parquet").ParquetFile(
                file, pre_buffer=False, buffer_size=1 << 16
            )
            yield stored.schema_arrow
            rows = max(_BATCH_CELLS // max(len(stored.schema_arrow), 1), 1)
            yield from stored.iter_batches(rows, use_threads=False)
        elif file.read(4) == b"FEA1":
            table = import_module("pyarrow.feather").read_table(file)
            yield from (table.schema, *table.to_batches())
        else:
            stored = arrow.ipc.open_file(file)
            yield stored.schema
            yield from map(stored.get_batch, range(stored.num_record_batches))

    def array(column: Any) -> Array:
        column.validate(full=True)
        numeric = arrow.types.is_integer(column.type) or arrow.types.is_floating(column.type)
        if numeric and not column.null_count:
            return np.asarray(column.to_numpy())
        column = column.cast("string") if arrow.types.is_temporal(column.type) else column
        return np.fromiter(column.to_pylist(), object)

    def guarded() -> Iterator[Any]:
        try:
            found = batches()
            yield next(found).names
            yield from (list(map(array, batch.columns)) for batch in found)
        except (arrow.ArrowException, OSError, ValueError, OverflowError) as error:
            raise InputError(f"{name} is a damaged {kind} file ({describe(error)})") from None

    stretches = guarded()
    return ArrayTable(name, kind, next(stretches), stretches, options, outcomes)
