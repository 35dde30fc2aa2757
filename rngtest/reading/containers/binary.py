"""Bytes as they are or gzipped, and raw numbers in them."""

import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from rngtest.compiled import Array
from rngtest.errors import InputError
from rngtest.reading.advice import Choice
from rngtest.reading.feed import Feed
from rngtest.reading.text.decoding import SNIFF_BYTES
from rngtest.running.channels import CHUNK_BYTES
from rngtest.running.patience import look_ahead

# The signature, the flags, the time, the effort and the operating system.
_GZIP_HEADER = re.compile(rb"\x1f\x8b\x08[\0-\x1f]....[\0\x02\x04][\0-\x13\xff]", re.S)
_GZIP_WINDOW = 31


@dataclass(frozen=True)
class Bytes:
    """Bytes that do not say what numbers they make. `format` is how they were written down."""

    chunks: Iterator[bytes]
    format: str = "raw"
    reading: str = "raw bytes"


def peek(chunks: Iterator[bytes], count: int = SNIFF_BYTES) -> tuple[bytes, Iterator[bytes]]:
    """The first `count` bytes, and all chunks from the start."""
    head, chunks = look_ahead(chunks, count, len)
    return b"".join(head)[:count], chunks


def unwrapped(feed: Feed) -> tuple[bytes, Iterator[bytes]]:
    """Like `peek`, but of the decompressed bytes if they are gzip."""
    head, chunks = peek(feed.chunks)
    if head.startswith(b"\x1f\x8b\x08") and (feed.name.endswith(".gz") or _is_gzip(head)):
        head, chunks = peek(_gunzip(chunks, feed.name))
        if _is_gzip(head):  # a server may compress a download once more
            return peek(_gunzip(chunks, feed.name))
    return head, chunks


def _is_gzip(head: bytes) -> bool:
    try:
        zlib.decompressobj(_GZIP_WINDOW).decompress(head, SNIFF_BYTES)
    except zlib.error:
        return False
    return bool(_GZIP_HEADER.match(head))


def _gunzip(chunks: Iterator[bytes], name: str) -> Iterator[bytes]:
    member = zlib.decompressobj(_GZIP_WINDOW)
    try:
        for chunk in chunks:
            while chunk := chunk.lstrip(b"\0") if member.eof else chunk:
                if member.eof:
                    member = zlib.decompressobj(_GZIP_WINDOW)
                yield member.decompress(chunk, CHUNK_BYTES)
                chunk = member.unused_data if member.eof else member.unconsumed_tail
        yield member.flush()
    except zlib.error as error:
        raise InputError(f"{name} is damaged gzip data: {error}") from None
    if not member.eof:
        raise InputError(f"{name} is gzip data that ends too early")


def items(chunks: Iterator[bytes], dtype: np.dtype[Any], feed: Feed) -> Iterator[Array]:
    """Bytes as arrays of `dtype`."""
    held = b""
    for chunk in chunks:
        chunk = held + chunk if held else chunk
        whole = len(chunk) - len(chunk) % dtype.itemsize
        held = chunk[whole:]
        yield np.frombuffer(chunk, dtype, whole // dtype.itemsize)
    if held:
        last = "the last byte" if len(held) == 1 else f"the last {len(held)} bytes"
        feed.remark(f"without {last}, too little for a value")


def float_types(head: bytes) -> list[Choice]:
    """The types as which `head` holds floats of everyday sizes. Other bytes have any exponent."""
    found = []
    for dtype in ("float64", "float32", ">f8", ">f4"):
        values = np.frombuffer(head, dtype, len(head) // np.dtype(dtype).itemsize)
        with np.errstate(invalid="ignore"):
            sizes = np.abs(values[values != 0].astype(np.float64))
        if len(sizes) >= 8 and ((sizes > 1e-15) & (sizes < 1e15)).mean() > 0.98:
            found.append(Choice({"dtype": dtype}, f"they are {dtype} numbers"))
    return found
