"""How many runs, and of how many steps, a kernel's cost allows.

The cost is counted, not timed: the calls that a step makes and the numbers that it handles. So
the same seed gives the same audit on any machine. Only where the clock shows that the count is off
by far, as for one long compiled call, does it cut the effort, and then in coarse steps.
"""

import math
import sys
import time
from collections.abc import Callable
from statistics import median
from typing import Any

import numpy as np

from rngtest.compiled import Array

BUDGET = 6e6  # calls in the first round
MIN_RUNS, MAX_RUNS = 400, 60_000
MIN_STEPS, MAX_STEPS = 4, 48

_SECONDS_A_CALL = 1e-6
_CLOCK_STEP = 8
_MOST_NUMBERS = 3e6


def cost_of(work: Callable[[], Any], numbers: int) -> float:
    """In calls. `work` has been run before, so nothing is loaded or compiled now."""
    counts: list[int] = []
    seconds, before = [], sys.getprofile()

    def count(frame: Any, event: str, argument: Any) -> None:
        counts[-1] += event in ("call", "c_call")

    for _ in range(9):
        counts.append(0)
        sys.setprofile(count)
        try:
            work()
        finally:
            sys.setprofile(before)
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    counted = 2.0 ** round(math.log2(median(counts) + 3 + numbers / 50))
    excess = math.floor(math.log(max(min(seconds) / (counted * _SECONDS_A_CALL), 1), _CLOCK_STEP))
    return float(counted * _CLOCK_STEP**excess)


def steps_to_forget(before: Array, after: Array) -> int:
    """The steps after which the quantities have lost most of their correlation with the start."""
    varying = (before.std(axis=0) > 0) & (before != after).any(axis=0)
    if not varying.any():
        return MAX_STEPS
    lost = ((after - before)[:, varying] ** 2).mean(axis=0) / (2 * before[:, varying].var(axis=0))
    return int(np.clip(math.ceil(1.5 / np.median(lost)), MIN_STEPS, MAX_STEPS))


def runs_for(cost: float, numbers: int) -> int:
    """For runs that each cost this much, to two digits."""
    runs = max(min(BUDGET / cost, MAX_RUNS, _MOST_NUMBERS / numbers), MIN_RUNS)
    return int(float(f"{runs:.2g}"))
