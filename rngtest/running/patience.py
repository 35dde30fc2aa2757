"""How long to wait for a source, and the ways in which one can stop."""

import time
from collections.abc import Callable, Iterable, Iterator
from typing import Literal, TypeVar

DEFAULT_STALL_TIME = 30

Stop = Literal[
    "end of input",
    "size limit",
    "time limit",
    "failure",
    "crash",
    "stall",
    "interrupt",
    "cut short",
]
# After these there should have been more, so there can be no pass.
UNFINISHED = ("crash", "stall", "interrupt", "cut short")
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
