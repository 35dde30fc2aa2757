"""Calls to a target's own functions, which may be slow, noisy, or raise."""

import time
import warnings
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from rngtest.audits.targets.kinds import Scalar, Tails, UnevaluableError
from rngtest.compiled import Array
from rngtest.errors import InputError, describe
from rngtest.system.threads import in_a_thread, thread_clock

_POINTS_A_CALL = 512
_BRIEF_CALL = 0.02  # seconds
_WAITING = 10  # times the limit, for a target that sleeps or leaves its work to other threads
_Outcome = TypeVar("_Outcome")


def in_time(seconds: float, work: Callable[[], _Outcome]) -> _Outcome:
    """Run quietly, for so much CPU time."""
    clocks: list[Callable[[], float]] = []
    deadline = time.monotonic() + _WAITING * seconds

    def is_late() -> bool:
        return time.monotonic() > deadline or any(clock() > seconds for clock in clocks)

    def run() -> _Outcome:
        clocks.append(thread_clock())
        with np.errstate(all="ignore"):
            return work()

    try:
        with warnings.catch_warnings(action="ignore"):
            return in_a_thread(run, is_late)
    except TimeoutError:
        raise _too_slow(seconds) from None
    except (InputError, UnevaluableError):
        raise
    except (Exception, SystemExit) as error:
        raise UnevaluableError(f"its functions raised {describe(error)}") from None


class Allowance:
    """So many `seconds` for several pieces of work together."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._spent = seconds, 0.0

    def run(self, work: Callable[[], object]) -> None:
        """As `in_time`. Each piece may take the whole time, but none starts after it."""
        if self._spent > self._seconds:
            raise _too_slow(self._seconds)

        def timed() -> float:
            clock = thread_clock()
            work()
            return clock()

        self._spent += in_time(self._seconds, timed)


def _too_slow(seconds: float) -> UnevaluableError:
    return UnevaluableError(f"its functions took over {seconds:g} s (--target-time allows more)")


def _batches(count: int) -> Iterator[slice]:
    """Batches that grow while they are quick, since a compiled call cannot be broken into."""
    start, size = 0, 4
    while start < count:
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
