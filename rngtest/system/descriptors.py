"""Files, pipes and the standard streams, read without ever waiting for good."""

import errno
import os
import queue
import re
import select
import stat
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

# The next bytes, none at the end, or None if nothing came within so many seconds.
Read = Callable[[float], bytes | None]
LIVE_FOLDERS = ("/proc/", "/sys/", "/dev/")  # whose files change by themselves


def open_for_reading(path: Path) -> int:
    """A named pipe is opened without waiting until it has a writer."""
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, "it is a directory")
    return os.open(path, os.O_RDONLY | getattr(os, "O_NONBLOCK", 0) | getattr(os, "O_BINARY", 0))


@contextmanager
def reading(descriptor: int, size: int) -> Iterator[Read]:
    """Up to `size` bytes at a time."""
    if stat.S_ISREG(os.fstat(descriptor).st_mode):
        yield lambda _: os.read(descriptor, size)
    elif poll := getattr(select, "poll", None):
        _widen(descriptor)
        watch = poll()
        watch.register(descriptor, 1)  # POLLIN

        def read(seconds: float) -> bytes | None:
            with suppress(BlockingIOError):
                return os.read(descriptor, size) if watch.poll(1000 * seconds) else None
            return None

        yield read
    else:
        with _through_a_thread(os.dup(descriptor), size) as threaded:
            yield threaded


def _widen(pipe: int) -> None:
    """A larger pipe lets the writer work while the checks do."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 1 << 20)


@contextmanager
def _through_a_thread(own: int, size: int) -> Iterator[Read]:
    """The thread closes its `own` descriptor, since nobody else can while it waits."""
    arrived: queue.Queue[bytes | OSError] = queue.Queue(4)
    unwanted = threading.Event()

    def fetch() -> None:
        try:
            while not unwanted.is_set():
                arrived.put(chunk := os.read(own, size))
                if not chunk:
                    break
        except OSError as error:
            arrived.put(error)
        finally:
            os.close(own)

    def read(seconds: float) -> bytes | None:
        with suppress(queue.Empty):
            if isinstance(chunk := arrived.get(timeout=seconds), OSError):
                raise chunk
            return chunk
        return None

    threading.Thread(target=fetch, daemon=True).start()
    try:
        yield read
    finally:
        unwanted.set()
        with suppress(queue.Empty):
            arrived.get_nowait()  # makes room for the chunk that the thread may hold


def open_descriptor(path: Path) -> int | None:
    """The descriptor for which a path such as ``/dev/stdout`` stands, or that is open on it."""
    if named := re.fullmatch(r"/(?:dev|proc/self)/fd/(\d{1,6})", path.as_posix()):
        return int(named[1])
    for descriptor in (1, 2):
        with suppress(OSError):
            found = os.fstat(descriptor)
            if found.st_ino and os.path.samestat(path.stat(), found):
                return descriptor
    return None


def nobody_reads(error: OSError) -> bool:
    """Whether a write failed because the other end of a pipe was closed."""
    return error.errno == errno.EPIPE or (sys.platform == "win32" and error.errno == errno.EINVAL)


def fill_closed_streams() -> None:
    """Otherwise the next file to be opened would take the place of a closed standard stream."""
    for descriptor, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            silence(descriptor)
            setattr(sys, name, os.fdopen(descriptor, "w" if descriptor else "r", encoding="utf-8"))


def silence(descriptor: int) -> None:
    """Point it at nothing."""
    os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
    os.set_inheritable(descriptor, True)
