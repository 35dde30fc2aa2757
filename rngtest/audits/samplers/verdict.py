"""From an audit's findings to its checks, verdict and explanation."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from rngtest.audits.samplers.base import Findings
from rngtest.audits.samplers.edges import edge_text, replay_text
from rngtest.audits.samplers.single import Audited
from rngtest.results.budget import Budget
from rngtest.results.result import CheckResult, Verdict
from rngtest.streams.checks.base import Evidence
from rngtest_reports.wording import format_p, plural

_DEPENDENT = "Draws are not independent: a random number, a buffer or some state is used twice."
_SHAPE = "The law has the wrong shape."
_TAIL = "The tail has the wrong weight."
_DIGITS = "The last digits are not random."
_NEVER = "Some outcomes come too seldom or never, as when a table or a tail is cut short."
_FROM_A_CHAIN = (
    "The draws are correlated. If they come from an MCMC chain, that is no flaw: judge them with "
    "`rngtest diagnose`, which takes a --reference, and the kernel with `rngtest audit --kernel`."
)
_UNSEEDED = (
    "The sampler does not draw from the rng that it is given, so no seed repeats this audit."
)

# What a failure usually means. Of checks that fail about as strongly, the first explains best.
MEANINGS = {
    "support": "Check the target too: SciPy's randint leaves out its upper end, the argument after "
    "a shape is loc, and items count from 0.",
    "items": "Some items are favoured: look at the range of each swap or choice.",
    "density": "The draws do not follow the density.",
    "residues": _DIGITS,
    "low-bits": _DIGITS,
    "mean": "The location is wrong.",
    "variance": "The spread is wrong.",
    "cdf": _SHAPE,
    "local-fit": "Some stretch of values has too much or too little probability.",
    "skewness": _SHAPE,
    "kurtosis": _SHAPE,
    "lower-tail": _TAIL,
    "upper-tail": _TAIL,
    "extremes": "A draw lies where the target has next to no probability.",
    "rare-outcomes": "Outcomes of some probability come too often or too seldom.",
    "unseen": _NEVER,
    "granularity": "The sampler uses too few random bits, or repeats its draws.",
    "scaling": "Some integers are favoured over their neighbours.",
    "chi-square": "The counts are too uneven or, as with stratified draws, too even.",
    "serial-correlation": _DEPENDENT,
    "size-dependence": _DEPENDENT,
    "pair-pattern": _DEPENDENT,
    "long-lags": _DEPENDENT,
    "edges": "An extreme random number leads to an impossible outcome.",
}


@dataclass(frozen=True)
class Judged:
    """A verdict with its grounds."""

    verdict: Verdict
    reason: str
    explanation: list[str]
    checks: list[CheckResult]


def weighed(findings: Findings, alpha: float, meanings: Mapping[str, str]) -> list[CheckResult]:
    """The checks, with `alpha` shared equally among those that have evidence."""
    count = sum(isinstance(each, Evidence) for each in findings.values())
    threshold, checks = Budget(alpha).spend(max(count, 1), final=True), []
    for name in sorted(findings, key=list(meanings).index):
        found = findings[name]
        if isinstance(found, str):
            checks.append(CheckResult(name, "skipped", reason=found))
        elif math.isnan(found.log_p):
            raise ArithmeticError(f"the check {name} gave no p-value")
        else:
            fails = found.log_p <= math.log(threshold)
            details = (
                {"meaning": getattr(found, "meaning", None) or meanings[name]} if fails else {}
            )
            log10_p = float(found.log_p) / math.log(10)
            checks.append(
                CheckResult(
                    name,
                    "fail" if fails else "pass",
                    float(found.statistic),
                    log10_p,
                    threshold,
                    found.finding,
                    details,
                )
            )
    return checks


def explain_failure(
    checks: list[CheckResult], specific: Collection[str] = ("support",)
) -> tuple[str, list[str]]:
    """The reason, and the paragraphs on what it means and what else failed.

    A failure of one of the `specific` checks accounts for the others, however strong they are.
    """
    failed = [check for check in checks if check.verdict == "fail"]
    strongest = min(check.log10_p or 0 for check in failed)
    leads = [check for check in failed if check.name in specific]
    lead = (leads or [check for check in failed if (check.log10_p or 0) <= 0.4 * strongest])[0]
    by_meaning = {lead.details["meaning"]: lead}
    for check in failed:
        by_meaning.setdefault(check.details["meaning"], check)
    told = list(by_meaning.values())[:4]
    paragraphs = [lead.details["meaning"], *(f"Also {c.name}: {c.reason}." for c in told[1:])]
    if others := [check.name for check in failed if check not in told]:
        paragraphs.append(f"Also failed: {', '.join(others)}.")
    chance = f" (p = {format_p(lead.log10_p)})" * (lead.name != "edges")
    return f"{lead.name} failed: {lead.reason}{chance}.", paragraphs


def judge(audited: Audited, alpha: float) -> Judged:
    """A failure stands even where the audit could not have passed."""
    judged = _judge(audited, alpha)
    failed = {check.name: check for check in judged.checks if check.verdict == "fail"}
    serial = failed.get("serial-correlation") or failed.get("pair-pattern")
    if serial and (serial.statistic or 0) > 0 and "reading" in audited.summary:
        judged.explanation.insert(0, _FROM_A_CHAIN)
    if "edges" not in failed and judged.verdict != "fail":
        judged.explanation.extend(
            f"No failure, but {edge_text(row)}. {replay_text(row)}"
            for row in audited.summary.get("edges", [])[:1]
        )
    if space := audited.summary.get("steps_by_density", {}).get("space"):
        judged.explanation.append(f"The draws keep to {space}, so the density was taken there.")
    if (narrow := audited.summary.get("judged_as")) == "bfloat16":
        judged.explanation.append(
            "The values are float32, but all fit bfloat16, so they were judged as that. If they "
            "should have more digits, pass --precision float32."
        )
    elif narrow:
        judged.explanation.append(
            f"Some of the values are {narrow}, so all were allowed the rounding of that type."
        )
    if audited.summary.get("ignores_rng"):
        judged.explanation.append(_UNSEEDED)
    return judged


def _judge(audited: Audited, alpha: float) -> Judged:
    checks, summary = weighed(audited.findings, alpha, MEANINGS), audited.summary
    if any(check.verdict == "fail" for check in checks):
        reason, paragraphs = explain_failure(
            checks, [name for name, x in audited.findings.items() if getattr(x, "specific", False)]
        )
        if summary.get("distance_seen", 0) > 3 / math.sqrt(summary["n"]):
            seen = f"The {summary['distance']} distance seen is {summary['distance_seen']:.3g}"
            if "total_variation_seen" in summary:
                seen += f", and the total variation {summary['total_variation_seen']:.2g}"
            paragraphs.insert(1, seen + ".")
        return Judged(
            "fail",
            reason,
            [*paragraphs, f"A sound sampler fails with probability at most {alpha:g}."],
            checks,
        )
    if audited.shortfall:
        return Judged("inconclusive", audited.shortfall, [], checks)
    paragraphs = []
    if summary.get("distance_bound") is not None:
        paragraphs.append(
            f"Apart from rounding, the {summary['distance']} distance from the target is at most "
            f"{summary['distance_bound']:.2g} (confidence 1 - {alpha:g})."
        )
    if "searched" in summary:
        low, high, step = summary["searched"]
        paragraphs.append(
            f"The target was searched for mass from {low:.6g} to {high:.6g}, in steps of "
            f"{step:.3g}. A mode that the draws lack can be missed further out, or if narrow."
        )
    if steps := summary.get("steps_by_density"):
        paragraphs.append(
            f"Steps that keep the density moved {steps['moved']:,} of the draws. Such local moves "
            "cannot see a distant mode that the draws lack."
        )
        if steps["paired"] < 0.9:
            paragraphs.append(
                f"Correlations were tested among {steps['paired']:.0%} of the entries."
            )
        if steps["near_border"] >= 0.005:
            paragraphs.append(
                f"{steps['near_border']:.0%} of the draws lie so near the border of the support "
                "that rounding kept them from being moved."
            )
    if "features" in summary:
        paragraphs.append(
            f"Each check looked at up to {plural(summary['features'], 'function')} of the vector."
        )
    ran = sum(check.verdict == "pass" for check in checks)
    return Judged(
        "pass",
        f"{plural(ran, 'check')} found no flaw in {summary['n']:,} draws.",
        paragraphs,
        checks,
    )
