"""Work in a copy of this process, where a hang, a crash or a change of state does no harm."""

import faulthandler
import mmap
import os
import pickle
import select
import signal
import warnings
from collections.abc import Callable
from typing import Any, Literal, NoReturn

# Leaves a value for the caller, and allows so many more seconds of CPU time.
Note = Callable[[Any, float], None]
End = Literal["finished", "late", "crashed", "unavailable"]

_NOTE_BYTES = 1 << 16


def in_a_copy(work: Callable[[Note], None], wait: float) -> tuple[Any, End]:
    """The last value that `work` noted, or None, and how it ended. It gets `wait` seconds."""
    if not hasattr(os, "fork"):
        return None, "unavailable"
    with mmap.mmap(-1, _NOTE_BYTES) as board:
        board.write(pickle.dumps(None))
        ended, alive = os.pipe()
        try:
            with warnings.catch_warnings(action="ignore"):  # about threads, which the wait covers
                child = os.fork()
                if not child:
                    _serve(work, board)
        except OSError:
            os.close(ended)
            return None, "unavailable"
        finally:
            os.close(alive)
        try:
            watch = select.poll()
            watch.register(ended)
            in_time = watch.poll(1000 * wait)
        finally:
            os.close(ended)
            os.kill(child, signal.SIGKILL)
            status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        late = not in_time or status == -signal.SIGPROF
        return pickle.loads(board[:]), "late" if late else "crashed" if status else "finished"


def _serve(work: Callable[[Note], None], board: mmap.mmap) -> NoReturn:
    def note(value: Any, seconds: float) -> None:
        signal.setitimer(signal.ITIMER_PROF, seconds)
        data = pickle.dumps(value)
        board[: len(data)] = data

    try:
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        faulthandler.disable()
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        quiet = os.open(os.devnull, os.O_RDWR)
        for stream in range(3):
            os.dup2(quiet, stream)
        work(note)
        os._exit(0)
    finally:
        os._exit(1)
