"""Run the models in stages of doubling size, and judge.

Every model gets its turn in each stage, so a short input is shared among them. The number of
replicates at each look is fixed beforehand, and each look has its own part of alpha. Where the
data happens to end therefore cannot raise the false-alarm rate.
"""

from collections.abc import Callable, Sequence

from rngtest.notation import MAX_BYTES
from rngtest.results.budget import INTERIM_PARTS, Budget
from rngtest.results.result import CheckResult, Verdict
from rngtest.running.patience import UNFINISHED, Patience, SourceStoppedError
from rngtest.streams.batteries.rows import select
from rngtest.streams.batteries.simulations import findings
from rngtest.streams.batteries.simulations.models import FULL_STAGE, MODELS
from rngtest.streams.batteries.simulations.study import Study
from rngtest.streams.batteries.simulations.supply import Supply
from rngtest.streams.batteries.single import Settings, Tested
from rngtest.streams.sources.stream import Stream
from rngtest_reports.wording import format_p, format_size, plural

CHECKS = {
    name: f"A simulation estimates {quantity}" + ("." if model.judged else ", for display only.")
    for model in MODELS
    for name, quantity in model.quantities.items()
}


def run(
    stream: Stream,
    settings: Settings,
    patience: Patience,
    progress: Callable[[int], None] | None = None,
) -> Tested:
    """Measure and judge."""
    layout, chosen = stream.layout, set(select(list(CHECKS), settings.checks))
    supply = Supply(stream, settings.plan.max_bytes, patience)
    studies = [Study(model, chosen, supply) for model in MODELS if chosen & set(model.quantities)]
    try:
        stopped = _run_stages(studies, supply, settings, progress)
    except SourceStoppedError as error:
        stopped = error
    except KeyboardInterrupt:
        stopped = SourceStoppedError("interrupt", "the run was interrupted")
    checks = findings.check_results(studies, supply)
    # Whole values may fall a few bytes short of a size that was reached.
    least = min(settings.least, layout.bytes_of(8 * settings.least // layout.size))
    read = layout.bytes_of(supply.values)
    verdict, reason = _judge(checks, stopped, read, least)
    summary = {
        "bytes": read,
        "values": supply.values,
        "battery": settings.battery,
        "format": layout.format,
        "reading": layout.reading,
        "bits": layout.bits,
        "range": [layout.low, layout.low + layout.span - 1],
        "stopped": stopped.stop,
        "values_per_uniform": supply.joined,
    }
    explanation = _explain(checks, stopped, settings.plan.alpha)
    unused = read - supply.bytes_for(max(study.weighed for study in studies))
    if verdict == "pass" and unused > read / 100:
        explanation.append(f"The last {format_size(unused)} completed no stage, and said nothing.")
    return Tested(verdict, reason, explanation, summary, checks, findings.tables(studies, checks))


def _run_stages(
    studies: Sequence[Study],
    supply: Supply,
    settings: Settings,
    progress: Callable[[int], None] | None,
) -> SourceStoppedError:
    """A failure does not stop the run before the default size, so that each model has its row."""
    budget = Budget(settings.plan.alpha)
    judged = [
        record for study in studies if study.model.judged for record in study.records.values()
    ]
    wanted = settings.least if settings.plan.max_bytes == MAX_BYTES else MAX_BYTES
    for stage in range(INTERIM_PARTS):
        threshold = budget.spend(max(len(judged), 1), final=False)
        for study in studies:
            study.advance(stage, threshold)
            if progress:
                progress(supply.layout.bytes_of(supply.values))
        if stage < FULL_STAGE:
            continue
        if not settings.plan.keep_going and any(record.failure for record in judged):
            return SourceStoppedError("failure", "a check failed")
        if supply.layout.bytes_of(supply.values) >= wanted:
            break
    return SourceStoppedError("size limit", "the size was reached")


def _cut_short(stopped: SourceStoppedError) -> bool:
    return stopped.stop in (*UNFINISHED, "time limit")


def _failures(checks: Sequence[CheckResult]) -> list[CheckResult]:
    """The strongest first."""
    return sorted((c for c in checks if c.verdict == "fail"), key=lambda c: c.log10_p or 0.0)


def _judge(
    checks: Sequence[CheckResult], stopped: SourceStoppedError, read: int, least: int
) -> tuple[Verdict, str]:
    size = format_size(read)
    if failed := _failures(checks):
        lead = failed[0]
        return "fail", f"{lead.name} failed: {lead.reason} (p = {format_p(lead.log10_p)})."
    if _cut_short(stopped):
        return "inconclusive", f"After {size}, {stopped}. No flaw was found until then."
    if suspects := ", ".join(check.name for check in checks if check.verdict == "inconclusive"):
        return "inconclusive", f"Too little data to confirm or clear a deviation in {suspects}."
    if read < least:
        return "inconclusive", f"Too little data: {size}, and a pass needs {format_size(least)}."
    if not checks:
        return "inconclusive", "The chosen models have no exact answer, so they give no verdict."
    if not (ran := sum(check.verdict == "pass" for check in checks)):
        return "inconclusive", f"Too little data: no chosen model fits into {size}."
    return "pass", f"{plural(ran, 'check')} of simulations found no flaw in {size}."


def _explain(checks: Sequence[CheckResult], stopped: SourceStoppedError, alpha: float) -> list[str]:
    paragraphs = []
    if failed := _failures(checks):
        paragraphs.append(
            f"{CHECKS[failed[0].name]} With this source it does not follow the exact answer, so "
            "other simulations may be wrong too."
        )
        if failed[1:]:
            paragraphs.append(f"Also failed: {', '.join(check.name for check in failed[1:])}.")
        if _cut_short(stopped):
            paragraphs.append(f"The run ended early: {stopped}.")
        paragraphs.append(f"A sound source fails a run with probability at most {alpha:g}.")
    if needs := [check.details["needs_bytes"] for check in checks if check.verdict == "skipped"]:
        paragraphs.append(
            f"{len(needs)} of {plural(len(checks), 'check')} had too little data and said nothing. "
            f"All fit into {format_size(max(needs))}."
        )
    if len(needs) < len(checks):
        paragraphs.append(
            "Each model's interval has 99% confidence on its own, so one may miss the truth by "
            "chance. An error smaller than its width can go unseen."
        )
    return paragraphs
