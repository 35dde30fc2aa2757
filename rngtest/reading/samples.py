"""Draws of any law, for ``audit``: numbers as they are, not as bits."""

import math
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from rngtest.compiled import Array
from rngtest.errors import InputError, excerpt
from rngtest.reading import cells as convert
from rngtest.reading.advice import Choice, ReadingError, advising
from rngtest.reading.arrays import as_array, as_numpy, is_batch, records
from rngtest.reading.batches import Batch, in_rows
from rngtest.reading.cells import Cells, as_cells
from rngtest.reading.columns import Column
from rngtest.reading.containers.binary import Bytes, float_types, items, peek, unwrapped
from rngtest.reading.containers.encoded import base64_bytes, hex_bytes
from rngtest.reading.containers.npy import Stored
from rngtest.reading.containers.signatures import identify
from rngtest.reading.feed import Feed, whole_feed
from rngtest.reading.notation import is_number
from rngtest.reading.opening import open_values
from rngtest.reading.options import TEXT_OPTIONS, InputOptions
from rngtest.reading.roles import COUNTER_NAME
from rngtest.reading.table import Part, Table, choose
from rngtest.reading.text.decoding import pieces, text_encoding
from rngtest.reading.text.probe import PROBE_LINES
from rngtest.running.patience import look_ahead

MAX_SAMPLE_VALUES = 50_000_000

_COUNT_NAME = re.compile(r"counts?|freq(uency)?|occurrences|observed|tally|n", re.I)


@dataclass(frozen=True)
class Printed:
    """How far printing may have moved a value: by `absolute`, or by `relative` times itself."""

    absolute: float = 0.0
    relative: float = 0.0
    float32: bool = False


@dataclass(frozen=True)
class Draws:
    """Blocks with a draw in each row, and how they were read. `others` are further ways to."""

    blocks: Iterator[Array]
    reading: str
    printed: Printed = Printed()
    others: Sequence[Choice] = ()
    feed: Feed | None = None
    count: int | None = None


@dataclass(frozen=True)
class Expected:
    """`width` is the numbers in a draw, or None for a scalar. `labels` are outcomes in words.

    With `characters`, a draw is any text of that length.
    """

    width: int | None = None
    labels: frozenset[str] = field(default_factory=frozenset)
    characters: int | None = None


def as_draws(values: Any, name: str, size: int | None = None) -> Array:
    """An array of what a sampler gave for a `size`, with large integers exact where they fit."""
    if is_batch(values, size):
        return records(values, name)
    values = as_numpy(values)
    try:
        array = as_array(values)
        if isinstance(values, list | tuple) and array.dtype.kind == "U" and array.ndim == 1:
            return np.fromiter(values, object)  # NumPy would turn any numbers among them into text
    except ValueError:
        return np.fromiter(values, object)
    if array.dtype.kind in "mMV" and not array.dtype.names:
        raise InputError(f"{name} gave values of type {array.dtype}, which cannot be audited")
    return array


def read_draws(
    feed: Feed,
    options: InputOptions,
    expected: Expected,
    allowed: Sequence[str] = (*TEXT_OPTIONS, "dtype"),
) -> Draws:
    """The draws in a file, or an error with those of the `allowed` options that would help."""

    def attempt(changes: Any) -> None:
        trial = feed.at_hand()
        look_ahead(_read(trial, replace(options, **changes), expected).blocks, 1 << 17, np.size)

    with advising(attempt, allowed):
        return replace(_read(feed, options, expected), feed=feed)


def _read(feed: Feed, options: InputOptions, expected: Expected) -> Draws:
    if expected.characters and options.column is None:
        _, lines = look_ahead(_strings(feed, expected.characters), 1, len)
        return Draws(lines, "a string on each line")
    found, options = open_values(feed, options, expected.labels)
    if expected.characters and isinstance(found, Table):
        [column] = choose(found, options.column, ("text",))[:1]
        if expected.characters not in map(len, column.sample):
            raise InputError(
                f"column {column.name} has no cell of {expected.characters} characters"
            )
        cells = (np.array(as_cells(part).values, object) for part in found.in_order([column]))
        return Draws(cells, f"strings in {found.origin}{found.describe([column])}")
    if isinstance(found, Stored):
        width = math.prod(found.shape[1:])
        blocks = in_rows(found.parts, width if width > 1 else None, feed.name)
        return Draws(
            blocks, f"a .npy array of shape {found.shape}", count=math.prod(found.shape[:1])
        )
    if isinstance(found, Bytes):
        return _raw(found, feed, options, expected)
    if options.dtype:
        [column] = choose(found, options.column, ("hex", "base64", "number"))[:1]
        texts = map(as_cells, found.in_order([column], unbroken=True))
        if column.kind == "hex":
            return _raw(
                Bytes(hex_bytes(texts, column.plain, feed.name), "hex"), feed, options, expected
            )
        if column.kind == "base64":
            data = base64_bytes(texts, column.plain, feed.name)
            return _raw(Bytes(data, "base64"), feed, options, expected)
        raise InputError(f"--dtype is the type of raw numbers, but {feed.name} is {found.origin}")
    return _from_table(found, options, expected)


