"""Choose the reader for a sequence of bytes or of numbers."""

from collections.abc import Iterator
from typing import Any

from numpy.typing import NDArray

from rngtest.errors import InputError
from rngtest.reading.decoding import SNIFF_BYTES, text_encoding
from rngtest.reading.dialect import TextOptions
from rngtest.streams.sources.batches import numbered, probe
from rngtest.streams.sources.containers import (
    NPY_MAGIC,
    npy_arrays,
    refuse_other_containers,
    unwrapped,
)
from rngtest.streams.sources.floats import float_stream
from rngtest.streams.sources.integers import integer_stream, raw_stream
from rngtest.streams.sources.options import InputOptions
from rngtest.streams.sources.stream import Stream
from rngtest.streams.sources.text import text_stream


def bytes_stream(chunks: Iterator[bytes], options: InputOptions, name: str) -> Stream:
    """Bytes in any of the formats."""
    head, chunks = unwrapped(chunks, name)
    encoding = text_encoding(head)
    if len(head) < SNIFF_BYTES and (encoding or len(head) < 64):
        # If a command crashed, what it printed is a complaint. Its crash is the better message.
        chunks = iter(list(chunks))
    if not head:
        raise InputError(f"{name} is empty")
    format = options.format
    if format == "npy" or (format == "auto" and head.startswith(NPY_MAGIC)):
        shape, arrays = npy_arrays(chunks, name)
        _refuse_text_options(options, name)
        order = f", shape {shape}, row by row" if len(shape) > 1 else ""
        return array_stream(arrays, options, name, "npy", f"a .npy array{order}")
    if format == "auto":
        refuse_other_containers(head, name)
    if format == "raw" or (format == "auto" and not encoding):
        _refuse_text_options(options, name)
        return raw_stream(chunks, options, name)
    if not encoding and head.count(b"\n") < 2 + len(head) // 100:
        raise InputError(
            f"{name} is not text, as --format {format} needs. Binary words are --format raw; "
            "binary floats must be saved as .npy."
        )
    return text_stream(chunks, encoding or "latin-1", options, name)


def _refuse_text_options(options: InputOptions, name: str) -> None:
    if options.text != TextOptions():
        raise InputError(
            f"--column, --delimiter, --decimal and --thousands apply to text, but {name} is binary"
        )


def array_stream(
    arrays: Iterator[NDArray[Any]],
    options: InputOptions,
    name: str,
    format: str | None = None,
    origin: str = "Python numbers",
) -> Stream:
    """Numbers, read by their type."""
    if format is None:
        _refuse_text_options(options, name)
    parts, batches = probe(numbered(arrays, name), name)
    dtype = next((part.dtype for part in parts if part.dtype.kind == "f"), parts[0].dtype)
    reading = origin if format is None else f"{origin} of {dtype.name}"
    # Python's own integers have no size, and NumPy's default one says nothing.
    binary = format is not None or dtype.name not in ("int64", "uint64")
    whole = options.range or options.format in ("int", "bits")
    if options.format == "float" or (dtype.kind == "f" and not whole):
        return float_stream(batches, options, name, format or "float", reading, binary=True)
    claimed = 1 if dtype.kind == "b" or options.format == "bits" else None
    return integer_stream(
        batches, options, name, format or "int", reading, claimed_bits=claimed, binary=binary
    )
