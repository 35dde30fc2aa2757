"""Searches the full-period multipliers of a modulus for those with the best lattices.

Most candidates are dropped after a few dimensions: LLL's first vector bounds a merit from above,
and that is soon below what the leaders have. Only the others get the exact test.
"""

import heapq
import math
import random
from collections.abc import Iterator
from dataclasses import astuple, dataclass
from functools import partial
from typing import Any

from flint import fmpz_mat

from rngtest.errors import InputError
from rngtest.running.executors import Executor
from rngtest.streams.generators.structures import Linear
from rngtest.streams.theory.dual import lattice_of
from rngtest.streams.theory.factoring import carmichael, factor, product
from rngtest.streams.theory.merit import harmonic_merit, merit
from rngtest.streams.theory.shortest import norm_squared, shortest_vector

MAX_MODULUS = 2**128
_TASK_CANDIDATES = 5000
_BEST_POSSIBLE = 1.2  # above any merit, also where the densest lattice is not known


@dataclass(frozen=True)
class Search:
    """Try `candidates` multipliers below `limit`, and keep the `top` by each ranking."""

    modulus: int
    increment: int
    dims: tuple[int, ...]
    candidates: int
    top: int
    limit: int
    seed: int


@dataclass(frozen=True)
class Scored:
    """A multiplier with its worst and its harmonic merit."""

    multiplier: int
    worst: float
    harmonic: float


@dataclass(frozen=True)
class Pool:
    """The multipliers first + step i for i < size, less those that a test power sends to 1."""

    first: int
    step: int
    size: int
    test_powers: tuple[int, ...] = ()


def full_period_pool(search: Search) -> Pool:
    """All multipliers with a full period, but for 1 and, modulo 2^k, the mirror images -a."""
    m, factors, powers = search.modulus, factor(search.modulus), ()
    if search.increment:
        if math.gcd(search.increment, m) > 1:
            raise InputError(
                "no multiplier has a full period: the increment and the modulus must be coprime"
            )
        step = math.prod(factors) * (2 if m % 4 == 0 else 1)
        first = 1 + step
    elif m >= 16 and m.bit_count() == 1:
        first, step = 5, 8
    else:
        exponent = carmichael(factors)
        return Pool(
            2, 1, max(min(m, search.limit) - 2, 0), tuple(product(exponent) // p for p in exponent)
        )
    return Pool(first, step, max(-((first - min(m, search.limit)) // step), 0), powers)


def _candidates(search: Search, pool: Pool, task: int) -> Iterator[int]:
    start = task * _TASK_CANDIDATES
    stop = min(start + _TASK_CANDIDATES, search.candidates, pool.size)
    draw = random.Random(f"{search.seed}/{task}").randrange
    for index in range(start, stop):
        a = pool.first + pool.step * (index if pool.size <= search.candidates else draw(pool.size))
        m = search.modulus
        if math.gcd(a, m) == 1 and all(pow(a, power, m) != 1 for power in pool.test_powers):
            yield a


def _score(a: int, m: int, dims: tuple[int, ...], floors: tuple[float, float]) -> Scored | None:
    """None as soon as both merits are sure to be below their floors."""
    bounds = {d: 1.0 if d <= 8 else _BEST_POSSIBLE for d in dims}
    rows, power, bases = [[m]], 1, {}
    for d in range(2, max(dims) + 1):
        power = power * a % m
        basis = fmpz_mat([*([*row, 0] for row in rows), [-power, *[0] * (d - 2), 1]]).lll()
        rows = basis.tolist()
        if d in bounds:
            bases[d], bounds[d] = basis, merit(int(sum(x * x for x in rows[0])), d, m)
            if min(bounds.values()) < floors[0] and harmonic_merit(bounds) < floors[1]:
                return None
    merits = {d: merit(norm_squared(shortest_vector(bases[d])), d, m) for d in dims}
    return Scored(a, min(merits.values()), harmonic_merit(merits))


def _screen(search: Search, pool: Pool, task: int) -> tuple[int, list[Scored]]:
    """How many full-period multipliers one task screened, and those that may be among the best."""
    lattice = lattice_of(Linear(1, search.increment, search.modulus))
    assert lattice is not None
    leaders = [0.0] * search.top, [0.0] * search.top
    candidates, kept = list(dict.fromkeys(_candidates(search, pool, task))), []
    for a in candidates:
        # The slack keeps rounding from dropping a candidate that ties with a leader.
        floors = leaders[0][0] - 1e-9, leaders[1][0] - 1e-9
        if scored := _score(a, lattice.parts[0].m, search.dims, floors):
            heapq.heappushpop(leaders[0], scored.worst)
            heapq.heappushpop(leaders[1], scored.harmonic)
            kept.append(scored)
    return len(candidates), [x for ranking in rankings(kept, search.top) for x in ranking]


def rankings(scored: list[Scored], top: int) -> tuple[list[Scored], list[Scored]]:
    """The best by worst merit, and the best by harmonic merit."""
    return (
        sorted(set(scored), key=lambda x: (-x.worst, -x.harmonic, x.multiplier))[:top],
        sorted(set(scored), key=lambda x: (-x.harmonic, -x.worst, x.multiplier))[:top],
    )


def _task(search: Search, pool: Pool, number: int) -> tuple[int, list[tuple[Any, ...]]]:
    count, leaders = _screen(search, pool, number)
    return count, [astuple(each) for each in leaders]


def run_search(search: Search, executor: Executor) -> tuple[int, bool, list[Scored]]:
    """The number screened, whether that was all of them, and the leaders of every task."""
    if search.modulus > MAX_MODULUS:
        raise InputError("--search takes a modulus of up to 2**128")
    pool = full_period_pool(search)
    tasks = range(-(-min(search.candidates, pool.size) // _TASK_CANDIDATES))
    outcomes = list(executor.each(partial(_task, search, pool), tasks))
    scored = [Scored(*each) for _, leaders in outcomes for each in leaders]
    if not scored:
        why = " With an increment, some prime must divide the modulus twice." * bool(
            search.increment
        )
        raise InputError(f"no multiplier above 1 with a full period was found.{why}")
    return sum(count for count, _ in outcomes), pool.size <= search.candidates, scored
