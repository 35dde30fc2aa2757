"""Makes a copy of this process for each request, so that what it has loaded is paid for once."""

import atexit
import ctypes
import gc
import os
import select
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rngtest.system import processes


def can_serve() -> bool:
    """Only with one thread, since a copy has no others, but would wait for the locks they held.

    Threads that compiled libraries start can be counted on Linux alone.
    """
    with suppress(OSError):
        return hasattr(os, "fork") and len(list(Path("/proc/self/task").iterdir())) == 1
    return False


@contextmanager
def lasting() -> Iterator[None]:
    """What is imported inside is never collected, nor taken apart at the exit.

    Both would have each copy write to, and so duplicate, all of its memory. What a copy itself
    imports ends as usual: its files are flushed, and its exit handlers run.
    """
    before, modules = set(sys.modules), dict[str, object]()

    @atexit.register  # first, so that it runs last
    def hide() -> None:
        for name in modules:
            sys.modules.pop(name, None)

    gc.disable()
    try:
        yield
    finally:
        modules.update((name, each) for name, each in sys.modules.items() if name not in before)
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(modules))
        gc.freeze()
        gc.enable()


def serve(
    requests: int, ended: Callable[[int, int], None], refused: Callable[[int, OSError], None]
) -> int:
    """Returns only in a copy, which leads a session of its own, with the number that it is for.

    The descriptor `requests` has a number a line. At its end this process exits, and asks the
    copies to. `ended` gets a number and the status of its copy.
    """
    if sys.platform == "win32":
        raise NotImplementedError
    woken, wake = os.pipe()
    os.set_blocking(wake, False)
    signal.set_wakeup_fd(wake, warn_on_full_buffer=False)
    signal.signal(signal.SIGCHLD, lambda *_: None)
    numbers: dict[int, int] = {}
    unread = b""
    while True:
        ready = select.select([requests, woken], [], [])[0]
        if woken in ready:
            os.read(woken, 1 << 16)
            while numbers and (found := os.waitpid(-1, os.WNOHANG))[0]:
                if found[0] in numbers:
                    ended(numbers.pop(found[0]), os.waitstatus_to_exitcode(found[1]))
        if requests not in ready:
            continue
        if not (more := os.read(requests, 1 << 16)):
            for copy in numbers:
                processes.ask_to_end(copy)
            os._exit(0)
        *lines, unread = (unread + more).split(b"\n")
        for number in map(int, lines):
            try:
                copy = processes.fork()
            except OSError as error:
                refused(number, error)
                continue
            if not copy:
                os.setsid()
                signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                signal.set_wakeup_fd(-1)
                os.close(woken)
                os.close(wake)
                return number
            numbers[copy] = number
