"""A stream of values as sequences of bits."""

import io
import os
import stat

import numpy as np

from rngtest.compiled import Array
from rngtest.streams.generators.names import names_generator
from rngtest.streams.sources.spreading import Spreader
from rngtest.streams.sources.stream import Stream


def is_finite(source: object) -> bool:
    """Whether the source is known to end. A pipe or an iterator may not."""
    if isinstance(source, bytes | bytearray | memoryview | list | tuple | range):
        return True
    if isinstance(source, io.BytesIO | io.StringIO) or hasattr(source, "__array__"):
        return True
    try:
        if isinstance(source, str) and source == "-":
            return stat.S_ISREG(os.fstat(0).st_mode)
        if isinstance(source, str) and names_generator(source):
            return False
        if isinstance(source, str | os.PathLike):
            return os.path.isfile(source)  # noqa: PTH113 (Path's method raises on an overlong name)
        fileno = getattr(source, "fileno", None)
        return fileno is not None and stat.S_ISREG(os.fstat(fileno()).st_mode)
    except (OSError, TypeError, ValueError):
        return False


class BitReader:
    """Bytes are read in the order of the file, and any byte or number from its highest bit down.

    A generator's full words count as the bytes that ``rngtest emit`` writes.
    """

    def __init__(self, stream: Stream, byte_order: str) -> None:
        layout = self._layout = stream.layout
        self._stream = stream
        self._spread = Spreader(layout.span) if layout.span < 2**layout.bits else None
        of_bytes = layout.format == "raw" or layout.of_bytes
        of_bytes &= layout.span == 256**layout.dtype.itemsize
        self._stored = layout.dtype.newbyteorder(
            "<" if of_bytes and byte_order == "little" else ">"
        )
        self._held: Array = np.empty(0, np.uint8)
        self.values = 0
        if layout.bits == 1:
            self.reading = layout.reading
        elif of_bytes:
            self.reading = "bytes in order, each from its most significant bit"
        else:
            spread = f", spread over {layout.bits} bits" if self._spread else ""
            self.reading = f"{layout.reading}{spread}, each from its most significant bit"

    def read(self, count: int) -> Array:
        """The next `count` bits, one to a byte, or fewer if the stream has stopped."""
        layout = self._layout
        wanted = max(0, -(-(count - len(self._held)) // layout.bits))
        values = self._stream.read(np.empty(wanted, layout.dtype))
        self.values += len(values)
        if self._spread:
            values = self._spread(values)
        if layout.bits == 1:
            bits = values
        else:
            bits = np.unpackbits(values.astype(self._stored, copy=False).view(np.uint8))
            bits = bits.reshape(-1, 8 * layout.dtype.itemsize)[:, -layout.bits :].ravel()
        bits = np.concatenate([self._held, bits])
        self._held = bits[count:]
        return bits[:count]
