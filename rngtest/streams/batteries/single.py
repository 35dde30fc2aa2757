"""One battery on one stream."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

from rngtest.errors import InputError, excerpt
from rngtest.reading.options import InputOptions
from rngtest.results.result import CheckResult, Verdict
from rngtest.running.importing import is_reference, load_object
from rngtest.running.patience import Patience
from rngtest.running.plugins import load_plugin, plugin_names
from rngtest.streams.batteries import findings
from rngtest.streams.batteries.hints import is_raw_noise, reading_hint
from rngtest.streams.batteries.loop import Plan, measure
from rngtest.streams.batteries.rehearsal import compiling_ahead
from rngtest.streams.batteries.rows import MIB, Row, row, select, with_memory
from rngtest.streams.batteries.start import start_hint
from rngtest.streams.batteries.tables import (
    ALL,
    BATTERIES,
    EVERY_WORD,
    MEMORY,
    ON_REQUEST,
    in_range,
)
from rngtest.streams.checks.plugged import plugged_check
from rngtest.streams.sources.stream import Stream

_DEEP_MIN_BYTES = MIB
_TRIAL_BYTES = MIB
_RAW_NOISE = (
    "If these are a noise source's raw samples, a bias is natural. `rngtest entropy` tells how "
    "many bits each is worth."
)


@dataclass(frozen=True)
class Settings:
    """A run's options, parsed. With less than `least` bytes it cannot pass.

    `bounded` tells that the user set a size, or that the source is known to end.
    """

    battery: str
    checks: str | Sequence[str] | None
    plan: Plan
    least: int
    reading: InputOptions
    stall_time: float
    max_time: float | None
    parameters: str | None = None
    bounded: bool = False
    memory: int = MEMORY

    def patience(self) -> Patience:
        """Starts the clock."""
        return Patience(self.stall_time, self.max_time)


@dataclass(frozen=True)
class Tested:
    """The parts of a result that the stream alone decides."""

    verdict: Verdict
    reason: str
    explanation: list[str]
    summary: dict[str, Any]
    checks: Sequence[CheckResult]
    tables: dict[str, Any]


def parse_battery(name: object) -> str:
    """The name of a battery."""
    if not isinstance(name, str) or name not in BATTERIES:
        raise InputError(f"--battery must be one of {' '.join(BATTERIES)}, not {excerpt(name)}")
    return name


def chosen_rows(
    battery: str, checks: str | Sequence[str] | None, low: int = 0, span: int = 3
) -> list[Row]:
    """For a source of `span` values from `low`. The default range has every row that any has.

    A plugin's check runs only where it is named, so installing one changes no battery.
    """
    rows = in_range(BATTERIES[battery].rows, low, span)
    text = ",".join(map(str, checks)) if isinstance(checks, list | tuple) else str(checks or "")
    named = {name.strip() for name in text.split(",") if name}
    rows += [each for each in ON_REQUEST if each.name in named]
    if foreign := named - {name for r in rows for name in (r.name, r.name.partition("/")[0])}:
        plugged = {name: load_object(name) for name in foreign if is_reference(name)}
        plugged |= {n: load_plugin("checks", n) for n in plugin_names("checks") if n in foreign}
        rows += [row(n, plugged_check(n, plugged[n]), ALL, EVERY_WORD) for n in sorted(plugged)]
    chosen = select([each.name for each in rows], checks)
    return [each for each in rows if each.name in chosen]


def validate_checks(battery: str, checks: str | Sequence[str] | None) -> None:
    """Refuse a wrong name before any reading."""
    if not BATTERIES[battery].module:
        chosen_rows(battery, checks)
    elif checks is not None:
        select(list(BATTERIES[battery].load().CHECKS), checks)


def run_stream(
    stream: Stream,
    settings: Settings,
    patience: Patience,
    progress: Callable[[int], None] | None = None,
) -> Tested:
    """Measure and judge."""
    if (battery := BATTERIES[settings.battery]).module:
        tested: Tested = battery.load().run(stream, settings, patience, progress)
        return tested
    layout, plan, least = stream.layout, settings.plan, settings.least
    rows = chosen_rows(settings.battery, settings.checks, layout.low, layout.span)
    with compiling_ahead(settings.battery, rows, layout.bits, 8 * plan.max_bytes // layout.size):
        run = measure(stream, with_memory(rows, settings.memory), plan, patience, progress)
    if battery.size is None and run.stop == "time limit":
        least = least or _DEEP_MIN_BYTES
    results = findings.check_results(run)
    # Whole values may fall a few bytes short of a size that was reached.
    least = min(least, layout.bytes_of(8 * least // layout.size))
    requirement = findings.Requirement(least, timed=least > 0)
    verdict, reason, explanation = findings.judge(run, results, plan.alpha, requirement)
    # A trial says nothing about a failure that took more data than it gets.
    if (first := run.first_failure) and layout.bytes_of(first.values) <= _TRIAL_BYTES:
        hint = start_hint(run, first) or reading_hint(stream, run.head, partial(_passes, settings))
        explanation[:0] = [hint] if hint else []
        recorded = stream.again is not None  # as a generator's own words are not
        explanation += [_RAW_NOISE] * (recorded and is_raw_noise(stream, run.head))
    culprits = findings.culprits(run)
    summary = {
        "bytes": layout.bytes_of(run.values),
        "values": run.values,
        "battery": settings.battery,
        "format": layout.format,
        "reading": layout.reading,
        "bits": layout.bits,
        "range": [layout.low, layout.low + layout.span - 1],
        "stopped": run.stop,
        "bias_bound": findings.bias_bound(run, plan.alpha),
        "recurrences": [asdict(culprit) for culprit in culprits],
    }
    explanation = [*map(findings.describe_culprit, culprits), *explanation]
    return Tested(verdict, reason, explanation, summary, results, dict(findings.tables(run)))


def _passes(settings: Settings, stream: Stream) -> int:
    """The number of values in a trial on the data at hand, if it finds no flaw."""
    rows = chosen_rows(settings.battery, settings.checks, stream.layout.low, stream.layout.span)
    plan = Plan(min(settings.plan.max_bytes, _TRIAL_BYTES), settings.plan.alpha)
    run = measure(stream, rows, plan, Patience(settings.stall_time))
    enough = run.looks and run.values * stream.layout.bits >= findings.MIN_BITS
    return run.values if enough and not run.failed and run.stop != "interrupt" else 0
