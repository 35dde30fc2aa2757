"""From what was measured to the verdict, its explanation and its tables."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from rngtest.results.result import CheckResult, Verdict
from rngtest.running.patience import UNFINISHED
from rngtest.streams.batteries.feeder import Feeder
from rngtest.streams.batteries.loop import Look, Measurement
from rngtest.streams.checks.value_frequency import ValueFrequency
from rngtest_reports.wording import format_p, format_size, plural

if TYPE_CHECKING:
    from rngtest.streams.theory.culprit import Recurrence

# Fewer bits than this are never a pass, whatever the options.
MIN_BITS = 100
POINT_LEVELS = 1 << 16


@dataclass(frozen=True)
class Requirement:
    """What a pass needs: `min_bytes`, and an end by the clock only if `timed` allows it."""

    min_bytes: int
    timed: bool


def check_results(run: Measurement) -> list[CheckResult]:
    """One entry for each row, in the table's order."""
    return [_check_result(run, feeder) for feeder in run.feeders]


def _check_result(run: Measurement, feeder: Feeder) -> CheckResult:
    name, view = feeder.row.name, str(feeder.field)
    looks = [look for look in run.looks if name in look.evidence]
    if not looks:
        needed = run.layout.bytes_of(feeder.needs)
        details = {"view": view, "needs_bytes": needed}
        return CheckResult(name, "skipped", reason=f"needs {needed:,} bytes", details=details)
    failures = [look for look in looks if look.fails(name)]
    look = (failures or looks)[-1]
    found = look.evidence[name]
    details = {"view": view, "bytes": run.layout.bytes_of(look.values)}
    if failures:
        details["first_failure_bytes"] = run.layout.bytes_of(failures[0].values)
        details["meaning"] = feeder.check.meaning
    return CheckResult(
        name,
        "fail" if failures else "pass",
        statistic=found.statistic,
        log10_p=found.log_p / math.log(10),
        threshold=look.threshold,
        reason=found.finding,
        details=details,
    )


def judge(
    run: Measurement, checks: list[CheckResult], alpha: float, requirement: Requirement
) -> tuple[Verdict, str, list[str]]:
    """The verdict, its reason in one sentence, and further paragraphs."""
    read = run.layout.bytes_of(run.values)
    size = (
        format_size(read) if run.layout.size >= 8 or read >= 1024 else plural(run.values, "value")
    )
    if first := run.first_failure:
        return "fail", *_explain_failure(run, first, checks, alpha)
    ran = sum(check.verdict == "pass" for check in checks)
    coverage = _coverage(run, checks, alpha)
    cut_short = run.stop in UNFINISHED
    if cut_short or (run.stop == "time limit" and not requirement.timed):
        reason = f"After {size}, {run.stop_message}. No flaw was found until then."
        if run.stop == "time limit":
            coverage.append("To let a run pass at its time limit, say what suffices: --min-bytes.")
        return "inconclusive", reason, coverage
    if run.values * run.layout.bits < MIN_BITS:
        return "inconclusive", f"Too little data: a pass needs at least {MIN_BITS} bits.", coverage
    if read < requirement.min_bytes:
        wanted = format_size(requirement.min_bytes)
        return "inconclusive", f"Too little data: {size}, and a pass needs {wanted}.", coverage
    if not ran:
        return "inconclusive", f"Too little data: no chosen check fits into {size}.", coverage
    if run.stop == "end of input":
        size += ", the whole input"
    return "pass", f"{plural(ran, 'check')} found no flaw in {size}.", coverage


def culprits(run: Measurement) -> list["Recurrence"]:
    """The recurrences that the values of a failed run obey."""
    if not run.failed:
        return []
    from rngtest.streams.theory.culprit import recover  # FLINT is slow to import

    layout = run.layout
    maybe_wider = layout.of_bytes and layout.bits == 32
    return recover(run.head, layout.bits, layout.low, maybe_wider=maybe_wider)


def describe_culprit(culprit: "Recurrence") -> str:
    """One paragraph."""
    return (
        f"Recovered ({culprit.kind}): {culprit.text}. That predicted all of {culprit.predicted:,} "
        "values that were not used to find it."
    )


