"""CPU time, which the load on a machine does not change."""

import threading
import time
from collections.abc import Callable


def thread_clock() -> Callable[[], float]:
    """The seconds that the calling thread works from now on, for any thread to read.

    It reads 0 once that thread has ended. Without such a clock, the whole process counts.
    """
    own = hasattr(time, "pthread_getcpuclockid")
    clock = time.pthread_getcpuclockid(threading.get_ident()) if own else 0

    def now() -> float:
        try:
            return time.clock_gettime(clock) if own else time.process_time()
        except OSError:
            return 0.0

    start = now()
    return lambda: max(now() - start, 0.0)
