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

BUDGET = 6e6  # calls in the first round, and twice that for batches
MIN_RUNS, ENOUGH_RUNS, MAX_RUNS, MAX_BATCHED_RUNS = 400, 4000, 60_000, 2_000_000
MIN_STEPS, MAX_STEPS = 4, 48

_PATIENCE = 12  # times the budget, that a costly step gets on its way to enough runs
_SECONDS_A_CALL = 1e-6
_FAR_OFF, _CLOCK_STEP = 8, 4
_CALLS_A_SCORE = 0.08


def cost_of(work: Callable[[], Any], numbers: int, rows: int | None) -> float:
    """In calls, for each row. `work` has been run before, so nothing is loaded or compiled now."""
    counts: list[int] = []
    seconds, before = [], sys.getprofile()

    def count(frame: Any, event: str, argument: Any) -> None:
        counts[-1] += event in ("call", "c_call")

    for _ in range(2 if rows else 9):
        counts.append(0)
        sys.setprofile(count)
        try:
            work()
        finally:
            sys.setprofile(before if callable(before) else None)
            if before is not None and not callable(before):  # cProfile's, before Python 3.12
                getattr(before, "enable", bool)()
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    counted = 2.0 ** round(math.log2((median(counts) + 3) / (rows or 1) + numbers / 50))
    excess = min(seconds) / (rows or 1) / (counted * _SECONDS_A_CALL)
    slow = excess >= _FAR_OFF
    return float(counted * _CLOCK_STEP ** (round(math.log(excess, _CLOCK_STEP)) if slow else 0))


def steps_for(before: Array, after: Array, cost: float) -> int:
    """The steps after which the quantities have lost most of their correlation with the start."""
    varying = (before.std(axis=1) > 0) & (before != after).any(axis=1)
    steps = MAX_STEPS
    if varying.any():
        lost = ((after - before)[varying] ** 2).mean(axis=1) / (2 * before[varying].var(axis=1))
        steps = math.ceil(1.5 / np.median(lost))
    return max(min(steps, MAX_STEPS, int(_PATIENCE * BUDGET / ENOUGH_RUNS / cost)), MIN_STEPS)


def runs_for(cost: float, scores: int, *, batched: bool) -> int:
    """For runs that each cost this much, and have so many numbers to score. To two digits."""
    cost += _CALLS_A_SCORE * scores
    runs = min((1 + batched) * BUDGET / cost, MAX_BATCHED_RUNS if batched else MAX_RUNS)
    return rounded(max(runs, min(_PATIENCE * BUDGET / cost, ENOUGH_RUNS), MIN_RUNS))


def rounded(count: float) -> int:
    """To two digits."""
    return int(float(f"{count:.2g}"))


def grown(runs: int, steps: int, times: float, forgets: float) -> tuple[int, int]:
    """`times` the work: first in longer runs, while they still remember their start."""
    longer = min(times, max(1 / max(forgets, 1e-9) / 2, 1))
    return rounded(runs * times / longer), rounded(steps * longer)
