"""Calls to a target's own functions, which may be slow, noisy, or raise."""

import threading
import time
import warnings
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from rngtest.audits.targets.kinds import Scalar, Tails, UnevaluableError
from rngtest.compiled import Array
from rngtest.errors import InputError, describe
from rngtest.running.clocks import thread_clock

_POINTS_A_CALL = 512
_BRIEF_CALL = 0.02  # seconds
_WAITING = 10  # times the limit, for a target that sleeps or leaves its work to other threads
_allowed = threading.local()
_Outcome = TypeVar("_Outcome")


def in_time(seconds: float, work: Callable[[], _Outcome]) -> _Outcome:
    """Run quietly, for so much CPU time. A function that hangs is left behind in its thread."""
    outcome: list[_Outcome] = []
    errors: list[BaseException] = []
    clocks: list[Callable[[], float]] = []
    deadline = time.monotonic() + _WAITING * seconds

    def is_late() -> bool:
        return time.monotonic() > deadline or any(clock() > seconds for clock in clocks)

    def run() -> None:
        clocks.append(thread_clock())
        _allowed.is_late = is_late
        try:
            with np.errstate(all="ignore"):
                outcome.append(work())
        except BaseException as error:
            errors.append(error)

    thread = threading.Thread(target=run, daemon=True)
    with warnings.catch_warnings(action="ignore"):
        thread.start()
        while thread.is_alive() and not is_late():
            thread.join(0.05)
    if outcome:
        return outcome[0]
    if not errors or isinstance(errors[0], TimeoutError):
        raise UnevaluableError(f"its functions took over {seconds:g} s (--target-time allows more)")
    if isinstance(errors[0], InputError | UnevaluableError):
        raise errors[0]
    raise UnevaluableError(f"its functions raised {describe(errors[0])}")


def _batches(count: int) -> Iterator[slice]:
    """Batches that grow while they are quick.

    SciPy's compiled functions hold the interpreter's lock, so time is checked between calls.
    """
    start, size = 0, 4
    while start < count:
        if getattr(_allowed, "is_late", bool)():
            raise TimeoutError  # nobody waits for this thread any more
        began = time.monotonic()
        yield slice(start, start + size)
        start += size
        brief = time.monotonic() - began < _BRIEF_CALL
        size = min(8 * size, _POINTS_A_CALL) if brief else max(size // 2, 4)


def in_batches(function: Callable[[Array], Array], x: Array) -> Array:
    """`function` at each point, with a look at the time in between."""
    values, points = np.empty(x.size), x.ravel()
    for part in _batches(x.size):
        values[part] = function(points[part])
    return values.reshape(x.shape)


def tails_at(law: Scalar, x: Array) -> Tails:
    """Both tails, without asking the law about points outside its support."""
    under = x < law.low if law.discrete else x <= law.low
    inside = np.flatnonzero(~under & (x < law.high))
    below = np.where(under, 0.0, 1.0)
    above = 1 - below
    for batch in _batches(len(inside)):
        part = inside[batch]
        below[part], above[part] = law.tails(x[part])
    return below, above
