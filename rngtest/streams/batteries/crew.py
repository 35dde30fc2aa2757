"""Shares rounds of work on a set of items among threads, of which the caller is one."""

import threading
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from typing import Any, Self

Work = Callable[[Any], object]
_OPEN_ROUNDS = 4


class Crew:
    """Each item gets its rounds in order, one at a time. A slow item holds up no other."""

    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._helpers: list[threading.Thread] = []
        self._changed = threading.Condition()
        self._waiting: list[tuple[Work, Hashable]] = []
        self._busy: set[Hashable] = set()
        self._unfinished: Counter[Work] = Counter()
        self._error: BaseException | None = None
        self._closed = False

    def __enter__(self) -> Self:
        with suppress(RuntimeError):  # the system allows no more threads, and fewer will do
            for _ in range(self._threads - 1):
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
        """Begin a round: call `work` with each item. If many rounds are open, help with them."""
        if not self._helpers:
            for item in items:
                work(item)
            return
        with self._changed:
            for item in items:
                self._waiting.append((work, item))
                self._unfinished[work] += 1
            self._changed.notify_all()
        self._help(_OPEN_ROUNDS - 1)

    def finish(self) -> None:
        """Help until all rounds are done."""
        self._help(0)

    def _help(self, rounds_left: int) -> None:
        self._work_until(lambda: len(self._unfinished) <= rounds_left)
        error, self._error = self._error, None
        if error:
            raise error

    def _serve(self) -> None:
        self._work_until(lambda: self._closed)

    def _work_until(self, done: Callable[[], bool]) -> None:
        while task := self._take(done):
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
                self._changed.notify_all()

    def _take(self, done: Callable[[], bool]) -> tuple[Work, Hashable] | None:
        with self._changed:
            while not (done() or self._error):
                for place, (_, item) in enumerate(self._waiting):
                    if item not in self._busy:
                        self._busy.add(item)
                        return self._waiting.pop(place)
                self._changed.wait()
        return None
