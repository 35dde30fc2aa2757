"""Walks the tree of a function's random choices, likeliest path first.

A function cannot be paused and copied, so each path is run from the start: the known choices are
replayed, and at each new one the likeliest branch is taken and the others are queued.
"""

import heapq
import random
import time
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import count
from typing import Any, NoReturn

import numpy as np

from rngtest.errors import InputError, describe

# A choice is between so many equal branches, or between branches with these probabilities.
Branches = int | tuple[Fraction, ...]

_PATIENCE = 256  # a path is put aside once it is this much less likely than the best in the queue
_FOREIGN = "its randomness does not all come from rng: "


class UnsupportedError(BaseException):
    """Not an `Exception`, so that the function's own handlers cannot swallow it."""


class _PutAsideError(BaseException):
    pass


@dataclass(frozen=True, slots=True)
class _Node:
    """The `rank`-th likeliest branch of a choice, whose path before it has probability `before`."""

    parent: "_Node | None"
    branches: Branches
    rank: int
    before: Fraction

    @property
    def index(self) -> int:
        if isinstance(self.branches, int):
            return self.rank
        return sorted(range(len(self.branches)), key=self.branches.__getitem__, reverse=True)[
            self.rank
        ]

    @property
    def probability(self) -> Fraction:
        if isinstance(self.branches, int):
            return self.before / self.branches
        return self.before * self.branches[self.index]


@dataclass
class Explored:
    """`law` holds proven lower bounds. `limit` says why the walk ended early, if it did.

    The bounds are for uniforms that are real numbers. With doubles, each may be lower by `doubt`.
    """

    law: dict[Hashable, Fraction] = field(default_factory=lambda: defaultdict(Fraction))
    doubt: dict[Hashable, float] = field(default_factory=lambda: defaultdict(float))
    unresolved: Fraction = Fraction(1)
    runs: int = 0
    limit: str | None = None
    used_floats: bool = False


class Walker:
    """`choose` is what the stand-in generator calls."""

    def __init__(self, *, strict: bool) -> None:
        self.explored, self.strict = Explored(), strict
        self._raised: BaseException | None = None
        self._queue: list[tuple[float, int, _Node | None, bool]] = [(-1.0, 0, None, False)]
        self._order = count(1)
        self._replay: list[_Node] = []
        self._node: _Node | None = None
        self._probability, self._verifying = Fraction(1), False

    def refuse(self, why: str) -> NoReturn:
        """End the walk with an error."""
        self._raised = self._raised or UnsupportedError(why)
        raise self._raised

    def insist(self) -> None:
        """Raise again what ended this run, since a bare ``except`` can swallow it."""
        if self._raised:
            raise self._raised

    def _queue_up(self, node: _Node, *, siblings: bool) -> None:
        heapq.heappush(self._queue, (-float(node.probability), next(self._order), node, siblings))

    def _queue_sibling(self, node: _Node) -> None:
        size = node.branches if isinstance(node.branches, int) else sum(map(bool, node.branches))
        if node.rank + 1 < size:
            self._queue_up(
                _Node(node.parent, node.branches, node.rank + 1, node.before), siblings=True
            )

    def choose(self, branches: Branches) -> int:
        """The index of the branch that this run takes."""
        self.insist()
        if branches == 1:
            return 0
        if self._replay:
            node = self._replay.pop()
            if node.branches != branches:
                self.refuse(_FOREIGN + "the same choices led to different calls")
            return node.index
        if self._verifying:
            self.refuse(_FOREIGN + "the same choices led to further calls")
        node = self._node = _Node(self._node, branches, 0, self._probability)
        self._probability = node.probability
        self._queue_sibling(node)
        if self._queue and float(self._probability) * _PATIENCE <= -self._queue[0][0]:
            self._queue_up(node, siblings=False)
            self._raised = _PutAsideError()
            raise self._raised
        return node.index

    def _run(self, run: Callable[[], Hashable], node: _Node | None) -> Hashable:
        self._node, self._replay, self._raised = node, [], None
        self._probability = node.probability if node else Fraction(1)
        while node:
            self._replay.append(node)
            node = node.parent
        outcome = run()
        self.insist()
        if self._replay:
            self.refuse(_FOREIGN + "the same choices led to fewer calls")
        return outcome

    def _verify(self, run: Callable[[], Hashable], outcome: Hashable, times: int) -> None:
        if outcome != outcome:
            self.refuse("it returned a NaN, which equals no outcome")
        self._verifying, leaf = True, self._node
        for _ in range(times):
            if self._run(run, leaf) != outcome:
                self.refuse(_FOREIGN + "the same choices led to different outcomes")
        self._verifying = False

    def walk(
        self,
        run: Callable[[], Hashable],
        confirm: Callable[[Hashable], float],
        tolerance: float,
        max_paths: int,
        seconds: float,
        settled: Callable[[Explored, Hashable], bool],
    ) -> Explored:
        """Until less than `tolerance` is left. Once `settled` holds, it goes on only briefly.

        `confirm` follows each finished path, and returns the share of it that is in doubt.
        """
        found, deadline, before = self.explored, time.monotonic() + seconds, _global_states()
        leaves, last_run = 0, max_paths
        try:
            while self._queue and found.unresolved >= tolerance / (2 if leaves > 1000 else 1e30):
                found.limit = self._limit(last_run, deadline, seconds)
                if found.limit:
                    break
                _, _, node, siblings = heapq.heappop(self._queue)
                if node and siblings:
                    self._queue_sibling(node)
                found.runs += 1
                try:
                    outcome = self._run(run, node)
                except _PutAsideError:
                    continue
                leaves += 1
                self._verify(
                    run, outcome, 40 if leaves == 1 else 3 if leaves <= 50 else leaves % 20 == 0
                )
                if leaves & (leaves - 1) == 0 and _global_states() != before:
                    self.refuse(_FOREIGN + "it uses the global state of random or numpy.random")
                if share := confirm(outcome):  # rounded up, so that all of a path can be in doubt
                    found.doubt[outcome] += float(self._probability) * share * 1.000001 + 1e-300
                found.law[outcome] += self._probability
                found.unresolved -= self._probability
                if settled(found, outcome):
                    last_run = min(last_run, found.runs + 5000)
        except KeyboardInterrupt:
            found.limit = "interrupt"
        except UnsupportedError as error:
            raise InputError(f"the exact law cannot be found, since {error}") from None
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            raise InputError(f"the function raised {describe(error)}") from error
        return found

    def _limit(self, last_run: int, deadline: float, seconds: float) -> str | None:
        runs, likeliest = self.explored.runs, -self._queue[0][0]
        if runs >= last_run:
            return f"{runs:,} paths were run (--max-paths allows more)"
        if time.monotonic() > deadline:
            return f"the walk has had its {seconds:g} s (--max-time allows more)"
        if runs > 100 and likeliest * last_run < 1e-6 * self.explored.unresolved:
            return "the paths that are left are too many, as after drawing a seed"
        return None


def _global_states() -> Sequence[Any]:
    legacy: Any = np.random.get_state(legacy=False)
    return (
        random.getstate(),
        repr(legacy["state"].get("pos")),
        np.asarray(legacy["state"].get("key")).tobytes(),
    )
