"""NumPy's ``.npy`` and ``.npz``. Nothing is unpickled."""

import io
import math
import zipfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np
from numpy.lib import format as npy

from rngtest.compiled import Array
from rngtest.errors import InputError, describe
from rngtest.reading.containers.binary import items
from rngtest.reading.feed import Feed
from rngtest.running.channels import CHUNK_BYTES
from rngtest.running.patience import look_ahead

MAX_FORTRAN_BYTES = 1 << 27


@dataclass(frozen=True)
class Stored:
    """An array whose values arrive row by row."""

    shape: tuple[int, ...]
    dtype: np.dtype[np.generic]
    parts: Iterator[Array]

    def whole(self) -> Array:
        """All of it, in memory."""
        return np.concatenate([np.empty(0, self.dtype), *self.parts]).reshape(self.shape)


@dataclass(frozen=True)
class Archive:
    """Arrays by name, each opened by a call. `size` is their bytes when unpacked."""

    members: Mapping[str, Callable[..., Stored]]
    size: int


def read_npy(chunks: Iterator[bytes], name: str, *, whole: bool, kinds: str = "biuf") -> Stored:
    """Unless the caller needs it `whole` anyway, a large array must be stored row by row."""
    first, chunks = look_ahead(chunks, 1 << 14, len)
    head = io.BytesIO(b"".join(first))
    try:
        version = npy.read_magic(head)
        read_header = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
        shape, by_column, dtype = read_header(head)
        np.broadcast_to(np.uint8(0), shape)
    except Exception as error:  # NumPy's parser raises many kinds
        raise InputError(f"{name} is not a valid .npy file ({describe(error)})") from None
    if dtype.kind not in kinds or not dtype.itemsize:
        raise InputError(
            f"{name} holds values of type {dtype}, not numbers. Pickled objects are never loaded."
        )
    for _ in first:
        next(chunks)
    body = Feed(name, chain([head.read()], chunks))
    parts = _counted(items(body.source, dtype, body), math.prod(shape), name)
    if by_column and sum(side > 1 for side in shape) > 1:
        if not whole and math.prod(shape) * dtype.itemsize > MAX_FORTRAN_BYTES:
            raise InputError(
                f"{name} is stored column by column, which is read only up to 128 MiB. "
                "Save numpy.ascontiguousarray of it."
            )
        parts = _transposed(Stored(shape[::-1], dtype, parts))
    return Stored(shape, dtype, parts)


def _transposed(stored: Stored) -> Iterator[Array]:
    yield stored.whole().T.ravel()


def _counted(arrays: Iterator[Array], count: int, name: str) -> Iterator[Array]:
    missing = count
    for array in arrays:
        if len(array) > missing:
            raise InputError(f"{name} has data after the {count:,} values of its array")
        missing -= len(array)
        yield array
    if missing:
        raise InputError(f"{name} is cut short: {missing:,} of its {count:,} values are missing")


def read_npz(archive: zipfile.ZipFile, name: str, *, whole: bool) -> Archive:
    """An archive of nothing but ``.npy`` files."""

    def chunks(member: str) -> Iterator[bytes]:
        try:
            with archive.open(member) as file:
                yield from iter(partial(file.read, CHUNK_BYTES), b"")
        except Exception as error:  # each way of compressing raises its own kind
            raise InputError(f"{name} is a damaged .npz file ({describe(error)})") from None

    def opened(member: str, kinds: str = "biuf") -> Stored:
        return read_npy(chunks(member), f"{name}: {member}", whole=whole, kinds=kinds)

    members = {member[:-4]: partial(opened, member) for member in archive.namelist()}
    return Archive(members, sum(member.file_size for member in archive.infolist()))