def _strings(feed: Feed, length: int) -> Iterator[Array]:
    """Any character may belong to a password, so no line is a comment and no quote is special."""
    head, chunks = unwrapped(feed)
    if (kind := identify(head)) or not (encoding := text_encoding(head)):
        raise InputError(f"{feed.name} is {kind or 'binary'}, and not a string on each line")
    for piece in pieces(chunks, encoding):
        lines = piece.text.split("\n")
        if not piece.ends_line:
            raise InputError(f"{feed.name}, line {piece.line} is too long for a string")
        if piece.line == 1:
            lengths = [len(line) for line in lines if line]
            if length not in lengths and re.search(r'[,;\t"]', piece.text):
                raise ReadingError(
                    f"{feed.name} has no line of {length} characters",
                    [Choice({"column": str(i)}, "for that one") for i in (1, 2, 3)],
                )
            if len(lines[0]) != length and set(lengths[1:]) == {length}:
                feed.remark(f"without the heading {excerpt(lines.pop(0))}")
        yield np.array(list(filter(None, lines)), object)


def _raw(data: Bytes, feed: Feed, options: InputOptions, expected: Expected) -> Draws:
    head, chunks = peek(data.chunks)
    others = float_types(head) or _integer_types(head)
    if (dtype := options.stored_type) is None:
        what = "not text or .npy" if data.format == "raw" else f"in the format {data.format}"
        raise ReadingError(
            f"{feed.name} is {what}, and raw numbers need their --dtype",
            [Choice(each.options, f"if {each.purpose}") for each in others],
        )
    reading = f"raw {options.dtype}" + f" from {data.format}" * (data.format != "raw")
    others = [each for each in others if np.dtype(each.options["dtype"]) != dtype]
    return Draws(
        in_rows(items(chunks, dtype, feed), expected.width, feed.name), reading, others=others
    )


