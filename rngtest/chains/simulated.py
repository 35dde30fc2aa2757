"""Bounds on the distance from simulated meeting times, for chains too large for a matrix."""

import copy
import math
import random
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import count, cycle
from typing import Any

import numpy as np
from scipy import special

from rngtest.chains.convergence import choose_times, extended, first_time, total_distance
from rngtest.chains.figures import Figures
from rngtest.chains.rules import LaggedCoupling, Rng, UpdateRule, comparison, draw_innovation
from rngtest.compiled import Array
from rngtest.errors import InputError, excerpt
from rngtest.reading.snapshots import Unchanged, same_value, snapshot
from rngtest.results.result import CheckResult

_GIVE_UP = 20  # if so many runs at the start all fail to meet
_TESTED_RUNS = 500


class _CrossedError(Exception):
    pass


def _own_copy(state: Any) -> Any:
    """For an update that works in place. An object that equals only itself must stay itself."""
    twin = copy.deepcopy(state)
    return twin if same_value(twin, state) else snapshot(state)


def _disorder(rule: UpdateRule, order: Callable[[Any, Any], bool], low: Any, high: Any) -> str:
    for x, y, problem in (
        (low, high, "the extreme paths left their order"),
        (rule.bottom, low, "a path fell below the state that was given as bottom"),
        (high, rule.top, "a path rose above the state that was given as top"),
    ):
        if not order(x, y) and not same_value(x, y):
            return problem
    return ""


def _listed_states(rule: UpdateRule) -> list[Any]:
    """Those of an order that is a list, whose ends must then be bottom and top."""
    listed = [] if rule.order is None or callable(rule.order) else list(rule.order)
    for end, given, place in (("bottom", rule.bottom, 0), ("top", rule.top, -1)):
        if listed and not same_value(given, listed[place]):
            raise _CrossedError(
                f"{excerpt(given)} was given as {end}, but the order's {end} is "
                f"{excerpt(listed[place])}"
            )
    return listed


def _sandwiches(rule: UpdateRule, rng: Rng, limit: int) -> Iterator[float]:
    """The meeting time of each run. The bound claims that every other path has met by then.

    So the first runs put that to the test with a third path, from a state that the order lists,
    or else from where the run before ended.
    """
    order = None if rule.order is None else comparison(rule.order)
    listed = _listed_states(rule)
    starts = cycle(rng.spawn(1)[0].permutation(len(listed)))
    others: list[Any] = []
    unchanged = Unchanged()
    for run in count(1):
        paths = [_own_copy(unchanged(x)) for x in (rule.bottom, rule.top, *others)]
        for t in range(1, limit + 1):
            u = draw_innovation(rule, rng)
            if isinstance(u, Rng | np.random.RandomState | random.Random):
                raise InputError(
                    "the innovation is a generator, so each path would get other numbers from it. "
                    "Let it be those numbers, or a seed."
                )
            paths = [snapshot(rule.update(x, snapshot(u))) for x in paths]
            if rule.anti_monotone:
                paths[:2] = paths[1::-1]
            low, high = paths[:2]
            if low is None or high is None:
                raise InputError("the update function returned None: it must return the next state")
            if order and (problem := _disorder(rule, order, low, high)):
                raise _CrossedError(f"{problem} at step {t}, with u = {str(u)[:80]}")
            if met := same_value(low, high):
                unchanged(low)
                break
        # Rounding may keep a monotone function of floats from being so to the last digit.
        if met and others and not same_value(low, paths[2], nearly=True):
            raise _CrossedError(
                f"the paths from bottom and top met at step {t}, but that from "
                f"{excerpt(others[0])} had not: they are not the extreme states, or the update "
                "function is not monotone"
            )
        others = [listed[next(starts)] if listed else low] * (run < _TESTED_RUNS)
        yield t if met else math.inf


def _lagged(coupling: LaggedCoupling, rng: Rng, limit: int, unchanged: Unchanged) -> float:
    """The meeting time less the lag."""
    x, y = snapshot(coupling.start(rng)), snapshot(coupling.start(rng))
    for _ in range(coupling.lag):
        x = snapshot(coupling.step(rng, x))
    for t in range(limit + 1):
        if same_value(x, y):
            unchanged(x)
            return t
        x, y = map(snapshot, coupling.coupled_step(rng, x, y))
    return math.inf


def _seems_periodic(coupling: LaggedCoupling, rng: Rng, limit: int) -> bool:
    """Copies can meet at a lag that the period divides, but then not at the next."""
    longer = replace(coupling, lag=coupling.lag + 1)
    with suppress(Exception):  # its code may rely on its own lag
        return all(_lagged(longer, rng, limit, Unchanged()) == math.inf for _ in range(_GIVE_UP))
    return False


