"""Reads a stream once, feeds every check, and weighs the evidence at each doubling."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from rngtest.compiled import Array
from rngtest.errors import InputError
from rngtest.results.budget import Budget
from rngtest.running.interrupts import Interrupts
from rngtest.running.patience import Patience, SourceStoppedError, Stop
from rngtest.streams.batteries.crew import Crew
from rngtest.streams.batteries.feeder import Feeder
from rngtest.streams.batteries.rows import Row
from rngtest.streams.checks.base import Evidence
from rngtest.streams.checks.frequency import BitFrequency
from rngtest.streams.checks.views import View
from rngtest.streams.sources.spreading import Spreader
from rngtest.streams.sources.stream import Layout, Stream
from rngtest.system.memory import reuse_scratch_memory

BLOCK_BYTES = 1 << 20
_THREAD_BLOCKS = 8  # handing work to a thread takes time, so threads get more at once
FIRST_LOOK_BITS = 8192
PREVIEW_VALUES = 6000
KEPT_VALUES = 1 << 18
_EARLY_VALUES = 1 << 13

Team = tuple[Feeder, ...]


@dataclass(frozen=True)
class Look:
    """The evidence after `values` values, by row name, and the ones in each bit position so far."""

    values: int
    threshold: float
    evidence: dict[str, Evidence]
    ones: Array | None

    def fails(self, name: str) -> bool:
        """Whether the row called `name` fails at this look."""
        return name in self.evidence and self.evidence[name].log_p <= math.log(self.threshold)


@dataclass
class Measurement:
    """All that a run found. `head` holds the first values, for pictures and explanations."""

    layout: Layout
    feeders: list[Feeder]
    head: Array
    values: int = 0
    looks: list[Look] = field(default_factory=list)
    stop: Stop = "size limit"
    stop_message: str = ""

    def add(self, values: Array) -> None:
        """Count them as read."""
        if len(self.head) < KEPT_VALUES:
            self.head = np.concatenate([self.head, values[: KEPT_VALUES - len(self.head)]])
        self.values += len(values)

    @property
    def preview(self) -> Array:
        """The values that a report shows."""
        return self.head[:PREVIEW_VALUES]

    @property
    def first_failure(self) -> Look | None:
        """The earliest look at which a check failed."""
        return next((look for look in self.looks if any(map(look.fails, look.evidence))), None)

    @property
    def failed(self) -> bool:
        """Whether any check has failed."""
        return self.first_failure is not None

    @property
    def bit_frequency(self) -> BitFrequency | None:
        """The check that counts each bit position, if it is part of the run."""
        return next((f.check for f in self.feeders if isinstance(f.check, BitFrequency)), None)


@dataclass(frozen=True)
class Plan:
    """How far to go. No result depends on `jobs` or `block_bytes`."""

    max_bytes: int
    alpha: float
    keep_going: bool = False
    jobs: int = 1
    block_bytes: int = BLOCK_BYTES


def measure(
    stream: Stream,
    rows: Sequence[Row],
    plan: Plan,
    patience: Patience,
    progress: Callable[[int], None] | None = None,
) -> Measurement:
    """Run the rows on the stream. `progress` is told the bytes read after each block."""
    reuse_scratch_memory()
    layout = stream.layout
    feeders = [Feeder(row, layout.bits) for row in rows]
    run = Measurement(layout, feeders, np.empty(0, layout.dtype))
    budget, interrupts = Budget(plan.alpha), Interrupts()
    spread = Spreader(layout.span) if layout.span < 2**layout.bits else None
    teams, block = _teams(feeders, plan.jobs), max(plan.block_bytes // layout.dtype.itemsize, 1)
    size = block * (_THREAD_BLOCKS if plan.jobs > 1 else 1)
    limit = 8 * plan.max_bytes // layout.size
    checkpoint = 1 << (-(-FIRST_LOOK_BITS // layout.bits) - 1).bit_length()

    with interrupts.held(), Crew(plan.jobs) as crew:
        try:
            while run.values < limit:
                patience.check()
                if interrupts.requested:
                    raise KeyboardInterrupt
                room = np.empty(min(size, min(checkpoint, limit) - run.values), layout.dtype)
                with interrupts.allowed():
                    values = stream.read(room)
                if len(values):
                    work = _round(values, spread(values) if spread else values, run.values, block)
                    run.add(values)
                    crew.start(work, (team for team in teams if team[0].next < run.values))
                if progress:
                    progress(layout.bytes_of(run.values))
                if stream.stopped:
                    raise stream.stopped
                if run.values == checkpoint < limit:
                    checkpoint *= 2
                    _look(run, budget, crew, final=False)
                    if run.failed and not plan.keep_going:
                        run.stop = "failure"
                        break
        except SourceStoppedError as stopped:
            run.stop, run.stop_message = stopped.stop, str(stopped)
        except KeyboardInterrupt:
            interrupts.requested = True
        if run.stop != "failure":
            _look(run, budget, crew, final=True)
        # Ctrl-C reaches the whole pipeline, so it may first show as the end of the input.
        if interrupts.requested:
            run.stop, run.stop_message = "interrupt", "the run was interrupted"
    if run.stop == "failure":
        _finish_preview(run, stream, limit)
    return run


def _teams(feeders: Sequence[Feeder], jobs: int) -> list[Team]:
    """The checks that read every word are fed together, in one team for each thread."""
    bulk = [f for f in feeders if f.row.view == View() and not f.row.share and not f.check.most]
    together = (tuple(bulk[i::jobs]) for i in range(min(jobs, len(bulk))))
    return [*together, *((feeder,) for feeder in feeders if feeder not in bulk)]


def _round(values: Array, words: Array, start: int, block: int) -> Callable[[Team], None]:
    """A team goes through the values a `block` at a time, which then stays in its core's cache."""

    def feed(team: Team) -> None:
        step = block if len(team) > 1 else len(values)
        for at in range(0, len(values), step):
            for feeder in team:
                source = values if feeder.check.of_values else words
                feeder.feed(source[at : at + step], start + at)

    return feed


def _look(run: Measurement, budget: Budget, crew: Crew, *, final: bool) -> None:
    crew.finish()  # a feeder is another item than its team, so the crew would not wait for that
    crew.start(Feeder.evidence, run.feeders)  # each keeps its answer
    crew.finish()
    evidence = {f.row.name: found for f in run.feeders if (found := f.evidence())}
    if any(math.isnan(found.log_p) for found in evidence.values()):
        raise ArithmeticError(f"a check gave no p-value: {evidence}")
    if not evidence:
        return
    if run.looks and run.looks[-1].values == run.values:
        run.looks.pop()  # the input ended at a checkpoint, which is now weighed with more alpha
    ones = run.bit_frequency.ones if run.bit_frequency else None
    run.looks.append(Look(run.values, budget.spend(len(evidence), final=final), evidence, ones))


def _finish_preview(run: Measurement, stream: Stream, limit: int) -> None:
    """An early failure leaves too few values to picture and explain it. These are not judged."""
    wanted = max(PREVIEW_VALUES, 4 * run.values * (run.values <= _EARLY_VALUES))
    missing = max(min(wanted, limit) - len(run.head), 0)
    with suppress(InputError):
        more = stream.read(np.empty(missing, run.layout.dtype))
        run.head = np.concatenate([run.head, more])
