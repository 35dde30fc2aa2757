"""Floats in [0, 1) as a stream."""

from collections.abc import Iterator

import numpy as np

from rngtest.errors import InputError
from rngtest.reading.batches import Batch, probe
from rngtest.reading.options import InputOptions
from rngtest.streams.sources.grids import Grid, find_grid
from rngtest.streams.sources.stream import Layout, Stream, Words


def float_stream(
    batches: Iterator[Batch],
    options: InputOptions,
    name: str,
    format: str,
    reading: str,
    *,
    binary: bool = False,
) -> Stream:
    """A `binary` value counts for the bytes that it is stored in, any other for its judged bits."""
    if options.range or options.word_bits:
        raise InputError(
            f"--range and --word-bits apply to integers, but {name} holds floats. "
            "Use --float-bits to say how many of their bits are random."
        )
    parts, batches = probe((_checked(batch, closed=True) for batch in batches), name)
    values = np.concatenate(parts)
    grid = find_grid(values, options.float_bits)
    size = 8 * values.itemsize if binary else (grid.span - 1).bit_length()
    layout = Layout(
        0, grid.span, size, bool(options.float_bits), format, f"{reading}; {grid.reading}", True
    )
    return Stream(layout, (_cells(_checked(batch, closed=grid.rounded), grid) for batch in batches))


def _checked(batch: Batch, *, closed: bool) -> Batch:
    values = batch.values
    inside = (values >= 0) & ((values <= 1) if closed else (values < 1))
    if not inside.all():
        index = int(inside.argmin())
        why = "is not a number (NaN)" if np.isnan(values[index]) else "lies outside [0, 1)"
        raise batch.refuse(index, why)
    return batch


def _cells(batch: Batch, grid: Grid) -> Words:
    # Rounding halves the first cell and adds half a cell at 1, so the two are joined.
    cells = grid.cell(batch.values.astype(np.float64)).astype(np.uint64)
    cells[cells == grid.span] = 0
    return cells
