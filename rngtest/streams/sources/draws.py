"""Draws of any law from a file, a pipe or an array: numbers as they are, not as bits."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from rngtest.compiled import Array
from rngtest.errors import InputError, describe, excerpt
from rngtest.reading.decoding import PIECE_CHARACTERS, pieces, text_encoding
from rngtest.reading.dialect import TextOptions, is_number, tidy
from rngtest.reading.table import Cells, Table
from rngtest.running.channels import file_bytes
from rngtest.running.patience import DEFAULT_STALL_TIME, Patience, SourceStoppedError, look_ahead
from rngtest.streams.sources.containers import (
    NPY_MAGIC,
    items,
    npy_arrays,
    refuse_other_containers,
    unwrapped,
)
from rngtest.streams.sources.grids import is_float32
from rngtest.streams.sources.text import float_batch, integer_batch

MAX_SAMPLE_VALUES = 50_000_000


@dataclass(frozen=True)
class Printed:
    """How far printing may have moved a value: by `absolute`, or by `relative` times itself."""

    absolute: float = 0.0
    relative: float = 0.0
    float32: bool = False


@dataclass(frozen=True)
class Draws:
    """Blocks with a draw in each row, and how they were read."""

    blocks: Iterator[Array]
    reading: str
    printed: Printed = Printed()


@dataclass(frozen=True)
class DrawOptions:
    """`width` is the numbers in a draw, or None for a scalar. `labels` are outcomes in words."""

    width: int | None = None
    dtype: str | None = None
    text: TextOptions = field(default_factory=TextOptions)
    labels: frozenset[str] = frozenset()


def as_draws(values: Any, name: str) -> Array:
    """An array of what a sampler gave, with large integers kept exact where they fit."""
    try:
        array = np.asarray(values)
        if isinstance(values, list | tuple) and array.dtype.kind == "U" and array.ndim == 1:
            return np.fromiter(values, object)  # NumPy would turn any numbers among them into text
    except ValueError:
        return np.fromiter(values, object)
    if array.dtype.kind in "cmMV":
        raise InputError(f"{name} gave values of type {array.dtype}, which cannot be audited")
    return array


def read_draws(chunks: Iterator[bytes], options: DrawOptions, name: str) -> Draws:
    """Text, ``.npy`` or, given their `dtype`, raw numbers."""
    head, chunks = unwrapped(chunks, name)
    if not head:
        raise InputError(f"{name} is empty")
    if options.dtype:
        return Draws(
            _rows(items(chunks, _dtype(options.dtype)), options.width, name), f"raw {options.dtype}"
        )
    if head.startswith(NPY_MAGIC):
        shape, arrays = npy_arrays(chunks, name)
        width = int(np.prod(shape[1:])) if len(shape) > 1 else None
        return Draws(
            _rows(arrays, width if width != 1 else None, name), f"a .npy array of shape {shape}"
        )
    refuse_other_containers(head, name)
    encoding = text_encoding(head)
    if not encoding:
        raise InputError(
            f"{name} is not text or .npy. For raw numbers, pass their type: --dtype float64."
        )
    first, text = look_ahead(pieces(chunks, encoding), PIECE_CHARACTERS, lambda p: len(p.text))
    if options.labels:
        return Draws(
            _labels((tidy(piece.text) for piece in text), options.labels), "a label on each line"
        )
    wanted = options.text.column or ("all" if options.width else None)
    table = Table(first, replace(options.text, column=wanted), name)
    if all(cell.lstrip("+-").isdecimal() for cell in table.sample if is_number(cell)):
        arrays = (_integers_or_floats(cells, name) for cells in table.cells(text))
        return Draws(_rows(arrays, options.width, name), f"integers in text{table}")
    printed, digits = _printed(table.sample)
    arrays = (float_batch(cells, name).values for cells in table.cells(text))
    return Draws(
        _rows(arrays, options.width, name), f"floats of {digits} digits in text{table}", printed
    )


def _dtype(text: str) -> np.dtype[Any]:
    try:
        dtype = np.dtype(text)
    except (TypeError, ValueError, SyntaxError):
        dtype = np.dtype(object)
    if dtype.kind not in "iuf":
        raise InputError(
            f"--dtype must be a type such as float64, int32 or >f4, not {excerpt(text)}"
        )
    return dtype


def _integers_or_floats(cells: Cells, name: str) -> Array:
    try:
        return integer_batch(cells, 10, name).values
    except InputError:  # NaN or a fraction is a fault of the sampler, not of the file
        return float_batch(cells, name).values


def _printed(cells: list[str]) -> tuple[Printed, int]:
    """The most digits, and the most decimals, that any value has. Others may lack final zeros."""
    numbers = [n for cell in cells if is_number(cell) and (n := Decimal(cell)).is_finite() and n]
    digits = max((len(number.as_tuple().digits) for number in numbers), default=17)
    last = min((int(number.as_tuple().exponent) for number in numbers), default=-400)
    values = np.array([float(number) for number in numbers if abs(number) < 1e38])
    relative = 10.0 ** (1 - digits)
    narrow = digits >= 8 and is_float32(values, np.maximum(np.abs(values) * relative, 10.0**last))
    return Printed(10.0 ** min(last, 0), relative if digits < 17 else 0.0, narrow), digits


def _labels(texts: Iterator[str], labels: frozenset[str]) -> Iterator[Array]:
    heading = True
    for text in texts:
        lines = [label for line in text.split("\n") if (label := line.strip().strip('"'))]
        yield np.array(lines[1:] if heading and lines and lines[0] not in labels else lines, object)
        heading = heading and not lines


def _rows(arrays: Iterator[Array], width: int | None, name: str) -> Iterator[Array]:
    if width is None:
        yield from arrays
        return
    held = None
    for array in arrays:
        array = np.concatenate([held, array]) if held is not None and len(held) else array
        whole = len(array) - len(array) % width
        held = array[whole:]
        yield array[:whole].reshape(-1, width)
    if held is not None and len(held):
        raise InputError(
            f"{name} does not hold whole draws of {width} numbers: {len(held)} are left over"
        )


def whole_sample(source: Any) -> Array:
    """A reference sample, from an array or from a file with one draw in each row."""
    if not isinstance(source, os.PathLike):
        sample = as_draws(source, "the reference sample")
        if sample.ndim == 0:
            raise InputError(f"{excerpt(source)} is not a target")
        return sample
    blocks, count = [], 0
    try:
        with file_bytes(Path(source), Patience(DEFAULT_STALL_TIME)) as chunks:
            for block in read_draws(chunks, DrawOptions(), os.fsdecode(source)).blocks:
                blocks.append(block)
                if (count := count + block.size) > MAX_SAMPLE_VALUES:
                    raise InputError(f"a reference sample may hold {MAX_SAMPLE_VALUES:,} numbers")
    except SourceStoppedError as error:
        raise InputError(describe(error)) from None
    return np.concatenate(blocks) if blocks else np.empty(0)
