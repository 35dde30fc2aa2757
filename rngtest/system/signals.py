"""SIGTERM acts as Ctrl-C does, and it or a second Ctrl-C ends the program whatever that is doing.

Python runs a handler only between two of its own steps, and no thread while compiled code holds its
lock. But it writes each signal's number to a pipe at once, so another process can keep watch.
"""

import os
import signal
import subprocess
import sys
from contextlib import suppress

from rngtest.system import processes

GRACE_SECONDS = 4

_WATCH = f"""
import _thread, os, sys, time
def end():
    time.sleep(float(sys.argv[2]))
    os.kill(int(sys.argv[1]), {int(processes.KILL)})
    os._exit(0)
interrupts = 0
while number := os.read(0, 1):
    interrupts += number[0] == {int(signal.SIGINT)}
    if number[0] == {int(signal.SIGTERM)} or interrupts > 1:
        _thread.start_new_thread(end, ())
os._exit(0)
"""
_watchers: list["subprocess.Popen[bytes]"] = []


def take_over() -> None:
    """For the main thread of a program of ours."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
    with suppress(OSError, ValueError):  # then signals still work, if less surely
        command = [sys.executable, "-I", "-S", "-c", _WATCH, str(os.getpid()), str(GRACE_SECONDS)]
        reader, writer = os.pipe()
        quiet = subprocess.DEVNULL
        _watchers.append(processes.start(command, stdin=reader, stdout=quiet, stderr=quiet))
        os.close(reader)
        with suppress(AttributeError):
            os.set_blocking(writer, False)  # type: ignore[attr-defined, unused-ignore]
        signal.set_wakeup_fd(writer, warn_on_full_buffer=False)
        processes.at_fork(after_in_child=lambda: _hand_back(writer))


def _hand_back(writer: int) -> None:
    """A signal to a forked child is not meant for its parent."""
    if signal.set_wakeup_fd(-1) == writer:
        os.close(writer)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
