"""SIGTERM and SIGHUP act as Ctrl-C does. They or a second Ctrl-C end the program, whatever it does.

Python runs a handler only between two of its own steps, and no thread while compiled code holds its
lock. But it writes each signal's number to a pipe at once, so another process can keep watch. That
process also outlives a crash or a kill, and then ends the commands that were still running.
"""

import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from rngtest.system import processes

GRACE_SECONDS = 4
_ENDING = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]

_WATCH = f"""
import _thread, os, sys, time
def children(parent):
    found = set()
    try:
        for thread in os.listdir(f"/proc/{{parent}}/task"):
            with open(f"/proc/{{parent}}/task/{{thread}}/children") as file:
                found.update(map(int, file.read().split()))
    except OSError:
        pass
    return found
def kill(how, numbers):
    for number in numbers:
        try:
            how(number, {int(processes.KILL)})
        except OSError:
            pass
def leave():
    if hasattr(os, "killpg"):
        kill(os.killpg, list(groups))
    os._exit(0)
def end():
    time.sleep(float(sys.argv[2]))
    doomed = [int(sys.argv[1])]
    for process in doomed:
        doomed += children(process) - spared
    # A shell goes before its command, or it would answer that one's end with the next.
    kill(os.kill, doomed[1:] + doomed[:1])
    leave()
spared = children(sys.argv[1])  # this process, and what a shell left to the program
interrupts, groups = 0, set()
while number := os.read(0, 1):
    if not number[0]:  # no signal has this number
        group = int.from_bytes(os.read(0, 8), signed=True)
        (groups.add if group > 0 else groups.discard)(abs(group))
        continue
    interrupts += number[0] == {int(signal.SIGINT)}
    if number[0] in {list(map(int, _ENDING))} or interrupts > 1:
        _thread.start_new_thread(end, ())
leave()
"""
_watchers: dict[int, "subprocess.Popen[bytes]"] = {}  # by the descriptor that leads to each


def take_over() -> None:
    """For the main thread of a program of ours."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for number in _ENDING:
        if number == signal.SIGTERM or signal.getsignal(number) != signal.SIG_IGN:  # by nohup
            signal.signal(number, _interrupt)
    if (writer := start_watcher()) is not None:
        with suppress(OSError, ValueError):
            signal.set_wakeup_fd(writer, warn_on_full_buffer=False)


def start_watcher() -> int | None:
    """For a process of ours that may run commands. Returns the descriptor that leads to it."""
    with suppress(OSError, ValueError):  # then signals still work, if less surely
        command = [sys.executable, "-I", "-S", "-c", _WATCH, str(os.getpid()), str(GRACE_SECONDS)]
        reader, writer = os.pipe()
        quiet = subprocess.DEVNULL
        _watchers[writer] = processes.start(command, stdin=reader, stdout=quiet, stderr=quiet)
        os.close(reader)
        with suppress(AttributeError):
            os.set_blocking(writer, False)  # type: ignore[attr-defined, unused-ignore]
        processes.at_fork(after_in_child=lambda: _hand_back(writer))
        return writer
    return None


@contextmanager
def ending_with_us(leader: int) -> Iterator[None]:
    """If this program dies inside, the group of a process from `processes.start` is killed."""

    def tell(group: int) -> None:
        for writer in _watchers:
            with suppress(OSError):
                os.write(writer, b"\0" + group.to_bytes(8, signed=True))

    tell(leader)
    try:
        yield
    finally:
        tell(-leader)


def _interrupt(*_: object) -> None:
    signal.raise_signal(signal.SIGINT)


def _hand_back(writer: int) -> None:
    """A signal to a forked child is not meant for its parent."""
    if _watchers.pop(writer, None):
        os.close(writer)
    if signal.set_wakeup_fd(-1) == writer:
        for number in _ENDING:
            if signal.getsignal(number) is _interrupt:
                signal.signal(number, signal.SIG_DFL)