def bias_bound(run: Measurement, alpha: float) -> float | None:
    """How far from 1/2 the probability of any one bit can still be."""
    counter = run.bit_frequency
    usable = counter and counter.words and run.layout.span == 2**run.layout.bits
    return counter.bias_bound(alpha) if counter and usable else None


def _coverage(run: Measurement, checks: list[CheckResult], alpha: float) -> list[str]:
    paragraphs = []
    if (bound := bias_bound(run, alpha)) is not None:
        paragraphs.append(
            f"If the values are independent, no bit's chance of being 1 is further than "
            f"{bound:.2g} from a half (confidence 1 - {alpha:g})."
        )
    for feeder in run.feeders:
        if isinstance(feeder.check, ValueFrequency) and (bound := feeder.check.bias_bound(alpha)):
            paragraphs.append(
                f"If the values are independent, no value's chance is further than {bound:.2g} "
                f"from 1/{run.layout.span} (confidence 1 - {alpha:g})."
            )
    last = run.looks[-1].evidence.values() if run.looks else ()
    paragraphs += dict.fromkeys(found.remark for found in last if found.remark)
    pairs = zip(run.feeders, checks, strict=True)
    if needs := [feeder.needs for feeder, check in pairs if check.verdict == "skipped"]:
        paragraphs.append(
            f"{len(needs)} of {plural(len(checks), 'check')} had too little data and said nothing. "
            f"The next needs {_need(run, min(needs))}, and all fit into {_need(run, max(needs))}."
        )
    return paragraphs


def _need(run: Measurement, values: int) -> str:
    """In values where bytes say little, and never so rounded that it seems to have been met."""
    if run.layout.size % 8:
        return plural(values, "value")
    size = run.layout.bytes_of(values)
    rounded = format_size(size)
    return (
        plural(size, "byte") if rounded == format_size(run.layout.bytes_of(run.values)) else rounded
    )


def _explain_failure(
    run: Measurement, first: Look, checks: list[CheckResult], alpha: float
) -> tuple[str, list[str]]:
    early = [check for check in checks if first.fails(check.name)]
    # The table lists specific checks before general ones, but a marginal one explains little.
    strongest = min(first.evidence[check.name].log_p for check in early)
    lead = next(c for c in early if first.evidence[c.name].log_p <= max(0.8 * strongest, -150))
    found = first.evidence[lead.name]
    reason = (
        f"{lead.name} failed after {format_size(run.layout.bytes_of(first.values))}: "
        f"{found.finding} (p = {format_p(found.log_p / math.log(10))})."
    )
    paragraphs = [f"{lead.details['meaning']} The check looked at {lead.details['view']}."]
    others = [check.name for check in checks if check.verdict == "fail" and check is not lead]
    if others:
        more = f" and {len(others) - 6} more" if len(others) > 6 else ""
        paragraphs.append(f"Also failed: {', '.join(others[:6])}{more}.")
    if run.stop in UNFINISHED:
        paragraphs.append(f"The run ended early: {run.stop_message}.")
    paragraphs.append(f"A sound source fails a run with probability at most {alpha:g}.")
    return reason, paragraphs


def tables(run: Measurement) -> dict[str, list[dict[str, Any]]]:
    """The figures behind the report's pictures."""
    points = run.preview / float(run.layout.span) * POINT_LEVELS
    return {
        "evidence": [
            {
                "bytes": run.layout.bytes_of(look.values),
                "check": name,
                "log10_p": found.log_p / math.log(10),
                "threshold": look.threshold,
            }
            for look in run.looks
            for name, found in look.evidence.items()
        ],
        "bits": _bit_rows(run),
        "points": [{"level": min(int(point), POINT_LEVELS - 1)} for point in points.tolist()],
    }


def _bit_rows(run: Measurement) -> list[dict[str, Any]]:
    """The ones in each position, for each stretch between two looks."""
    rows: list[dict[str, Any]] = []
    before = Look(0, 1.0, {}, np.zeros(run.layout.bits, np.int64))
    for look in run.looks:
        if look.ones is not None and before.ones is not None:
            end, words = run.layout.bytes_of(look.values), look.values - before.values
            rows += (
                {"until_bytes": end, "bit": bit, "words": words, "ones": ones}
                for bit, ones in enumerate((look.ones - before.ones).tolist())
            )
        before = look
    return rows
