"""Runs a kernel from exact draws, after Gandy and Scott (Unit Testing for MCMC, 2020).

If the kernel keeps the target, the state after any number of steps is an exact draw too. If it is
also reversible, a chain that is grown in both directions from an exact draw, at a random place, is
stationary, so that draw's rank in it is uniform. Neither fact needs the chain to mix.
"""

import copy
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from rngtest.audits.kernels import effort, statistics
from rngtest.audits.kernels.models import Subject
from rngtest.audits.kernels.quantities import Quantities
from rngtest.audits.kernels.starts import INSTEAD, Rng
from rngtest.audits.kernels.states import Reader
from rngtest.audits.kernels.support import NAN_TARGET, Support
from rngtest.audits.kernels.tally import Tally
from rngtest.audits.samplers.base import Findings, Tables
from rngtest.compiled import Array
from rngtest.errors import InputError, describe

RANKS = 8
_MOST_RANKED = 60_000
_CHUNK, _CHUNK_NUMBERS, _TRIAL = 2048, 1 << 19, 32
_NOT_CLAIMED = "it needs a reversible kernel, and that was not claimed (--reversible)"
_NO_BIAS = "it allows for no bias"


@dataclass(frozen=True)
class Round:
    """`moved` counts the runs in which the state changed, `still` the numbers that never did.

    The kernel `rejects` if a step ever left a state as it was.
    """

    findings: Findings
    tables: Tables
    tally: Tally
    moved: int
    still: int
    rejects: bool


