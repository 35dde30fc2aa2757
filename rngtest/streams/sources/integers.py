"""Integers as a stream: the range that they claim, and the check that they keep to it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rngtest.errors import InputError
from rngtest.notation import container_bits, format_integer
from rngtest.reading.batches import Batch, numbered, probe
from rngtest.reading.containers.binary import Bytes, items, peek
from rngtest.reading.feed import Feed
from rngtest.reading.options import InputOptions
from rngtest.streams.sources.stream import Layout, Stream, Words

DEFAULT_WORD_BITS = 32


def range_text(low: int, span: int) -> str:
    """A range in the form that ``--range`` takes."""
    return f"{format_integer(low)}:{format_integer(low + span - 1)}"


def integer_stream(
    batches: Iterator[Batch],
    options: InputOptions,
    name: str,
    format: str,
    reading: str,
    *,
    claimed_bits: int | None = None,
    binary: bool = False,
) -> Stream:
    """The range is the user's, else the format's `claimed_bits`, else the least that fits.

    A `binary` value counts for the bytes that it is stored in, any other for its judged bits.
    """
    if options.float_bits:
        raise InputError(f"--float-bits does not apply: {name} holds integers")
    parts, batches = probe(batches, name)
    parts = [np.nan_to_num(part) for part in parts]  # refused below, with their place
    least, most = min(int(part.min()) for part in parts), max(int(part.max()) for part in parts)
    stored = 8 * parts[0].itemsize
    bits = options.word_bits or claimed_bits
    declared = bool(options.range or bits)
    if options.range:
        low, span = options.range[0], options.range[1] - options.range[0] + 1
    else:
        if not bits and (least, most) == (0, 1):
            bits = 1
        elif not bits and binary and parts[0].dtype.kind == "u":
            bits = stored
        elif not bits:
            needed = max(most, -least - 1, 1).bit_length() + (least < 0)
            bits = min(container_bits(needed), 64)
        low, span = (-(2 ** (bits - 1)) if least < 0 else 0), 2**bits
    if options.range or span == 2:
        reading += f"; values {range_text(low, span)}"
    else:
        reading += f"; {'signed ' if low else ''}{bits}-bit values"
    size = stored if binary else (span - 1).bit_length()
    layout = Layout(low, span, size, bool(options.range), format, reading)
    return Stream(layout, _in_range(batches, layout, strict=declared))


def _in_range(batches: Iterator[Batch], layout: Layout, *, strict: bool) -> Iterator[Words]:
    low, high = layout.low, layout.low + layout.span - 1
    for batch in batches:
        values = batch.values
        if values.dtype.kind == "b":
            values = values.astype(np.uint8)
        elif values.dtype.kind == "f":
            whole = (np.floor(values) == values) & (np.abs(values) <= 2**53)
            if not whole.all():
                raise batch.refuse(int(whole.argmin()), "is not an integer")
            values = values.astype(np.int64)
        if len(values) and not low <= int(values.min()) <= int(values.max()) <= high:
            index = int(((values < low) | (values > high)).argmax())
            ends = range_text(low, layout.span)
            if strict:
                raise batch.refuse(index, f"lies outside the range {ends}")
            # A counter outgrows the guess, but has failed long before that.
            yield _shifted(values[:index], low)
            raise batch.refuse(
                index, f"lies outside {ends}, which the first values suggested: declare the --range"
            )
        yield _shifted(values, low)


def _shifted(values: Words, low: int) -> Words:
    if low == 0 and values.dtype.kind == "u":
        return values
    return values.astype(np.uint64) - np.uint64(low % 2**64)


def raw_stream(data: Bytes, feed: Feed, options: InputOptions) -> Stream:
    """Bytes as words. With a range and no width, the width is the widest that keeps to it."""
    order = "<" if options.byte_order == "little" else ">"
    kind = "i" if options.range and options.range[0] < 0 else "u"
    bits = options.word_bits or (8 if options.of_samples else DEFAULT_WORD_BITS)
    name, format = feed.name, data.format
    head, chunks = peek(data.chunks)
    if options.range and not options.word_bits:
        low, high = options.range
        narrowest = container_bits(max(high, -low - 1).bit_length() + (low < 0))
        for bits in (width for width in (64, 32, 16, 8) if width >= min(narrowest, 64)):
            words = np.frombuffer(head, f"{order}{kind}{bits // 8}", 8 * len(head) // bits)
            if len(words) and ((words >= low) & (words <= high)).mean() > 0.9:
                break
    if 8 * len(head) < bits:
        raise InputError(f"{name} has only {len(head)} bytes, less than one {bits}-bit word")
    arrays = items(chunks, np.dtype(f"{order}{kind}{bits // 8}"), feed)
    reading = data.reading
    reading += f" as {bits}-bit {options.byte_order}-endian words" if bits > 8 else ""
    reading = reading.removesuffix(",")
    if options.range or options.float_bits:
        ranged = replace(options, word_bits=bits)
        return integer_stream(numbered(arrays, name), ranged, name, format, reading, binary=True)
    return Stream(Layout(0, 2**bits, bits, False, format, reading, of_bytes=True), arrays)
