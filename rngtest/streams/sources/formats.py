"""What the reader found, as a stream of values with the range that they claim."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from rngtest.compiled import Array
from rngtest.errors import InputError
from rngtest.reading.advice import Choice, advising
from rngtest.reading.batches import PROBE_VALUES, Batch, numbered, probe
from rngtest.reading.containers.binary import Bytes, float_types, items, peek
from rngtest.reading.containers.npy import Stored
from rngtest.reading.feed import Feed, Recording
from rngtest.reading.options import InputOptions
from rngtest.reading.words import Words, read_words
from rngtest.streams.sources.floats import float_stream
from rngtest.streams.sources.integers import integer_stream, raw_stream
from rngtest.streams.sources.stream import Layout, Stream

_OPTIONS = [field.name for field in fields(InputOptions)]


def _advised(
    open_again: Callable[[InputOptions], Stream],
    options: InputOptions,
    open_first: Callable[[], Stream],
) -> Stream:
    """The stream, which can be opened again with other options on the data at hand."""

    def again(changes: Mapping[str, Any]) -> Stream:
        return open_again(replace(options, **changes))

    def attempt(changes: Mapping[str, Any]) -> None:
        stream = again(changes)
        stream.read(np.empty(32 * PROBE_VALUES, stream.layout.dtype))

    with advising(attempt, _OPTIONS):
        stream = open_first()
    stream.again = again
    return stream


def bytes_stream(feed: Feed, options: InputOptions) -> Stream:
    """Bytes in any of the formats."""
    stream = _advised(
        lambda x: _from_feed(feed.at_hand(), x), options, lambda: _from_feed(feed, options)
    )
    stream.remarks = feed.remarks
    return stream


def _from_feed(feed: Feed, options: InputOptions) -> Stream:
    found, name = read_words(feed, options), feed.name
    if isinstance(found, Stored):
        order = f", shape {found.shape}, row by row" if len(found.shape) > 1 else ""
        return _typed(numbered(found.parts, name), options, name, "npy", f"a .npy array{order} of ")
    if isinstance(found, Bytes):
        return _from_bytes(found, feed, options)
    stream = _from_words(found, options, name)
    stream.others = found.others
    return stream


def _from_bytes(data: Bytes, feed: Feed, options: InputOptions) -> Stream:
    head, chunks = peek(data.chunks)
    if (dtype := options.stored_type) is None:
        stream = raw_stream(replace(data, chunks=chunks), feed, options)
    else:
        order = " big-endian" * (dtype.str[0] == ">") + " "
        batches = numbered(items(chunks, dtype, feed), feed.name)
        origin = f"{data.reading} as{order}"
        stream = _typed(batches, options, feed.name, data.format, origin, 8 * dtype.itemsize)
    lines = data.format == "raw" and head.count(b"\n") > len(head) / 100
    as_text = [Choice({"format": x}, "it is text") for x in ("int", "float") if lines and not dtype]
    stream.others = [*float_types(head), *as_text]
    return stream


def _from_words(words: Words, options: InputOptions, name: str) -> Stream:
    batches, format, reading = words.batches, words.format, words.reading
    if words.stored:
        return _typed(batches, options, name, format, reading + ", as ", words.bits)
    if format == "bits":
        if options.range not in (None, (0, 1)) or options.float_bits:
            raise InputError(f"--range and --float-bits do not apply: {name} holds bits")
        return Stream(Layout(0, 2, 1, True, format, reading), (batch.values for batch in batches))
    if words.floats:
        return float_stream(batches, options, name, format, reading)
    ranged = replace(options, range=options.range or words.range)
    return integer_stream(batches, ranged, name, format, reading, claimed_bits=words.bits)


def array_stream(
    arrays: Iterator[Array],
    options: InputOptions,
    name: str,
    format: str | None = None,
    origin: str = "Python numbers",
) -> Stream:
    """Numbers from Python, read by their type."""
    if format is None:
        options.refuse_for_binary(name)
    if options.dtype:
        raise InputError(f"--dtype is the type of raw numbers, but {name} gives {origin}")
    recorded = Recording(arrays, lambda array: array.nbytes)

    def opened(parts: Iterator[Array], options: InputOptions) -> Stream:
        return _typed(numbered(parts, name), options, name, format, origin + " of " * bool(format))

    return _advised(
        lambda x: opened(recorded.again(), x), options, lambda: opened(recorded, options)
    )


def _typed(
    batches: Iterator[Batch],
    options: InputOptions,
    name: str,
    format: str | None,
    origin: str,
    bits: int | None = None,
) -> Stream:
    """With a `format`, the name of the numbers' type is appended to their `origin`."""
    parts, batches = probe(batches, name)
    dtype = next((part.dtype for part in parts if part.dtype.kind == "f"), parts[0].dtype)
    reading = origin + dtype.name * bool(format)
    # Python's own integers have no size, and NumPy's default one says nothing.
    binary = format is not None or dtype.name not in ("int64", "uint64")
    whole = options.range or options.format in ("int", "bits")
    if options.of_samples and dtype.kind == "f":
        whole = whole or all((part == np.floor(part)).all() for part in parts)
    if options.format == "float" or (dtype.kind == "f" and not whole):
        return float_stream(batches, options, name, format or "float", reading, binary=True)
    claimed = 1 if dtype.kind == "b" or options.format == "bits" else bits
    return integer_stream(
        batches, options, name, format or "int", reading, claimed_bits=claimed, binary=binary
    )