class Experiment:
    """The pilot fixes the test quantities and, unless they are given, the runs and the steps.

    Every batch has the same number of rows, since JAX compiles anew for each.
    """

    def __init__(
        self, subject: Subject, rng: Rng, runs: int | None, steps: int | None, tolerance: float
    ) -> None:
        self._subject, self._rng, self.tolerance = subject, rng, tolerance
        self._rows = _TRIAL if subject.batched else None
        read = self._reader()
        self._chunk = 2 ** int(np.log2(np.clip(_CHUNK_NUMBERS / read.size, _TRIAL, _CHUNK)))
        if subject.batched:
            self._rows = self._chunk = min(self._chunk, 128) if subject.pool else self._chunk
            read = self._reader()
        self._read, self.numbers = read, read.moving
        count = 1500 if read.size <= 500 else 400 if read.size <= 10_000 else 150
        self._pilot = np.empty(
            (min(count, subject.pool.shared if subject.pool else count), read.size)
        )
        for place, part in self._groups(len(self._pilot)):
            self._pilot[place] = read(self._draw(rng))[part]
        if np.isnan(self._pilot).any():
            raise InputError(NAN_TARGET)
        # Also where the effort is given, so that naming the chosen one repeats the audit.
        trial = self._runs(self._chunk if subject.batched else 200, 1)
        read.watching = False
        self.quantities = quantities = Quantities(read, self._pilot, linear=tolerance > 0)
        exact_cost, step_cost = self._costs()
        before, after = (quantities.scores[quantities(trial[i])] for i in (0, 2))
        self.steps = steps or effort.steps_for(before, after, step_cost)
        self.runs = runs or effort.runs_for(
            self.steps * (step_cost + exact_cost * bool(subject.refresh)) + 4 * exact_cost,
            read.size + len(quantities.names),
            batched=subject.batched,
        )
        if pool := subject.pool:
            ranked = subject.reversible or subject.refresh is not None
            each = subject.pooled_rows * (2 + ranked / 3)
            self.runs = min(self.runs, int((pool.left - 3 * (self._rows or 20)) / each))
            pool.fresh = True

    def _draw(self, rng: Rng) -> Any:
        return self._subject.draw_exact(*(rng, self._rows) if self._rows else (rng,))

    def _reader(self) -> Reader:
        try:
            example = self._draw(self._rng)
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"the target raised {describe(error)}. {INSTEAD}") from error
        return Reader(self._subject, example, self._rows)

    def _costs(self) -> tuple[float, float]:
        """On a generator of their own, since the clock must not decide what `rng` is used for."""
        spare, size, rows = np.random.default_rng(0), self._read.size, self._rows
        state = self._draw(spare)

        def step() -> None:
            nonlocal state
            state = self._subject.step(spare, state)

        step_cost = effort.cost_of(step, size, rows)
        return effort.cost_of(lambda: self._read(self._draw(spare)), size, rows), step_cost

    def _groups(self, count: int) -> Iterator[tuple[Any, slice]]:
        """Where each state or batch goes among `count` runs, and the part of it that is needed."""
        for first in range(0, count, self._rows or 1):
            if self._rows:
                yield slice(first, first + self._rows), slice(count - first)
            else:
                yield first, slice(None)

    def _step(self, state: Any) -> Any:
        state = self._subject.step(self._rng, state)
        if (state[0] if self._subject.refresh else state) is None:
            raise InputError("the kernel returned None: it must return the new state")
        return state

    def _runs(self, count: int, steps: int) -> Array:
        """The four states of a tally, and then the one after the first step."""
        refresh, rng, read = self._subject.refresh, self._rng, self._read
        rows = np.empty((5, count, read.size))
        for place, part in self._groups(count):
            state = self._draw(rng)
            rows[:2, place] = read(state)[part]
            rows[4, place] = row = read(state := self._step(state))[part]
            for done in range(1, steps):
                if done == steps // 2:
                    rows[1, place] = read(state)[part]
                # Drawing the data anew lets a wrong posterior pull the parameters off their prior.
                state = self._step(refresh(rng, state) if refresh else state)
            rows[2, place] = read(state)[part] if steps > 1 else row
            rows[3, place] = read(self._draw(rng))[part]
        return rows

    def _ranks(self, count: int) -> Array:
        """How often each quantity of the exact draw has each rank."""
        rng, read, thinning = self._rng, self._read, max(self.steps // 3, 1)
        rows, behind = np.zeros((2, RANKS, count, read.size)), rng.integers(RANKS, size=count)
        lengths = np.array([behind, RANKS - 1 - behind])
        for place, part in self._groups(count):
            start = self._draw(rng)
            rows[0, 0, place] = read(start)[part]
            for side, state in enumerate((copy.deepcopy(start), start)):
                for k in range(1, lengths[side, place].max() + 1):
                    for _ in range(thinning):
                        state = self._step(state)
                    rows[side, k, place] = read(state)[part]
        at = np.arange(RANKS)[:, None]
        chains = rows[1 * (at > behind), np.where(at > behind, at - behind, at), np.arange(count)]
        z = np.array(list(map(self.quantities, chains)))
        ranks = (z < z[0]).sum(axis=0) + rng.integers((z == z[0]).sum(axis=0))
        return np.array([(ranks == rank).sum(axis=1) for rank in range(RANKS)])

    def _chunks(self, runs: int) -> Iterator[int]:
        return (min(self._chunk, runs - done) for done in range(0, runs, self._chunk))

    def round(self, runs: int, progress: Callable[[int, int | None], None] | None) -> Round:
        """Fresh runs, and every test that applies."""
        subject, quantities, own = self._subject, self.quantities, self._read.moving
        support = Support(self._read, self._pilot, subject.outside)
        tally = Tally(quantities.scores, len(quantities.names))
        moved, changed, rejects = 0, np.zeros(own, np.bool_), False
        for count in self._chunks(runs):
            rows = self._runs(count, self.steps)
            support.note(rows[4], rows[2], rows[3])
            differs = rows[0, :, :own] != rows[4, :, :own]
            rejects = rejects or not differs.any(axis=1).all()
            differs |= (rows[0, :, :own] != rows[2, :, :own]) & (subject.refresh is None)
            moved, changed = moved + int(differs.any(axis=1).sum()), changed | differs.any(axis=0)
            tally.add(places := np.array(list(map(quantities, rows[:4]))))
            if subject.reversible:
                tally.add_step(places[0], quantities(rows[4]))
            if progress:
                progress(tally.runs, runs)
        findings, tables = self._tests(tally)
        findings["support"] = support.evidence()
        return Round(findings, tables, tally, moved, int((~changed).sum()), rejects)

    def _tests(self, tally: Tally) -> tuple[Findings, Tables]:
        subject, names = self._subject, self.quantities.names
        compared, worst = statistics.two_sample(tally, names)
        tables = {"shift": statistics.shift_rows(tally.counts[worst], names[worst])}
        ranking = "calibration" if subject.refresh else "rank"
        findings: Findings = {
            "joint-distribution" if subject.refresh else "two-sample": compared,
            "reversibility": statistics.reversal(tally, names)
            if subject.reversible
            else _NOT_CLAIMED,
            ranking: _NOT_CLAIMED + ", so its picture is only a guide" * bool(subject.refresh),
        }
        if self.tolerance:
            findings = dict.fromkeys(findings, _NO_BIAS)
        elif subject.reversible or subject.refresh:
            counts = sum(map(self._ranks, self._chunks(min(tally.runs // 3, _MOST_RANKED))))
            evidence, tables["ranks"] = statistics.rank_test(np.asarray(counts), names)
            findings[ranking] = evidence if subject.reversible else findings[ranking]
        findings["drift"] = statistics.drift(tally, names, self.tolerance)
        return findings, tables
