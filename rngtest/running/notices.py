"""Carries what a worker tells the logger "rngtest", such as that it compiles, to the user."""

import json
import logging
import os
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path

_LOGGER = logging.getLogger("rngtest")
_POLL_SECONDS = 0.2


class _Sender(logging.Handler):
    def __init__(self, send: Callable[[str], object]) -> None:
        super().__init__()
        self._send = send

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(OSError):
            self._send(record.getMessage())


@contextmanager
def sent(send: Callable[[str], object]) -> Iterator[None]:
    """In a cluster's worker, which outlives the run: hand each notice to `send`."""
    _LOGGER.setLevel(logging.INFO)
    _LOGGER.addHandler(sender := _Sender(send))
    try:
        yield
    finally:
        _LOGGER.removeHandler(sender)


def post_to(board: Path) -> None:
    """In a worker on this machine: write each notice to the file that `relayed` gave."""
    _LOGGER.setLevel(logging.INFO)
    _LOGGER.addHandler(_Sender(partial(_post, board)))
    _LOGGER.propagate = False


def _post(board: Path, text: str) -> None:
    with board.open("ab", buffering=0) as file:
        file.write(json.dumps(text).encode() + b"\n")


@cache
def tell(text: str) -> None:
    """Once, however many workers say it."""
    _LOGGER.info("%s", text)


@contextmanager
def relayed() -> Iterator[Path]:
    """Gives a file, and will `tell` what workers write to it while they still work."""
    over, board = threading.Event(), Path(os.devnull)
    with suppress(OSError):  # without a temporary folder, the work goes on in silence
        descriptor, name = tempfile.mkstemp(prefix="rngtest-")
        os.close(descriptor)
        board = Path(name)

    def relay() -> None:
        with suppress(OSError, ValueError):  # a line may be half written
            for line in board.read_bytes().splitlines():
                tell(json.loads(line))

    def watch() -> None:
        while not over.wait(_POLL_SECONDS):
            relay()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield board
    finally:
        over.set()
        watcher.join()
        relay()
        with suppress(OSError):
            if board.is_file():
                board.unlink()
