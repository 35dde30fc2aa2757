"""Proves what an update function does: its matrix, its monotonicity, whether it can coalesce."""

from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise, permutations
from typing import Any

import numpy as np

from rngtest.chains.chain import MarkovChain
from rngtest.chains.rules import Order, UpdateRule, comparison, draw_innovation
from rngtest.compiled import Array, jit
from rngtest.errors import InputError, describe, excerpt
from rngtest.laws.exact.explore import explore
from rngtest.reading.snapshots import Unchanged, snapshot
from rngtest.results.result import CheckResult

MAX_STATES = 1000
_MOST_CALLS = 5_000_000
_SLIVER = 1e-12


@dataclass(frozen=True)
class Maps:
    """Row i of `table` sends each state to its successor with probability `chances[i]`.

    A `doubtful` row needs a uniform between two thresholds that differ only by rounding, as 0.3 and
    1 - 0.7 do. No double may lie there, so such a row neither proves nor refutes anything.
    """

    table: Array
    chances: list[Fraction]
    innovations: list[str]
    doubtful: Array

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        """So many random rows."""
        return self.table[rng.choice(len(self.table), count, p=np.array(self.chances, float))]


def random_maps(rule: UpdateRule, states: list[Hashable]) -> Maps:
    """Every map that one innovation can make, by walking all of its random choices."""
    if odd := [state for state in states if not isinstance(state, Hashable)]:
        raise InputError(f"a listed state must be hashable, as a tuple is: not {excerpt(odd[0])}")
    if not 1 <= len(set(states)) == len(states) <= MAX_STATES:
        raise InputError(
            f"an update rule needs 1 to {MAX_STATES:,} different states, or bottom and top"
        )
    index = {state: i for i, state in enumerate(states)}
    for end, state in (("bottom", rule.bottom), ("top", rule.top)):
        if state is not None and state not in index:
            raise InputError(f"{end} is {excerpt(state)}, which is not a state")
    examples: dict[Hashable, str] = {}

    def one_map(rng: np.random.Generator) -> Hashable:
        u, images = draw_innovation(rule, rng), []
        for state in states:
            image = rule.update(snapshot(state), u)
            if image not in index:
                raise InputError(
                    f"update({state!r}, {u}) is {excerpt(image)}, which is not a state"
                )
            images.append(index[image])
        examples[tuple(images)] = str(u)
        return tuple(images)

    (unchanged := Unchanged())(states)
    found = explore(one_map, 0, _MOST_CALLS // len(states), 120)
    unchanged(states)
    if found.limit == "interrupt":
        raise KeyboardInterrupt
    if found.unresolved:
        raise InputError(
            "the innovations have too many values to go through. Give bottom and "
            "top in place of states."
        )
    doubtful = [p < _SLIVER and found.doubt[key] >= p for key, p in found.law.items()]
    return Maps(
        np.array(list(found.law)),
        list(found.law.values()),
        [examples[key] for key in found.law],
        np.array(doubtful),
    )


def chain_of(maps: Maps, states: list[Hashable]) -> MarkovChain:
    """The chain that the maps make."""
    rows: list[list[Any]] = [[0] * len(states) for _ in states]
    for images, chance in zip(maps.table.tolist(), maps.chances, strict=True):
        for row, image in zip(rows, images, strict=True):
            row[image] += chance
    simple = all(chance.denominator < 2**40 for chance in maps.chances) and len(states) <= 100
    return MarkovChain(rows if simple else np.array(rows, np.float64), states)


def target_chain(rule: UpdateRule) -> MarkovChain:
    """The chain whose stationary law a rule stands for, as the target of an audit."""
    if rule.states is None:
        raise InputError("an update rule is a target only if it lists its states")
    try:
        states = list(rule.states)
        chain = chain_of(random_maps(rule, states), states)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"the chain's code raised {describe(error)}") from error
    if rule.matrix is not None and (check := same_matrix(chain, rule.matrix)).verdict == "fail":
        raise InputError(f"the target contradicts itself: {check.reason}")
    return chain


def same_matrix(chain: MarkovChain, claimed: object) -> CheckResult:
    """Entry by entry, to the rounding of floats."""
    other = claimed if isinstance(claimed, MarkovChain) else MarkovChain(claimed)
    if len(other.states) != len(chain.states):
        raise InputError(
            f"the matrix has {len(other.states)} states, and the rule {len(chain.states)}"
        )
    ours, theirs = chain.transitions(), other.transitions()
    if set(other.states) == set(chain.states) and not isinstance(other.states, range):
        order = [list(other.states).index(state) for state in chain.states]
        theirs = theirs[np.ix_(order, order)]
    excess = np.abs(ours - theirs) - other._matrix.relative_error * theirs
    i, j = map(int, np.unravel_index(excess.argmax(), ours.shape))
    gap = float(abs(ours[i, j] - theirs[i, j]))
    if excess[i, j] <= 1e-12:
        return CheckResult(
            "matrix", "pass", gap, reason="the update function reproduces the matrix"
        )
    reason = (
        f"the update function goes from {chain.states[i]!r} to "
        f"{chain.states[j]!r} with probability "
        f"{ours[i, j]:.12g}, and the matrix says {theirs[i, j]:.12g}"
    )
    return CheckResult("matrix", "fail", gap, reason=reason)


