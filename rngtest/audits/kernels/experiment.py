"""Runs a kernel from exact draws, after Gandy and Scott (Unit Testing for MCMC, 2020).

If the kernel keeps the target, the state after any number of steps is an exact draw too. If it is
also reversible, a chain that is grown in both directions from an exact draw, at a random place, is
stationary, so that draw's rank in it is uniform. Neither fact needs the chain to mix.
"""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rngtest.audits.kernels import effort, statistics
from rngtest.audits.kernels.models import Rng, Subject
from rngtest.audits.kernels.quantities import Quantities, Reader
from rngtest.audits.samplers.base import Findings, Tables
from rngtest.audits.samplers.support import Offence, support_evidence
from rngtest.compiled import Array
from rngtest.errors import InputError
from rngtest.laws.tails import binomial_upper
from rngtest.streams.checks.base import Evidence

RANKS = 8
_BATCH = 2000
_NAN_TARGET = "an exact draw, or a test function of it, is NaN"
_NOT_CLAIMED = "it needs a reversible kernel, and that was not claimed (--reversible)"


@dataclass(frozen=True)
class Round:
    """`moved` counts the runs in which the state changed, `still` the numbers that never did."""

    findings: Findings
    tables: Tables
    moved: int
    still: int


class _Broken:
    """NaN in a state is impossible. A function of it may give NaN, but as often for exact draws."""

    def __init__(self, computed: Array) -> None:
        self._computed = computed
        self._states = Offence("states with NaN in them")
        self._kernel_only = self._exact_only = 0

    def note(self, last: Array, exact: Array) -> None:
        if np.isnan(exact[:, ~self._computed]).any():
            raise InputError(_NAN_TARGET)
        self._states.note(last, np.asarray(np.isnan(last[:, ~self._computed]).any(axis=1)))
        ours, theirs = (np.isnan(rows[:, self._computed]).any(axis=1) for rows in (last, exact))
        self._kernel_only += int((ours & ~theirs).sum())
        self._exact_only += int((theirs & ~ours).sum())

    def evidence(self, runs: int) -> Evidence:
        if self._states.count or not self._kernel_only:
            return support_evidence([self._states], runs)
        count, other = self._kernel_only, self._exact_only
        finding = f"a function of the state is NaN after {count:,} runs and {other:,} exact draws"
        return Evidence(count, binomial_upper(count, count + other), finding)


