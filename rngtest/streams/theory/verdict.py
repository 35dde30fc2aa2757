"""From a period and a lattice to the verdict and its explanation."""

from collections.abc import Sequence

from rngtest.results.result import CheckResult, Verdict
from rngtest.streams.checks.relations import relation_text
from rngtest.streams.theory.dual import Lattice
from rngtest.streams.theory.merit import Spectrum
from rngtest.streams.theory.period import Period
from rngtest_reports.wording import format_large


def _planes(each: Spectrum) -> str:
    return (
        f"{each.d}-tuples lie on {format_large(max(each.planes, 1))} hyperplanes, "
        f"{each.distance:.3g} apart"
    )


def _period_check(period: Period) -> CheckResult:
    if period.length is None:
        lead = "The period is not full." if period.full is False else "The period is not proved."
    else:
        state = {True: ", which is full", False: ", which is not full", None: ""}[period.full]
        lead = f"The period is {format_large(period.length)}{state}."
    # A cycle that could be walked through is too short for use, whatever its kind allows.
    walked = period.length is not None and not period.proved
    verdict: Verdict = "pass" if period.proved else "inconclusive"
    return CheckResult(
        "period",
        "fail" if period.full is False or walked else verdict,
        reason=f"{lead} {period.why}",
    )


def judge(
    period: Period,
    lattice: Lattice | None,
    found: Sequence[Spectrum],
    lags: Sequence[int],
    threshold: float,
) -> tuple[Verdict, str, list[str], list[CheckResult]]:
    """The verdict, its reason, further paragraphs, and the checks."""
    cycle = _period_check(period)
    checks = [cycle] + [
        CheckResult(
            f"merit/{each.d}",
            "fail" if each.merit < threshold else "pass",
            statistic=each.merit,
            reason=f"merit {each.merit:.4g}: {_planes(each)}",
        )
        for each in found
    ]
    verdict: Verdict = "pass" if cycle.verdict == "skipped" else cycle.verdict
    if lattice is None:
        return (
            verdict,
            cycle.reason,
            ["No lattice is known or was found, so only the period is judged."],
            checks,
        )

    worst = min(found, key=lambda each: each.merit)
    notes = [lattice.note] * bool(lattice.note)
    if worst.merit < threshold:
        reason = f"{_planes(worst)}: the merit is {worst.merit:.3g}, below {threshold:g}."
        relation = (
            f"With each x as a fraction of its range, {relation_text(worst.vector, lags)} is the "
            "same for every n, modulo 1."
        )
        short = [relation] * (worst.planes < 10**30)
        return "fail", reason, [*short, cycle.reason, *notes], checks
    spanned = lags[: found[-1].d]
    merits = (
        f"The lowest merit is {worst.merit:.3g}, in dimension {worst.d}, where {_planes(worst)}."
    )
    if verdict != "pass":
        return verdict, cycle.reason, [merits, *notes], checks
    if max(spanned) - min(spanned) < lattice.order:
        reason = (
            f"Tuples this short say nothing: the recurrence reaches back {lattice.order} values. "
            f"Pass --lags with 0, {lattice.order} and the positions between that it uses."
        )
        return "inconclusive", reason, [cycle.reason, *notes], checks
    return "pass", merits, [cycle.reason, *notes], checks
