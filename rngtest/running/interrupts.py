"""Holds Ctrl-C back while the checks are counting, since half a count gives a wrong p-value."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class Interrupts:
    """Inside `held`, Ctrl-C only sets `requested`, except inside `allowed`."""

    def __init__(self) -> None:
        self.requested = False
        self._allowed = False

    def _handle(self, *_: object) -> None:
        self.requested = True
        if self._allowed:
            self._allowed = False
            raise KeyboardInterrupt

    @contextmanager
    def held(self) -> Iterator[None]:
        """Take over Ctrl-C, unless the program has a handler of its own."""
        main = threading.current_thread() is threading.main_thread()
        if not main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, self._handle)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    @contextmanager
    def allowed(self) -> Iterator[None]:
        """Let Ctrl-C break into a wait."""
        self._allowed = True
        try:
            yield
        finally:
            self._allowed = False
