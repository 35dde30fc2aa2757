"""From the assessed figure and the tests to the verdict."""

from collections.abc import Mapping, Sequence
from typing import Any

from rngtest.results.result import CheckResult, Verdict
from rngtest.streams.entropy.assessment import Row
from rngtest.streams.entropy.operation import SEED_BITS
from rngtest.streams.entropy.samples import STANDARD_SAMPLES, Recording

_CAVEAT = (
    "These are the estimates of NIST SP 800-90B. No alpha applies to them, and they certify "
    "nothing: a deterministic generator, or whitened output, gets a high figure too."
)


def _of_tests(checks: Sequence[CheckResult], summary: Mapping[str, Any]) -> list[str]:
    told = []
    failed = [x for x in checks if x.verdict == "fail" and not x.name.startswith("restart/")]
    if failed:
        told.append(
            f"The samples are not IID, by {failed[0].name}: {failed[0].reason}. So the figure is "
            "that of the non-IID track. These tests reject about one IID source in 50."
        )
    elif summary["iid"] is not None:
        passed = "The IID tests pass, so the most common value alone sets the figure."
        told.append(passed if summary["iid"] else f"The IID tests did not run: {checks[0].reason}.")
    restarts = [x for x in checks if x.name.startswith("restart/")]
    if failed := [x for x in restarts if x.verdict == "fail"]:
        told.insert(0, f"The restart tests fail, so no entropy is awarded: {failed[0].reason}.")
    elif restarts:
        told.append(
            f"The restart tests pass, with {summary['row_entropy']:.6f} bits by rows and "
            f"{summary['column_entropy']:.6f} by columns. The figure is the least of those, the "
            "initial estimate and any claim."
        )
    return told


def judge(
    recording: Recording, lowest: Row, checks: Sequence[CheckResult], summary: Mapping[str, Any]
) -> tuple[Verdict, str, list[str], CheckResult]:
    """Also the reason, the explanation, and the check of the figure itself."""
    entropy, claim, count = summary["min_entropy"], summary["claim"], len(recording.samples)
    reached = entropy >= claim if claim else entropy * count >= SEED_BITS
    reason = (
        f"The min-entropy is assessed at {entropy:.6f} bits for each {recording.bits}-bit sample"
    )
    reason += (
        f", which {'reaches' if reached else 'is below'} the claim of {claim:g}." if claim else "."
    )
    reason += " The whole recording is worth less than a seed." * (not (claim or reached))
    where = "the samples" if lowest.on == "literal" else "the samples' bits"
    paragraphs = [
        f"The lowest estimate, {lowest.per_sample:.6f}, is {lowest.estimator}'s on {where}. "
        f"It saw {lowest.saw}.",
        *_of_tests(checks, summary),
        *recording.remarks,
        _CAVEAT,
    ]
    doubt = recording.shortfall or next(iter(recording.remarks), None)
    if count < STANDARD_SAMPLES and not recording.shortfall:
        doubt = f"The standard needs {STANDARD_SAMPLES:,} samples, and these are {count:,}."
    own: Verdict = "inconclusive" if doubt else "pass" if reached else "fail"
    check = CheckResult("min-entropy", own, entropy, reason=reason)
    if doubt:
        return own, doubt, [reason, *(x for x in paragraphs if x != doubt)], check
    if any(each.verdict == "fail" for each in checks):
        return "fail", paragraphs.pop(1), [reason, *paragraphs], check
    return own, reason, paragraphs, check