def _sandwich_bounds(meetings: Array, times: list[int], alpha: float) -> tuple[Array, Array]:
    """The share of runs that have not met, and its upper limit by Clopper and Pearson."""
    runs, apart = len(meetings), (meetings > np.array(times)[:, None]).sum(axis=1)
    upper = special.betainccinv(apart + 1, np.maximum(runs - apart, 1), alpha / len(times))
    return apart / runs, np.minimum.accumulate(np.where(apart < runs, upper, 1))


def _lagged_bounds(
    meetings: Array, times: list[int], lag: int, alpha: float
) -> tuple[Array, Array]:
    """The mean of ceil((T - t) / lag)+, and an upper limit in Bernstein's form.

    The terms have no known maximum, so the largest seen, plus one, stands in for it.
    """
    terms = np.ceil((meetings - np.array(times)[:, None]) / lag).clip(0)
    level = math.log(len(times) / alpha) / len(meetings)
    upper = (
        terms.mean(axis=1)
        + np.sqrt(2 * terms.var(axis=1) * level)
        + (terms.max(axis=1) + 1) * level
    )
    return terms.mean(axis=1).clip(0, 1), np.minimum.accumulate(upper).clip(0, 1)


def simulate(
    chain: UpdateRule | LaggedCoupling,
    runs: int,
    limit: int,
    epsilon: float,
    alpha: float,
    rng: Rng,
) -> tuple[Figures, CheckResult]:
    """Up to `limit` steps in each run."""
    found = Figures()
    seen: list[float] = []
    found.summary = dict.fromkeys(
        (
            "stationary",
            "irreducible",
            "period",
            "reversible",
            "spectral_gap",
            "dobrushin",
            "mixing_time",
            "burn_in_bound",
        )
    )
    unchanged = Unchanged()
    times_to_meet = (
        _sandwiches(chain, rng, limit)
        if isinstance(chain, UpdateRule)
        else (_lagged(chain, rng, limit, unchanged) for _ in count())
    )
    try:
        while len(seen) < runs and not (len(seen) == _GIVE_UP and min(seen) == math.inf):
            seen.append(next(times_to_meet))
    except _CrossedError as error:
        return found, CheckResult("monotone", "fail", reason=str(error))
    meetings, unmet = np.array(seen), seen.count(math.inf)
    found.summary |= {"runs": len(seen), "epsilon": epsilon}
    if unmet == len(seen) or (unmet and isinstance(chain, LaggedCoupling)):
        reason = (
            f"{unmet:,} of {len(seen):,} runs had not met after {limit:,} steps "
            "(--steps allows more)"
        )
        return found, CheckResult("meeting", "inconclusive", reason=reason)
    if isinstance(chain, LaggedCoupling) and _seems_periodic(chain, rng, limit):
        reason = (
            f"the copies meet at a lag of {chain.lag}, but in none of {_GIVE_UP} runs at a lag of "
            f"{chain.lag + 1}: the chain may be periodic, and then it never converges"
        )
        return found, CheckResult("meeting", "inconclusive", reason=reason)
    # The times do not depend on the runs, so the limits hold at all of them together.
    times = sorted({*range(1, min(limit, 100) + 1), *choose_times(limit, 2, every=False)})
    if isinstance(chain, UpdateRule):
        estimate, upper = _sandwich_bounds(meetings, times, alpha)
    else:
        estimate, upper = _lagged_bounds(meetings, times, chain.lag, alpha)
    known = dict(zip(times, upper.tolist(), strict=True))

    def bound(t: int) -> float:
        direct = min((value for k, value in known.items() if k <= t), default=1.0)
        if isinstance(chain, LaggedCoupling):  # from one start, so it does not multiply over time
            return direct
        return min(direct, *(extended({k: value}, t) for k, value in known.items()))

    met = meetings[np.isfinite(meetings)].astype(np.int64)
    found.summary |= {
        "burn_in_bound": first_time(bound, epsilon),
        "mixing_time_bound": first_time(bound, 0.25),
    }
    if isinstance(chain, UpdateRule):
        found.summary["bias_times_n"] = total_distance(bound)
    else:
        found.summary["bias_times_n"] = float(
            sum(
                np.ceil((met - t) / chain.lag).clip(0).mean().clip(0, 1)
                for t in range(met.max() + 1)
            )
        )
    found.tables = {
        "convergence": [
            {"t": t, "tv": None, "coupling_bound": bound(t), "coupling_estimate": float(value)}
            for t, value in zip(times, estimate, strict=True)
            if t <= 2 * met.max() + 2
        ],
        "coalescence": [
            {"steps": int(t), "share": int(n) / len(seen)}
            for t, n in zip(*np.unique(met, return_counts=True), strict=True)
        ],
    }
    reason = (
        f"{len(met):,} of {len(seen):,} runs met, after {np.median(met):,.0f} steps in the median"
    )
    return found, CheckResult("meeting", "pass", float(met.mean()), reason=reason)
