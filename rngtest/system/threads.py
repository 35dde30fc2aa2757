"""Work in a thread that can be given up, and its CPU time, which no load on a machine changes."""

import atexit
import ctypes
import threading
import time
from collections.abc import Callable
from typing import TypeVar

_Outcome = TypeVar("_Outcome")
_LAST_SECONDS = 60
_given_up: list[threading.Thread] = []


class _GivenUpError(BaseException):
    """No `Exception`, so that the work's own handlers let it through."""


def thread_clock() -> Callable[[], float]:
    """The seconds that the calling thread works from now on, for any thread to read.

    It reads 0 once that thread has ended. Without such a clock, the whole process counts.
    """
    find, read = getattr(time, "pthread_getcpuclockid", None), getattr(time, "clock_gettime", None)
    clock = find and find(threading.get_ident())

    def now() -> float:
        try:
            return float(read(clock)) if find and read else time.process_time()
        except OSError:
            return 0.0

    start = now()
    return lambda: max(now() - start, 0.0)


def in_a_thread(work: Callable[[], _Outcome], is_late: Callable[[], bool]) -> _Outcome:
    """What `work` returns or raises, or `TimeoutError` once it `is_late`.

    It is then stopped at its next line of Python, which a compiled call may never reach.
    """
    outcome: list[_Outcome] = []
    errors: list[BaseException] = []

    def run() -> None:
        try:
            outcome.append(work())
        except BaseException as error:
            errors.append(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        while thread.is_alive() and not is_late():
            thread.join(0.05)
    finally:
        if thread.ident and not (outcome or errors):
            stop = ctypes.pythonapi.PyThreadState_SetAsyncExc
            stop(ctypes.c_ulong(thread.ident), ctypes.py_object(_GivenUpError))
            _given_up.append(thread)
    if outcome:
        return outcome[0]
    raise errors[0] if errors and not isinstance(errors[0], _GivenUpError) else TimeoutError


@atexit.register
def _let_them_end() -> None:
    """A thread that comes back from C++ while the interpreter ends would abort the process."""
    deadline, busy = time.monotonic() + _LAST_SECONDS, True
    for thread in _given_up:
        while thread.is_alive() and busy and time.monotonic() < deadline:
            before = time.process_time()
            thread.join(0.5)
            busy = not thread.is_alive() or time.process_time() - before > 0.01
