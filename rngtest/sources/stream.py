"""The stream of values that every source becomes, and the ways in which one can stop."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from rngtest.notation import container_bits

DEFAULT_STALL_TIME = 30

Words = NDArray[np.unsignedinteger]
Stop = Literal["end of input", "size limit", "time limit", "failure", "crash", "stall", "interrupt"]
_Item = TypeVar("_Item")


class SourceStoppedError(Exception):
    """The source gives no more, and not because it came to its proper end."""

    def __init__(self, stop: Stop, message: str) -> None:
        super().__init__(message)
        self.stop = stop


class Patience:
    """How long to wait: `stall_time` for the next byte, `max_time` for the whole run."""

    def __init__(self, stall_time: float, max_time: float | None = None) -> None:
        self.stall_time = stall_time
        self._max_time = max_time
        self._start = time.monotonic()

    def check(self) -> None:
        """Raise if the run's time is up."""
        if self._max_time is not None and time.monotonic() - self._start >= self._max_time:
            raise SourceStoppedError(
                "time limit", f"the time limit of {self._max_time:g} s ran out"
            )


def look_ahead(
    items: Iterable[_Item], wanted: int, size: Callable[[_Item], int]
) -> tuple[list[_Item], Iterator[_Item]]:
    """The first items, of total size `wanted` or all there is, and then every item from the start.

    If the source stops meanwhile, that is raised after what did arrive has been handed over.
    """
    rest, head, total = iter(items), [], 0
    stopped: SourceStoppedError | None = None
    try:
        for item in rest:
            head.append(item)
            total += size(item)
            if total >= wanted:
                break
    except SourceStoppedError as error:
        if not total:
            raise
        stopped = error

    def replay(waiting: list[_Item]) -> Iterator[_Item]:
        while waiting:
            yield waiting.pop()
        if stopped:
            raise stopped
        yield from rest

    return head, replay(head[::-1])


@dataclass(frozen=True)
class Layout:
    """What a source claims: independent values, uniform on `low`, ..., `low + span - 1`.

    `size` is the number of bits that one value counts for in "bytes read". `declared` tells
    whether the user, the format or the generator gave the range, as opposed to a guess.
    """

    low: int
    span: int
    size: int
    declared: bool
    format: str
    reading: str
    floats: bool = False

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
    """

    def __init__(self, layout: Layout, chunks: Iterator[Words]) -> None:
        self.layout = layout
        self.stopped: SourceStoppedError | None = None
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
