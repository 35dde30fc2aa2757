"""A run on many streams or many seeds: its parts, and one verdict from them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from rngtest.results.budget import equal_share
from rngtest.results.result import CheckResult, Verdict
from rngtest.running.campaigns import Campaign
from rngtest.streams.batteries import parts
from rngtest.streams.batteries.parts import Outcome, Part, stream_name
from rngtest.streams.batteries.rows import MIB
from rngtest.streams.batteries.single import Settings, Tested
from rngtest.streams.sources.splitting import Split
from rngtest.streams.sources.subjects import Command

MAX_STREAMS = 100_000
_MOST_PAIRED, _MOST_INTERLEAVED, _MOST_PROCESSES = 64, 256, 64
_FIRST_OUTPUTS, _FIRST_OUTPUTS_OF_PROCESSES = 10_000, 256
_LEAST_PAIR_BYTES = 16 * MIB

_MEANINGS = {
    parts.overlap: "Workers that use these streams repeat each other's numbers. That happens when "
    "they inherit one state, ignore the seed, or start close together on one cycle.",
    parts.negated: "The seed's sign is dropped, so two seeds that look different are one.",
    parts.first_outputs: "The seed reaches the output too directly. Hash it into the state, as "
    "NumPy's SeedSequence does.",
    parts.pair: "Either the two streams depend on each other, or the generator itself is flawed. "
    "A run without --streams tells which.",
    parts.in_turn: "Either the streams depend on each other, or the generator itself is flawed. "
    "A run without --streams tells which.",
    parts.alone: "A run with this seed alone shows the failure in full.",
}


def _shared(every: Sequence[Part]) -> list[Part]:
    def with_share(settings: Settings) -> Settings:
        alpha = equal_share(settings.plan.alpha, len(every))
        return replace(settings, plan=replace(settings.plan, alpha=alpha, jobs=1))

    return [replace(part, settings=with_share(part.settings)) for part in every]


def seed_parts(source: object, count: int, seed: int, settings: Settings) -> list[Part]:
    """The whole battery on each of `count` seeds in a row."""
    split = Split("seeds")
    return _shared(
        [
            Part(f"seed {seed + i}", parts.alone, range(i, i + 1), source, split, seed, settings)
            for i in range(count)
        ]
    )


def stream_parts(
    source: object, split: Split, count: int, seed: int, settings: Settings
) -> list[Part]:
    """The cheap and telling parts come first."""

    def part(name: str, work: Any, numbers: range, chosen: Settings = settings) -> Part:
        return Part(name, work, numbers, source, split, seed, chosen)

    processes = isinstance(source, Command) or split.way == "fork"
    every = [part("overlap", parts.overlap, range(count))]
    if split.way == "seeds" and seed and not processes:
        every.append(part("negated-seed", parts.negated, range(0, -4 * seed, -2 * seed)))
    many = _FIRST_OUTPUTS_OF_PROCESSES if processes else _FIRST_OUTPUTS
    many = count if split.way == "given" else max(count, many)
    every.append(replace(part("first-outputs", parts.first_outputs, range(many)), required=count))
    pairs, size = min(count, _MOST_PAIRED) - 1, settings.plan.max_bytes
    size = max(size // pairs, min(size, _LEAST_PAIR_BYTES))
    paired = replace(
        settings, plan=replace(settings.plan, max_bytes=size), least=min(settings.least, size)
    )
    for i in range(pairs):
        name = f"xor/{stream_name(split, seed, i)} with {stream_name(split, seed, i + 1)}"
        every.append(part(name, parts.pair, range(i, i + 2), paired))
    together = min(count, _MOST_PROCESSES if processes else _MOST_INTERLEAVED)
    return _shared(
        [*every, part(f"interleaved/{together} streams", parts.in_turn, range(together))]
    )


def run_parts(
    every: Sequence[Part], running: Campaign, progress: Callable[[int, int | None], None] | None
) -> Tested:
    """Outcomes are weighed in order, so where the run stops does not depend on the workers."""
    plan = every[0].settings.plan
    planned = plan.max_bytes * len(every)

    def enough(outcome: Outcome) -> bool:
        # Parts of different kinds each tell something else, but one seed tells all.
        return outcome["verdict"] == "fail" and every[0].work is parts.alone and not plan.keep_going

    report = (lambda done: progress(done * plan.max_bytes, planned)) if progress else None
    outcomes, error = running.gather(
        parts.run_part, every, report, enough, lambda outcome: outcome["verdict"] != "inconclusive"
    )
    if isinstance(error, KeyboardInterrupt):
        stop, cut_short = "interrupt", "the run was interrupted"
    elif error:
        stop, cut_short = "crash", str(error)
    else:
        stop, cut_short = "failure" if enough(outcomes[-1]) else "size limit", ""
    left = {"verdict": "inconclusive", "reason": cut_short}
    left = left if cut_short else {"verdict": "skipped", "reason": "an earlier seed failed"}
    return _judged(every, outcomes + [left] * (len(every) - len(outcomes)), stop)


def _judged(every: Sequence[Part], outcomes: Sequence[Outcome], stop: str) -> Tested:
    checks = [
        CheckResult(
            part.name,
            outcome["verdict"],
            outcome.get("statistic"),
            outcome.get("log10_p"),
            outcome.get("threshold"),
            outcome["reason"],
            {key: outcome[key] for key in ("bytes", "check") if key in outcome},
        )
        for part, outcome in zip(every, outcomes, strict=True)
    ]
    summary = {
        "bytes": sum(outcome.get("bytes", 0) for outcome in outcomes),
        "battery": every[0].settings.battery,
        "stopped": stop,
    }
    verdicts = [check.verdict for check in checks]
    verdict: Verdict
    if "fail" in verdicts:
        index = verdicts.index("fail")
        shown = outcomes[index]
        explanation = [_MEANINGS[every[index].work]]  # type: ignore[index]
        failed = [check for check in checks if check.verdict == "fail"]
        kinds = {check.name.partition("/")[0].split()[0]: check for check in reversed(failed)}
        explanation += [
            f"Also {check.name}: {check.reason}" for check in failed[1:] if check in kinds.values()
        ]
        if len(failed) > 1:
            explanation.append(f"{len(failed)} of the {len(checks)} parts failed.")
        reason = f"{checks[index].name}: {shown['reason']}"
        summary |= shown.get("reading", {})
        return Tested("fail", reason, explanation, summary, checks, shown.get("tables", {}))
    if "inconclusive" in verdicts or "pass" not in verdicts:
        check = checks[verdicts.index("inconclusive" if "inconclusive" in verdicts else "skipped")]
        verdict, reason = "inconclusive", f"{check.name}: {check.reason}"
    else:
        verdict, reason = "pass", f"No flaw in any of {verdicts.count('pass'):,} parts."
    notes = [f"Skipped {c.name}: {c.reason}." for c in checks if c.verdict == "skipped"][:3]
    return Tested(verdict, reason, notes, summary, checks, {})
