"""One stream from several. If they are independent and uniform, so are its values."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from rngtest.streams.sources.stream import Stream, Words

_BLOCK_VALUES = 1 << 16


def _mixed(streams: Sequence[Stream], mix: Callable[[Words], Words]) -> Stream:
    layout = streams[0].layout

    def blocks() -> Iterator[Words]:
        while True:
            rows = np.empty((len(streams), max(_BLOCK_VALUES // len(streams), 1024)), layout.dtype)
            filled = min(len(stream.read(row)) for stream, row in zip(streams, rows, strict=True))
            yield mix(rows[:, :filled])
            for stream in streams:
                if stream.stopped:
                    raise stream.stopped

    return Stream(layout, blocks())


def interleaved(streams: Sequence[Stream]) -> Stream:
    """A value from each in turn."""
    return _mixed(streams, lambda rows: rows.T.ravel())


def difference(first: Stream, second: Stream) -> Stream:
    """The XOR or, where the range is no power of two, the difference modulo its size."""
    span = first.layout.span

    def mix(rows: Words) -> Words:
        a, b = rows
        if span == 2**first.layout.bits:
            return np.asarray(a ^ b)
        return np.asarray(np.where(a >= b, a - b, a - b + a.dtype.type(span)))

    return _mixed([first, second], mix)
