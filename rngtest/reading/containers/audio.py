"""The samples of a WAV file.

The standard library's reader refuses the extensible header, which is what recorders write for more
than 16 bits, and cannot tell a file that is cut short from a stream of unknown length.
"""

import re
import struct
from collections.abc import Iterator
from itertools import chain

import numpy as np

from rngtest.compiled import Array
from rngtest.errors import InputError
from rngtest.reading.containers.binary import items
from rngtest.reading.containers.frames import ArrayTable
from rngtest.reading.feed import Feed
from rngtest.reading.options import InputOptions
from rngtest.reading.table import Table
from rngtest.running.patience import SourceStoppedError, look_ahead

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_TAG = re.compile(rb"ID3|TAG|[A-Za-z_][\w ]{3}...\0", re.S)
_UNKNOWN_SIZES = range(0x7FF00000, 0x80000001), range(0xFFFFFF00, 1 << 32), range(1)


def read_wav(chunks: Iterator[bytes], feed: Feed, options: InputOptions) -> Table:
    """A column for each channel."""
    first, chunks = look_ahead(chunks, 1 << 20, len)
    head, at, form = b"".join(first), 12, b""
    while head[at : at + 4] != b"data" or len(head) < at + 8:
        if len(head) < at + 8:
            raise InputError(f"{feed.name} is a WAV file without samples in its first MiB")
        size = int.from_bytes(head[at + 4 : at + 8], "little")
        form = head[at + 8 : at + 8 + size] if head[at : at + 4] == b"fmt " else form
        at += 8 + size + size % 2
    code, channels, _, _, frame, bits = struct.unpack("<HHIIHH", form[:16].ljust(16, b"\0"))
    if code == _EXTENSIBLE and len(form) >= 26:
        bits, _, code = struct.unpack("<HIH", form[18:26])
    size = frame // max(channels, 1)
    known = size in {_PCM: (1, 2, 3, 4), _FLOAT: (4, 8)}.get(code, ()) and 0 < bits <= 8 * size
    if not known or frame != size * channels or channels > 64:
        raise InputError(f"{feed.name} is a compressed or damaged WAV file. Save it as PCM.")
    for _ in first:
        next(chunks)
    length = int.from_bytes(head[at + 4 : at + 8], "little")
    data = chain([head[at + 8 :]], chunks)
    if not any(length in sizes for sizes in _UNKNOWN_SIZES):
        data = chain(_limited(data, length, feed.name))

    def samples(frames: Array) -> list[Array]:
        if code == _FLOAT or size != 3:
            values = frames.view(f"<{'f' if code == _FLOAT else 'u' if size == 1 else 'i'}{size}")
        else:
            values = np.pad(frames.view(np.uint8).reshape(-1, 3), ((0, 0), (1, 0))).view("<i4")
        if code == _PCM:
            values = values >> 8 * values.itemsize - bits
        return list(values.reshape(-1, channels).T)

    headings = [f"channel {i + 1}" for i in range(channels)] if channels > 1 else [""]
    stretches = map(samples, items(data, np.dtype(f"V{frame}"), feed))
    table = ArrayTable(feed.name, f"a {bits}-bit WAV file", headings, stretches, options)
    table.header = {"program": "WAV"} | ({"numbit": str(bits)} if code == _PCM else {})
    return table


def _limited(chunks: Iterator[bytes], length: int, name: str) -> Iterator[bytes]:
    """Tags may follow the samples."""
    left = length
    for chunk in chunks:
        yield chunk[:left]
        if left <= len(chunk):
            tail = b"".join(look_ahead(chain([chunk[left:]], chunks), 1 << 20, len)[0])
            tail = tail[length % 2 :] if tail[:1] == b"\0" else tail
            if (len(tail) >= 8 and not _TAG.match(tail)) or re.search(b"(?s)RIFF....WAVE", tail):
                raise InputError(f"{name} has data after the {length:,} bytes that it announces")
            return
        left -= len(chunk)
    raise SourceStoppedError(
        "cut short", f"{name} is cut short: {left:,} of its {length:,} bytes of samples are missing"
    )
