"""Bytes that are read once, of which the first are kept so that another reading can be tried."""

import os
import tempfile
import weakref
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Generic, TypeVar

from rngtest.errors import InputError
from rngtest.running.channels import file_bytes, standard_input
from rngtest.running.patience import DEFAULT_STALL_TIME, Patience, SourceStoppedError

AT_HAND_BYTES = 1 << 20
MAX_SPOOLED_BYTES = 1 << 32

_Item = TypeVar("_Item")


class Recording(Generic[_Item]):
    """An iterator whose first items, of about `AT_HAND_BYTES`, can be had again."""

    def __init__(self, items: Iterator[_Item], size: Callable[[_Item], int]) -> None:
        self._items, self._size = items, size
        self._kept: list[_Item] = []
        self._room = AT_HAND_BYTES
        self._end: BaseException | None = None
        self._lost = False

    def __iter__(self) -> Iterator[_Item]:
        return self

    def __next__(self) -> _Item:
        try:
            item = next(self._items)
        except (StopIteration, SourceStoppedError) as end:
            self._end = self._end or end
            raise
        self._lost = self._room <= 0
        if not self._lost:
            self._kept.append(item)
            self._room -= self._size(item)
        return item

    def again(self) -> Iterator[_Item]:
        """For use once the real reading is over. It ends properly only if it held everything."""
        done = 0
        while done < len(self._kept) or not (self._lost or self._end):
            if done < len(self._kept):
                yield self._kept[done]
                done += 1
            else:
                next(self, None)
        if self._lost or not isinstance(self._end, StopIteration):
            raise SourceStoppedError("size limit", "the data at hand ended")


@dataclass(eq=False)
class Feed:
    """`path` is set for a regular file. `remarks` tell what was passed over on the way."""

    name: str
    source: Iterator[bytes]
    path: Path | None = None
    remarks: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.chunks = Recording(self.source, len)

    def at_hand(self) -> "Feed":
        """The start of the same data, for a trial."""
        return Feed(self.name, self.chunks.again(), self.path)

    def remark(self, text: str) -> None:
        """Note something for "Read as", once."""
        if text not in self.remarks:
            self.remarks.append(text)

    def seekable(self, head: bytes, chunks: Iterator[bytes]) -> IO[bytes]:
        """The file itself if it starts with `head`, or else a temporary copy of `chunks`.

        It stays open for as long as the feed lives.
        """
        files = ExitStack()
        weakref.finalize(self, files.close)
        try:
            file: IO[bytes] | None = (
                files.enter_context(self.path.open("rb")) if self.path else None
            )
            if file is None or file.read(len(head)) != head:
                file = files.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
                for chunk in chunks:
                    if file.write(chunk) and file.tell() > MAX_SPOOLED_BYTES:
                        raise InputError(f"{self.name} is over 4 GiB: save it as a plain file")
            file.seek(0)
        except OSError as error:
            raise InputError(f"cannot read {self.name}: {error.strerror}") from None
        return file


@contextmanager
def file_feed(path: Path, patience: Patience, name: str = "") -> Iterator[Feed]:
    """A file, a device or a named pipe."""
    with file_bytes(path, patience) as chunks:
        yield Feed(name or os.fsdecode(path), chunks, path if path.is_file() else None)


@contextmanager
def whole_feed(path: Path) -> Iterator[Feed]:
    """A file or ``-`` that is of use only if it can be read to its end."""
    patience = Patience(2 * DEFAULT_STALL_TIME)
    try:
        if str(path) == "-":
            yield Feed("standard input", standard_input(patience))
        else:
            with file_feed(path, patience) as feed:
                yield feed
    except SourceStoppedError as error:
        raise InputError(str(error)) from None