def _ordered_pairs(order: Order, states: list[Hashable]) -> tuple[Array, Array]:
    """The pairs that the order names, and which states that puts at or below which."""
    size = len(states)
    if callable(order):
        at_or_below = comparison(order)
        pairs = [
            (i, j) for i, j in permutations(range(size), 2) if at_or_below(states[i], states[j])
        ]
    else:
        listed = list(order)
        if len(listed) != size or set(listed) != set(states):
            raise InputError("the order must list every state once")
        pairs = list(pairwise(map(states.index, listed)))
    if size > 1 and not pairs:
        raise InputError("the order puts no state below another")
    named, below = np.array(pairs, np.int64).reshape(-1, 2), np.eye(size, dtype=np.bool_)
    below[*named.T] = True
    for via in range(size):
        below[below[:, via]] |= below[via]
    for i, j in np.argwhere(np.triu(below & below.T, 1))[:1]:
        raise InputError(
            f"the order puts {excerpt(states[i])} below {excerpt(states[j])} and also above it, so "
            "it is no order"
        )
    return named, below


def monotone(rule: UpdateRule, maps: Maps, states: list[Hashable]) -> CheckResult:
    """Every ordered pair, under every map."""
    name = "anti-monotone" if rule.anti_monotone else "monotone"
    if rule.order is None:
        reason = f"no order was given, so whether the rule is {name}, and its ends, went unchecked"
        return CheckResult(name, "skipped", reason=reason)
    pairs, below = _ordered_pairs(rule.order, states)
    for end, given, beyond in (("bottom", rule.bottom, below), ("top", rule.top, below.T)):
        if given is not None and not (row := beyond[states.index(given)]).all():
            side = "below" if end == "bottom" else "above"
            reason = f"{given!r} was given as {end}, but is not {side} {states[row.argmin()]!r}"
            return CheckResult(name, "fail", reason=reason)
    for row in np.flatnonzero(~maps.doubtful):
        images = maps.table[row][pairs]
        if not (kept := (below.T if rule.anti_monotone else below)[*images.T]).all():
            x, y, low, high = (states[i] for i in (*pairs[kept.argmin()], *images[kept.argmin()]))
            reason = (
                f"the update function is not {name}: {x!r} is below {y!r}, but with "
                f"u = {maps.innovations[row]} they go to {low!r} and {high!r}"
            )
            return CheckResult(name, "fail", reason=reason)
    return CheckResult(name, "pass", reason=f"every step keeps {len(pairs):,} ordered pairs {name}")


@jit
def _mergeable(sources: Array, starts: Array) -> Array:
    # A search of the pair graph backwards from the diagonal. For map m, the states that go to x
    # are sources[m, starts[m, x]:starts[m, x + 1]].
    n = sources.shape[1]
    merges, queue, count = np.zeros((n, n), np.bool_), np.empty((n * n, 2), np.int64), n
    for x in range(n):
        merges[x, x], queue[x, 0], queue[x, 1] = True, x, x
    done = 0
    while done < count < n * (n + 1) // 2:
        x, y = queue[done, 0], queue[done, 1]
        done += 1
        for m in range(len(sources)):
            for a in sources[m, starts[m, x] : starts[m, x + 1]]:
                for b in sources[m, starts[m, y] : starts[m, y + 1]]:
                    if not merges[a, b]:
                        merges[a, b] = merges[b, a] = True
                        queue[count, 0], queue[count, 1] = a, b
                        count += 1
    return merges


def _merges(table: Array) -> Array:
    ends = np.arange(table.shape[1] + 1)
    starts = np.array([np.searchsorted(row, ends) for row in np.sort(table, axis=1)])
    return _mergeable(np.argsort(table, axis=1), starts)


def coalesces(maps: Maps, states: list[Hashable]) -> CheckResult:
    """All paths can merge if and only if every two can."""
    merges = _merges(maps.table[~maps.doubtful])
    if merges.all():
        return CheckResult(
            "coalescence", "pass", reason="every two paths can merge, so all do in the end"
        )
    i, j = np.argwhere(~merges)[0]
    can = "can never merge"
    if maps.doubtful.any() and _merges(maps.table)[i, j]:
        can = "can merge only with a chance as small as the rounding of u"
    reason = (
        f"the paths from {states[i]!r} and {states[j]!r} {can}, so coupling "
        "from the past would not end"
    )
    return CheckResult("coalescence", "fail", reason=reason)