def _integer_types(head: bytes) -> list[Choice]:
    """The widest type as which the bytes are small integers."""
    for dtype in ("int64", "int32", "int16", "int8"):
        values = np.frombuffer(head, dtype, len(head) // np.dtype(dtype).itemsize)
        if len(values) >= 8 and np.abs(values.astype(np.float64)).max() < 2 ** min(
            7 * values.itemsize, 32
        ):
            return [Choice({"dtype": dtype}, f"they are {dtype} numbers")]
    return []


def _from_table(table: Table, options: InputOptions, expected: Expected) -> Draws:
    width, name = expected.width, table.name
    worded = expected.labels and any(column.kind == "outcome" for column in table.columns)
    chosen = choose(table, options.column, ("outcome",) if worded else ("number", "truth"), width)
    if options.column is None and not width:
        _refuse_counts(table)
    regular = not table.listed or len({len(column.plain) for column in chosen}) == 1
    if width and width % len(chosen) and len(chosen) % width and regular and not options.column:
        raise InputError(
            f"{name} has {len(chosen)} columns of values, but a draw has {width} numbers"
        )
    where = f" in {table.origin}{table.describe(chosen)}"
    first, parts = look_ahead(table.in_order(chosen), 1, lambda _: 1)
    pooled = chosen[:8] if len(chosen) > 1 and not width else []
    others = [
        Choice({"column": str(c.index + 1)}, "the other columns are no values") for c in pooled
    ]
    if expected.labels:
        labels = (np.array(as_cells(part).converted(_label, "a label"), object) for part in parts)
        return Draws(labels, f"labels{where}")
    if first and isinstance(first[0], Batch):
        return Draws(in_rows(map(_numbers, parts), width, name), f"numbers{where}", others=others)
    sample = _sample(chosen)
    if all(cell.lstrip("+-").isdecimal() for cell in sample):
        return Draws(in_rows(map(_numbers, parts), width, name), f"integers{where}", others=others)
    _refuse_sizes(chosen, first)
    printed, digits = _printed(sample)
    arrays = (_floats(as_cells(part), chosen[0].heading) for part in parts)
    return Draws(in_rows(arrays, width, name), f"floats of {digits} digits{where}", printed, others)


def _refuse_counts(table: Table) -> None:
    """Raise if each row may be an outcome and how often it came, as from ``uniq -c``."""
    if len(table.columns) != 2:
        return
    for keys, counts in (table.columns, table.columns[::-1]):
        distinct = 1 < len(set(keys.sample)) == len(keys.sample) < PROBE_LINES
        if not distinct or counts.role != "value" or not all(map(str.isdecimal, counts.sample)):
            continue
        if keys.role == "date" or (keys.heading and COUNTER_NAME.fullmatch(keys.heading)):
            continue
        named = keys.heading and _COUNT_NAME.fullmatch(counts.heading)
        listed = keys.index and keys.role in ("counter", "offset") and not counts.heading
        if named or listed or keys.kind == "outcome":
            raise ReadingError(
                f"{table.name} may be a histogram, with the counts in column {counts.name}. A "
                "histogram is given as a mapping, such as '{0: 5000, 1: 5100}'",
                [Choice({"column": str(counts.index + 1)}, "if those numbers are the draws")],
            )


def _refuse_sizes(chosen: Sequence[Column], first: Sequence[Part]) -> None:
    """Raise if fractions start with an integer far from them: a size, a seed or a heading."""
    cell, rest = chosen[0].sample[0], chosen[0].plain[1:]
    if not cell.isdecimal() or len(rest) < 30 or not all("." in other for other in rest):
        return
    values = chosen[0].numbers[1:]
    if len(values) and float(cell) > 2 * float(values.max()) - float(values.min()):
        raise InputError(
            f"{first[0].place(0)}: the integer {excerpt(cell)} is unlike the values below it. Put "
            "a # before the line, or give the number a decimal point if it is a draw."
        )


def _floats(cells: Cells, heading: str) -> Array:
    """Each time that pandas adds to a file, it writes its heading 0 again."""
    if heading.isdecimal() and heading in cells.values:
        raise InputError(f"{cells.place(cells.values.index(heading))} repeats the heading")
    return convert.floats(cells).values


def _sample(chosen: Sequence[Column]) -> list[str]:
    share = max(20_000 // len(chosen), 1)
    return [cell for column in chosen for cell in column.plain[:share] if is_number(cell)]


def _label(cell: str) -> str:
    if not cell:
        raise ValueError
    return cell


def _numbers(part: Part) -> Array:
    if isinstance(part, Batch):
        return part.values
    try:
        return convert.integers(part).values
    except InputError:  # NaN or a fraction is a fault of the sampler, not of the file
        return convert.floats(part).values


def is_float32(x: Array, error: float | Array) -> bool:
    """Whether the values are float32 ones: widened, printed in full, or printed shortest."""
    narrow = x.astype(np.float32)
    if (np.abs(narrow - x) <= error).all():
        return True
    return bool((narrow.astype(str).astype(np.float64) == x).all())


def _printed(cells: list[str]) -> tuple[Printed, int]:
    """The most digits, and the most decimals, that any value has. Others may lack final zeros."""
    numbers = [Decimal(cell) for cell in cells if 0 < abs(float(cell)) < math.inf]
    digits = max((len(number.as_tuple().digits) for number in numbers), default=17)
    last = min((int(number.as_tuple().exponent) for number in numbers), default=-400)
    values = np.array([float(number) for number in numbers if abs(number) < 1e38])
    relative, absolute = 10.0 ** (1 - digits), 10.0 ** min(last, 0)
    narrow = (
        digits >= 8
        and len(values) == len(numbers)
        and is_float32(values, np.maximum(np.abs(values) * relative, absolute))
    )
    return Printed(absolute, relative if digits < 17 else 0.0, narrow), digits


def whole_sample(source: Any) -> tuple[Array, Printed]:
    """A reference sample, from an array or from a file with one draw in each row."""
    if not isinstance(source, os.PathLike):
        sample = as_draws(source, "the reference sample")
        if sample.ndim == 0:
            raise InputError(f"{excerpt(source)} is not a target")
        return sample, Printed()
    blocks, count = [], 0
    with whole_feed(Path(source)) as feed:
        draws = read_draws(feed, InputOptions(), Expected(), allowed=())
        for block in draws.blocks:
            blocks.append(block)
            if (count := count + block.size) > MAX_SAMPLE_VALUES:
                raise InputError(f"a reference sample may hold {MAX_SAMPLE_VALUES:,} numbers")
    return np.concatenate(blocks) if blocks else np.empty(0), draws.printed
