"""Work in a copy of this process, where a hang, a crash or a change of state does no harm.

Without `fork`, or beside JAX, whose threads a copy would lack, it is a thread. That only guards
against a hang.
"""

import faulthandler
import math
import mmap
import os
import pickle
import signal
import sys
import time
from collections.abc import Callable
from typing import Any, Literal, NoReturn

from rngtest.system import descriptors, processes
from rngtest.system.threads import in_a_thread

# Leaves a value for the caller, and allows so many more seconds of CPU time.
Note = Callable[[Any, float], None]
End = Literal["finished", "late", "crashed"]

_NOTE_BYTES = 1 << 16


def in_a_copy(work: Callable[[Note], None], wait: float) -> tuple[Any, End]:
    """The last value that `work` noted, or None, and how it ended. It gets `wait` seconds."""
    if not hasattr(os, "fork") or "jax" in sys.modules:
        return _in_this_process(work, wait)
    with mmap.mmap(-1, _NOTE_BYTES) as board:
        board.write(pickle.dumps(None))
        ended, alive = os.pipe()
        try:
            if not (child := processes.fork()):
                _serve(work, board)
        except OSError:  # there is no memory for a copy
            os.close(ended)
            return _in_this_process(work, wait)
        finally:
            os.close(alive)
        try:
            with descriptors.reading(ended, 1) as read:
                in_time = read(wait) is not None
        finally:
            os.close(ended)
            os.kill(child, processes.KILL)
            status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        late = not in_time or -status == getattr(signal, "SIGPROF", None)
        return pickle.loads(board[:]), "late" if late else "crashed" if status else "finished"


def _serve(work: Callable[[Note], None], board: mmap.mmap) -> NoReturn:
    try:
        if sys.platform != "win32":
            import resource

            def note(value: Any, seconds: float) -> None:
                signal.setitimer(signal.ITIMER_PROF, seconds)
                data = pickle.dumps(value)
                board[: len(data)] = data

            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            faulthandler.disable()
            signal.signal(signal.SIGPROF, signal.SIG_DFL)
            for stream in range(3):
                descriptors.silence(stream)
            if torch := sys.modules.get("torch"):
                torch.set_num_threads(1)  # its others were not copied
            work(note)
        os._exit(0)
    finally:
        os._exit(1)


def _in_this_process(work: Callable[[Note], None], wait: float) -> tuple[Any, End]:
    last, until, deadline = None, math.inf, time.monotonic() + wait

    def note(value: Any, seconds: float) -> None:
        nonlocal last, until
        last, until = value, time.process_time() + seconds

    try:
        in_a_thread(
            lambda: work(note), lambda: time.process_time() > until or time.monotonic() > deadline
        )
    except Exception as error:
        return last, "late" if isinstance(error, TimeoutError) else "crashed"
    return last, "finished"