class Experiment:
    """The pilot fixes the test quantities and, unless they are given, the runs and the steps."""

    def __init__(self, subject: Subject, rng: Rng, runs: int | None, steps: int | None) -> None:
        self._subject, self._rng = subject, rng
        example = subject.draw_exact(rng)
        self._read = read = Reader(subject, example)
        for _ in range(3):
            read(example := self._step(example))
        # On a generator of their own, since the clock must not decide what `rng` is used for.
        spare = np.random.default_rng(0)
        exact_cost = effort.cost_of(lambda: read(subject.draw_exact(spare)), read.size)
        starts = iter([copy.deepcopy(example) for _ in range(18)])
        step_cost = effort.cost_of(lambda: subject.step(spare, next(starts)), read.size)
        pilot = np.array(
            [read(subject.draw_exact(rng)) for _ in range(400 if read.size > 500 else 1500)]
        )
        if np.isnan(pilot).any():
            raise InputError(_NAN_TARGET)
        self._quantities = Quantities(read, pilot)
        # Also where `steps` is given, so that naming the chosen effort repeats the audit.
        before, after, _, _ = self._runs(200, 1)
        if steps is None:
            steps = effort.steps_to_forget(self._quantities(before), self._quantities(after))
            steps = max(
                min(steps, int(effort.BUDGET / effort.MIN_RUNS / step_cost)), effort.MIN_STEPS
            )
        self.steps = steps
        self.runs = runs or effort.runs_for(
            steps * (step_cost + exact_cost * bool(subject.refresh)) + 4 * exact_cost, read.size
        )

    def _step(self, state: Any) -> Any:
        state = self._subject.step(self._rng, state)
        if (state[0] if self._subject.refresh else state) is None:
            raise InputError("the kernel returned None: it must return the new state")
        return state

    def _runs(self, count: int, steps: int) -> tuple[Array, Array, Array, Array]:
        """The start, the state after one step and after all of them, and another exact draw."""
        subject, rng, read = self._subject, self._rng, self._read
        rows = np.empty((4, count, read.size))
        for i in range(count):
            state = subject.draw_exact(rng)
            rows[0, i] = read(state)
            rows[1, i] = read(state := self._step(state))
            for _ in range(steps - 1):
                # Drawing the data anew lets a wrong posterior pull the parameters off their prior.
                state = self._step(subject.refresh(rng, state) if subject.refresh else state)
            rows[2, i], rows[3, i] = read(state), read(subject.draw_exact(rng))
        return rows[0], rows[1], rows[2], rows[3]

    def _ranks(self, count: int) -> Array:
        rng, read, thinning = self._rng, self._read, max(self.steps // 3, 1)
        rows = np.empty((count, RANKS, read.size))
        for i, place in enumerate(rng.integers(RANKS, size=count).tolist()):
            start = self._subject.draw_exact(rng)
            rows[i, 0] = read(start)
            for state, places in (
                (copy.deepcopy(start), range(1, place + 1)),
                (start, range(place + 1, RANKS)),
            ):
                for k in places:
                    for _ in range(thinning):
                        state = self._step(state)
                    rows[i, k] = read(state)
        z = self._quantities(rows.reshape(-1, read.size)).reshape(count, RANKS, -1)
        lower, ties = (z < z[:, :1]).sum(axis=1), (z == z[:, :1]).sum(axis=1)
        return np.asarray(lower + rng.integers(ties))

    def round(self, runs: int, progress: Callable[[int, int | None], None] | None) -> Round:
        """Fresh runs, and every test that applies."""
        subject, names, own = self._subject, self._quantities.names, self._read.moving
        broken, parts, ranks = _Broken(self._read.computed), [], []
        moved, changed = 0, np.zeros(own, np.bool_)
        batch = max(min(_BATCH, 500_000 // self._read.size), 20)
        for done in range(0, runs, batch):
            rows = self._runs(min(batch, runs - done), self.steps)
            broken.note(rows[2], rows[3])
            differs = rows[0][:, :own] != rows[1][:, :own]
            differs |= (rows[0][:, :own] != rows[2][:, :own]) & (subject.refresh is None)
            moved, changed = moved + int(differs.any(axis=1).sum()), changed | differs.any(axis=0)
            parts.append([self._quantities(each).astype(np.float32) for each in rows])
            if subject.reversible or subject.refresh:
                ranks.append(self._ranks(max(len(rows[0]) // 3, 1)))
            if progress:
                progress(done + len(rows[0]), runs)
        start, first, last, exact = (
            np.concatenate(each, dtype=np.float64) for each in zip(*parts, strict=True)
        )

        compared, worst = statistics.two_sample(last, exact, names)
        findings: Findings = {
            "support": broken.evidence(runs),
            "joint-distribution" if subject.refresh else "two-sample": compared,
            "drift": statistics.drift(start, last, names),
            "reversibility": statistics.reversal(start, first, names)
            if subject.reversible
            else _NOT_CLAIMED,
        }
        tables = {"shift": statistics.shift_rows(last[:, worst], exact[:, worst], names[worst])}
        ranking = "calibration" if subject.refresh else "rank"
        findings[ranking] = _NOT_CLAIMED + ", so its picture is only a guide" * bool(ranks)
        if ranks:
            evidence, tables["ranks"] = statistics.rank_test(np.concatenate(ranks), RANKS, names)
            findings[ranking] = evidence if subject.reversible else findings[ranking]
        return Round(findings, tables, moved, int((~changed).sum()))
