"""The stream of values that every source becomes."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngtest.notation import container_bits
from rngtest.reading.advice import Choice
from rngtest.running.patience import SourceStoppedError

Words = NDArray[np.unsignedinteger]


@dataclass(frozen=True)
class Layout:
    """What a source claims: independent values, uniform on `low`, ..., `low + span - 1`.

    `size` is the number of bits that one value counts for in "bytes read". `declared` tells
    whether the user, the format or the generator gave the range, as opposed to a guess. `of_bytes`
    tells that the values are words made of a plain run of bytes.
    """

    low: int
    span: int
    size: int
    declared: bool
    format: str
    reading: str
    floats: bool = False
    of_bytes: bool = False

    @property
    def bits(self) -> int:
        """The bits in a word that holds one value."""
        return (self.span - 1).bit_length()

    @property
    def dtype(self) -> np.dtype[np.unsignedinteger]:
        """The type of such a word."""
        return np.dtype(f"u{container_bits(self.bits) // 8}")

    def bytes_of(self, values: int) -> int:
        """The bytes that `values` values count for."""
        return -(-values * self.size // 8)


class Stream:
    """Values minus `layout.low`, read once, in order.

    Attributes
    ----------
    stopped
        Why `read` came back short, once it has.
    again, others
        Opens the start of the same data with other options, and options that may be worth it.
    remarks
        What the reader has passed over so far.
    """

    def __init__(self, layout: Layout, chunks: Iterator[Words]) -> None:
        self.layout = layout
        self.stopped: SourceStoppedError | None = None
        self.again: Callable[[Mapping[str, Any]], Stream] | None = None
        self.others: Sequence[Choice] = ()
        self.remarks: Sequence[str] = ()
        self._chunks = chunks
        self._held: Words = np.empty(0, layout.dtype)

    def read(self, out: Words) -> Words:
        """Fill `out`, and return the part that was filled: all of it, unless the source stopped."""
        filled = 0
        try:
            while filled < len(out) and not self.stopped:
                if not len(self._held):
                    self._held = next(self._chunks)
                part = self._held[: len(out) - filled]
                out[filled : filled + len(part)] = part
                self._held = self._held[len(part) :]
                filled += len(part)
        except StopIteration:
            self.stopped = SourceStoppedError("end of input", "the input ended")
        except KeyboardInterrupt:
            self.stopped = SourceStoppedError("interrupt", "the run was interrupted")
        except SourceStoppedError as error:
            self.stopped = error
        return out[:filled]
