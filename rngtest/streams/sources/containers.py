"""Wrappers around the data in a file: gzip, and NumPy's ``.npy``."""

import io
import math
import zlib
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from rngtest.errors import InputError, describe
from rngtest.reading.decoding import SNIFF_BYTES
from rngtest.running.channels import CHUNK_BYTES
from rngtest.running.patience import look_ahead

NPY_MAGIC = b"\x93NUMPY"
MAX_FORTRAN_BYTES = 1 << 27

_GZIP_MAGIC = b"\x1f\x8b\x08"
_GZIP_WINDOW = 31
_UNSUPPORTED = {
    b"PK\x03\x04": "a zip archive, a spreadsheet or an .npz file",
    b"\xfd7zXZ\x00": "compressed with xz",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
    b"BZh91AY&SY": "compressed with bzip2",
    b"\xd0\xcf\x11\xe0\xa1\xb1": "an Office document",
    b"\x7fELF\x02\x01": "a program (--exec runs one)",
}


def peek(chunks: Iterator[bytes], count: int = SNIFF_BYTES) -> tuple[bytes, Iterator[bytes]]:
    """The first `count` bytes, and all chunks from the start."""
    head, chunks = look_ahead(chunks, count, len)
    return b"".join(head)[:count], chunks


def unwrapped(chunks: Iterator[bytes], name: str) -> tuple[bytes, Iterator[bytes]]:
    """Like `peek`, but of the decompressed bytes if they are gzip."""
    head, chunks = peek(chunks)
    if not head.startswith(_GZIP_MAGIC):
        return head, chunks
    try:
        zlib.decompressobj(_GZIP_WINDOW).decompress(head, SNIFF_BYTES)
    except zlib.error:
        if not name.endswith(".gz"):  # random bytes start like this once in 2**24
            return head, chunks
    return peek(_gunzip(chunks, name))


def refuse_other_containers(head: bytes, name: str) -> None:
    """Raise for a known kind of file whose bytes would only fail the checks."""
    for magic, kind in _UNSUPPORTED.items():
        if head.startswith(magic):
            raise InputError(
                f"{name} is {kind}. Unpack or export its values, or pass --format raw to judge "
                "its bytes as they are."
            )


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


def items(chunks: Iterator[bytes], dtype: np.dtype[Any]) -> Iterator[NDArray[Any]]:
    """Bytes as arrays of `dtype`. Bytes beyond the last whole item are dropped."""
    held = b""
    for chunk in chunks:
        chunk = held + chunk if held else chunk
        whole = len(chunk) - len(chunk) % dtype.itemsize
        held = chunk[whole:]
        yield np.frombuffer(chunk, dtype, whole // dtype.itemsize)


def npy_arrays(
    chunks: Iterator[bytes], name: str
) -> tuple[tuple[int, ...], Iterator[NDArray[Any]]]:
    """The shape of a ``.npy`` array, and its values row by row. Nothing is unpickled."""
    first, chunks = look_ahead(chunks, 1 << 14, len)
    head = io.BytesIO(b"".join(first))
    try:
        version = npy.read_magic(head)
        read_header = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
        shape, by_column, dtype = read_header(head)
    except Exception as error:  # NumPy's parser raises many kinds
        raise InputError(f"{name} is not a valid .npy file ({describe(error)})") from None
    if dtype.kind not in "biuf":
        raise InputError(
            f"{name} holds values of type {dtype}, not numbers. Pickled objects are never loaded."
        )
    for _ in first:
        next(chunks)
    arrays = _counted(items(chain([head.read()], chunks), dtype), math.prod(shape), name)
    if by_column and sum(side > 1 for side in shape) > 1:
        if math.prod(shape) * dtype.itemsize > MAX_FORTRAN_BYTES:
            raise InputError(
                f"{name} is stored column by column, which is read only up to 128 MiB. "
                "Save numpy.ascontiguousarray of it."
            )
        arrays = iter([np.concatenate(list(arrays)).reshape(shape, order="F").ravel()])
    return shape, arrays


def _counted(arrays: Iterator[NDArray[Any]], count: int, name: str) -> Iterator[NDArray[Any]]:
    missing = count
    for array in arrays:
        if len(array) > missing:
            raise InputError(f"{name} has data after the {count:,} values of its array")
        missing -= len(array)
        yield array
    if missing:
        raise InputError(f"{name} is cut short: {missing:,} of its {count:,} values are missing")
