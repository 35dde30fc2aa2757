"""Shares rounds of work on a set of items among threads.

The caller takes no part: while it did a slow item, it would start no round for the others.
"""

import threading
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from typing import Any, Self

Work = Callable[[Any], object]
_OPEN_ROUNDS = 8


class Crew:
    """Each item gets its rounds in order, one at a time. A slow item holds up no other."""

    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._helpers: list[threading.Thread] = []
        lock = threading.Lock()
        self._changed, self._ended = threading.Condition(lock), threading.Condition(lock)
        self._waiting: list[tuple[Work, Hashable]] = []
        self._busy: set[Hashable] = set()
        self._unfinished: Counter[Work] = Counter()
        self._error: BaseException | None = None
        self._closed = False

    def __enter__(self) -> Self:
        with suppress(RuntimeError):  # the system allows no more threads, and fewer will do
            for _ in range(self._threads * (self._threads > 1)):
                helper = threading.Thread(target=self._serve)
                helper.start()
                self._helpers.append(helper)
        return self

    def __exit__(self, *_: object) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        for helper in self._helpers:
            helper.join()

    def start(self, work: Work, items: Iterable[Hashable]) -> None:
        """Begin a round: call `work` with each item. If many rounds are open, wait for some."""
        if not self._helpers:
            for item in items:
                work(item)
            return
        with self._changed:
            for item in items:
                self._waiting.append((work, item))
                self._unfinished[work] += 1
            self._changed.notify_all()
        self._wait(_OPEN_ROUNDS - 1)

    def finish(self) -> None:
        """Wait until all rounds are done."""
        self._wait(0)

    def _wait(self, rounds_left: int) -> None:
        with self._ended:
            self._ended.wait_for(lambda: self._error or len(self._unfinished) <= rounds_left)
        if self._error:
            raise self._error

    def _serve(self) -> None:
        while task := self._take():
            work, item = task
            try:
                work(item)
            except BaseException as error:  # the caller's thread raises it
                self._error = error
            with self._changed:
                self._busy.remove(item)
                self._unfinished[work] -= 1
                if not self._unfinished[work]:
                    del self._unfinished[work]
                if self._error or work not in self._unfinished:
                    self._ended.notify()
                self._changed.notify_all()

    def _take(self) -> tuple[Work, Hashable] | None:
        with self._changed:
            while not (self._closed or self._error):
                for place, (_, item) in enumerate(self._waiting):
                    if item not in self._busy:
                        self._busy.add(item)
                        return self._waiting.pop(place)
                self._changed.wait()
        return None
