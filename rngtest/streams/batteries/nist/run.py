"""Reads the sequences, feeds the tests, and weighs the evidence once, at the end."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from rngtest.results.budget import Budget
from rngtest.results.result import CheckResult, Verdict
from rngtest.running.interrupts import Interrupts
from rngtest.running.patience import UNFINISHED, Patience, SourceStoppedError
from rngtest.streams.batteries.nist import (
    frequency,
    linear,
    ones,
    patterns,
    spectral,
    universal,
    walks,
)
from rngtest.streams.batteries.nist.analysis import LISTED_SEQUENCES, Analysis
from rngtest.streams.batteries.nist.base import Family
from rngtest.streams.batteries.nist.bits import BitReader
from rngtest.streams.batteries.nist.parameters import Parameters, parse_parameters
from rngtest.streams.batteries.rows import select
from rngtest.streams.batteries.single import Settings, Tested
from rngtest.streams.sources.stream import Layout, Stream
from rngtest.system.memory import reuse_scratch_memory
from rngtest_reports.wording import format_p, format_size, plural

DEFAULT_SEQUENCES = 100
FAMILIES: tuple[type[Family], ...] = (
    frequency.Frequency,
    frequency.BlockFrequency,
    walks.CumulativeSums,
    frequency.Runs,
    ones.LongestRun,
    linear.Rank,
    spectral.Spectral,
    patterns.NonOverlappingTemplate,
    ones.OverlappingTemplate,
    universal.Universal,
    patterns.ApproximateEntropy,
    walks.RandomExcursions,
    walks.RandomExcursionsVariant,
    patterns.Serial,
    linear.LinearComplexity,
)
CHECKS = {family.name: family.meaning for family in FAMILIES}


def run(
    stream: Stream,
    settings: Settings,
    patience: Patience,
    progress: Callable[[int], None] | None = None,
) -> Tested:
    """A failure does not end the run, since the standard's table needs every sequence."""
    reuse_scratch_memory()
    parameters, layout = parse_parameters(settings.parameters), stream.layout
    chosen = select(list(CHECKS), settings.checks)
    families = [family(parameters) for family in FAMILIES if family.name in chosen]
    reader, analysis = BitReader(stream, settings.reading.byte_order), Analysis(families)
    planned, count, interrupts = _planned(parameters, settings, layout), 0, Interrupts()
    ended = SourceStoppedError("size limit", "")
    with interrupts.held():
        try:
            while count < planned and not interrupts.requested:
                patience.check()
                with interrupts.allowed():
                    bits = reader.read(parameters.length)
                if stream.stopped and len(bits) < parameters.length:
                    raise stream.stopped
                analysis.add(np.concatenate([family.add(bits) for family in families]))
                count += 1
                if progress:
                    progress(layout.bytes_of(reader.values))
        except SourceStoppedError as stopped:
            ended = stopped
        except KeyboardInterrupt:
            interrupts.requested = True
        threshold = Budget(settings.plan.alpha).spend(len(families), final=True)
        checks = [_check(family, threshold) for family in families]
        tables = {"nist_summary": analysis.summary() if count else [], "nist": analysis.p_values()}
    # Ctrl-C reaches the whole pipeline, so it may first show as the end of the input.
    if interrupts.requested:
        ended = SourceStoppedError("interrupt", "the run was interrupted")
    summary = {
        "bytes": layout.bytes_of(reader.values),
        "battery": settings.battery,
        "format": layout.format,
        "reading": reader.reading,
        "stopped": ended.stop,
        "sequences": count,
        "unused_bits": reader.values * layout.bits - count * parameters.length,
        "parameters": {
            key.replace("_", "-"): value
            for key, value in asdict(parameters).items()
            if key != "sequences"
        },
    }
    verdict, reason, explanation = _judge(checks, summary, ended, parameters, settings, layout)
    if count:
        explanation += _notes(summary, tables["nist_summary"], parameters, settings)
    return Tested(verdict, reason, explanation, summary, checks, tables)


def _planned(parameters: Parameters, settings: Settings, layout: Layout) -> int:
    """The most sequences to read."""
    fitting = 8 * settings.plan.max_bytes // layout.size * layout.bits // parameters.length
    if parameters.sequences or settings.bounded:
        return min(fitting, parameters.sequences or fitting)
    least = -(-8 * settings.least * layout.bits // (layout.size * parameters.length))
    return min(fitting, max(DEFAULT_SEQUENCES, least))


def _check(family: Family, threshold: float) -> CheckResult:
    details = {"test": family.title}
    if lacking := family.lacking():
        return CheckResult(family.name, "skipped", reason=lacking, details=details)
    found = family.evidence()
    if math.isnan(found.log_p):
        raise ArithmeticError(f"{family.name} gave no p-value: {found}")
    failed = found.log_p <= math.log(threshold)
    return CheckResult(
        family.name,
        "fail" if failed else "pass",
        statistic=found.statistic,
        log10_p=found.log_p / math.log(10),
        threshold=threshold,
        reason=found.finding,
        details=details | ({"meaning": family.meaning} if failed else {}),
    )


def _judge(
    checks: Sequence[CheckResult],
    summary: dict[str, Any],
    ended: SourceStoppedError,
    parameters: Parameters,
    settings: Settings,
    layout: Layout,
) -> tuple[Verdict, str, list[str]]:
    count, length = summary["sequences"], parameters.length
    size = f"{plural(count, 'sequence')} of {length:,} bits"
    if failed := [check for check in checks if check.verdict == "fail"]:
        # The simpler tests come first and explain best, unless their evidence is marginal.
        strongest = min(check.log10_p or 0 for check in failed)
        lead = next(c for c in failed if (c.log10_p or 0) <= max(0.8 * strongest, -65))
        paragraphs = [CHECKS[lead.name]]
        if others := [check.name for check in failed if check is not lead]:
            paragraphs.append(f"Also failed: {', '.join(others)}.")
        if ended.stop in UNFINISHED:
            paragraphs.append(f"The run ended early: {ended}.")
        alpha = settings.plan.alpha
        paragraphs.append(f"A sound source fails a run with probability at most {alpha:g}.")
        reason = f"{lead.name} failed on {size}: {lead.reason} (p = {format_p(lead.log10_p)})."
        return "fail", reason, paragraphs
    if ended.stop in UNFINISHED or (ended.stop == "time limit" and not settings.least):
        hint = "To let a run pass at its time limit, say what suffices: --min-bytes."
        reason = f"After {size}, {ended}. No flaw was found until then."
        return "inconclusive", reason, [hint] * (ended.stop == "time limit")
    if not count:
        hint = "For shorter sequences, use --parameters length=N. Other batteries take any size."
        return "inconclusive", f"Too little data: not one sequence of {length:,} bits.", [hint]
    if count < (parameters.sequences or 0):
        reason = f"Too little data: {size}, and {parameters.sequences:,} were asked for."
        return "inconclusive", reason, []
    # A size limit that allows `least` is met by the whole sequences that fit into it.
    slack = layout.bytes_of(-(-length // layout.bits)) * (ended.stop == "size limit")
    if summary["bytes"] + (0 if parameters.sequences else slack) < settings.least:
        read, wanted = format_size(summary["bytes"]), format_size(settings.least)
        return "inconclusive", f"Too little data: {read}, and a pass needs {wanted}.", []
    if not (ran := sum(check.verdict == "pass" for check in checks)):
        return "inconclusive", f"No chosen test applies to {size}.", []
    paragraphs = ["A pass is no evidence of cryptographic security."]
    paragraphs += [f"Skipped {c.name}: it {c.reason}." for c in checks if c.verdict == "skipped"]
    return "pass", f"{plural(ran, 'check')} found no flaw in {size}.", paragraphs


def _notes(
    summary: dict[str, Any],
    lines: Sequence[dict[str, Any]],
    parameters: Parameters,
    settings: Settings,
) -> list[str]:
    flagged = sum(bool(line["flagged"]) for line in lines)
    notes = [
        f"The standard's own analysis flags {flagged} of its {plural(len(lines), 'line')}. "
        "It often flags a few for a sound source, so the verdict does not rest on it."
    ]
    if summary["unused_bits"] >= 64:
        notes.append(
            f"The last {summary['unused_bits']:,} bits fill no sequence, and were not judged."
        )
    if summary["stopped"] == "size limit" and not (settings.bounded or parameters.sequences):
        notes.append("To read more, use --parameters sequences=N or --max-bytes.")
    if summary["sequences"] > LISTED_SEQUENCES:
        notes.append(
            f"The table of p-values lists the first {LISTED_SEQUENCES:,} sequences. The analysis "
            "and the verdict cover all."
        )
    return notes
