"""From a kernel's checks and its bound to the verdict, with a hint that fits the fault."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rngtest.audits.kernels import effort
from rngtest.audits.kernels.bias import Bound, Changes
from rngtest.audits.kernels.experiment import Experiment, Round
from rngtest.audits.kernels.models import Subject
from rngtest.audits.kernels.quantities import COORDINATES
from rngtest.audits.samplers.verdict import Judged, explain_failure
from rngtest.results.result import CheckResult
from rngtest_reports.wording import plural

LEAST_MOVES = 30

_NOT_INVARIANT = "The kernel does not keep its target."
_NOT_REVERSIBLE = (
    "The kernel does not keep its target, or it is not reversible as claimed: a sweep in fixed "
    "order is not."
)
MEANINGS = {
    "support": "The kernel leaves the target's support.",
    "two-sample": _NOT_INVARIANT,
    "joint-distribution": "The kernel does not keep the posterior of this prior and simulator.",
    "drift": _NOT_INVARIANT,
    "rank": _NOT_REVERSIBLE,
    "calibration": _NOT_REVERSIBLE,
    "reversibility": _NOT_REVERSIBLE,
}
# For a kernel that never rejects, and for one that does.
_HINTS = {
    "location": (
        "The states are shifted. Look at the mean of each conditional law, and at the signs.",
        "The states are shifted. Look for a proposal that favours one side and has no Hastings "
        "factor, or for a change of variables without its Jacobian.",
    ),
    "wide": (
        "The states spread too widely. Look at the scale of the noise, such as a variance in place "
        "of a standard deviation.",
        "The states spread too widely, as when too many moves are accepted. Look for a lost factor "
        "in the log density, or a stale value of it.",
    ),
    "narrow": (
        "The states spread too little. Look at the scale of the noise, and at whether a rejection "
        "is drawn again where it should repeat the state.",
        "The states spread too little. Look for a term that the log density counts twice, or for a "
        "proposal that favours the centre and has no Hastings factor.",
    ),
    "dependence": (
        "Each number alone looks right, but not how they vary together. Look for updates that use "
        "stale values of the others, or that share random numbers.",
    )
    * 2,
    "shape": ("Location and spread look right, so look at the tails and the borders.",) * 2,
}


@dataclass(frozen=True)
class Attempt:
    """The `last` round, and the `bound` from all `runs` of its length. A `decision` ends them."""

    decision: str | None
    checks: list[CheckResult]
    last: Round
    bound: Bound
    runs: int

    def settles(self, goal: float, tolerance: float) -> bool:
        """Whether a pass could stand."""
        return self.bound.value < goal and not 0 < tolerance < self.bound.least


def _fault(last: Round, experiment: Experiment) -> str:
    changes, quantities = Changes(last.tally), experiment.quantities
    scores = changes.mean * np.sqrt(changes.runs / changes.square.clip(1e-300))
    single, strongest = scores[:, : quantities.single], np.abs(scores).max()
    side, j = np.unravel_index(np.abs(single).argmax(), single.shape)
    # A fault that many coordinates share shows in their sum.
    shared = single.sum(axis=1) / math.sqrt(quantities.single)
    score = single[side, j]
    if np.abs(shared).max() > abs(score):
        side = np.abs(shared).argmax()
        score = shared[side]
    if abs(score) > max(4, strongest / 3):
        return ("wide" if score > 0 else "narrow") if side else "location"
    return "dependence" if strongest > 5 and len(quantities.names) > 1 else "shape"


def _failure(attempt: Attempt, experiment: Experiment, subject: Subject, alpha: float) -> Judged:
    reason, paragraphs = explain_failure(attempt.checks)
    failed = {check.name: check for check in attempt.checks if check.verdict == "fail"}
    if "support" not in failed and failed.keys() & {"two-sample", "drift"} and not subject.refresh:
        fault, rejects = _fault(attempt.last, experiment), attempt.last.rejects
        paragraphs[0] = f"{_NOT_INVARIANT} {_HINTS[fault][rejects]}"
        if fault == "wide" and not rejects and not experiment.tolerance:
            paragraphs[0] += " If it has no accept step by design, give a --bias-tolerance."
    if subject.batched and not subject.view:
        paragraphs.append("In a batch, each row must get random numbers of its own.")
    if subject.pool:
        paragraphs.append("That holds if the reference draws are exact and independent.")
    chance = f"A sound kernel fails with probability at most {alpha:g}."
    return Judged("fail", reason, [*paragraphs, chance], attempt.checks)


def _unsettled(attempt: Attempt, experiment: Experiment, subject: Subject, goal: float) -> Judged:
    bound, runs, steps = attempt.bound, attempt.runs, experiment.steps
    name, size = experiment.quantities.names[bound.worst], f"{goal:g} standard deviations"
    reason = (
        f"No flaw was found, but {runs:,} runs of {plural(steps, 'step')} cannot rule out a bias "
        f"of {'a whole standard deviation' if goal == 1 else size} in {name}."
    )
    if bound.value < goal:
        reason = (
            f"The change within {plural(steps, 'step')} is tolerable, but at this pace it leads to "
            f"a bias of at least {bound.least:.2g} standard deviations."
        )
        advice = f"Try --steps {effort.rounded(2 * steps / bound.forgets)}."
    elif subject.pool:
        advice = "Each reference draw is used once, so give more of them, or more --steps."
    elif math.isfinite(bound.needed):
        advice = "Try -n {} --steps {}.".format(
            *effort.grown(runs, steps, bound.needed, bound.forgets)
        )
    elif runs < effort.MIN_RUNS:
        advice = "So few runs do not show how fast the kernel mixes. Leave -n out."
    else:
        advice = (
            f"Part of {name} was not seen to fade within the steps, as when the chain stays in one "
            "mode. Try far more --steps, or a target on which the kernel mixes. If it keeps some "
            "quantity by design, add that to the test functions."
        )
    return Judged("inconclusive", reason, [advice], attempt.checks)


def _passed(attempt: Attempt, experiment: Experiment, runs: int, alpha: float) -> Judged:
    bound, last = attempt.bound, attempt.last
    paragraphs = [
        f"The change within the steps is bounded exactly (confidence 1 - {alpha:g}). The bound on "
        "the long run assumes that a bias builds up as fast as the kernel was seen to forget its "
        f"start, which for {experiment.quantities.names[bound.worst]} is {bound.forgets:.0%} in a "
        "run.",
        "That covers invariance, not mixing: `rngtest diagnose` judges that from a chain's output.",
    ]
    if (others := experiment.numbers - COORDINATES) > 0:
        paragraphs.insert(1, f"{others:,} of the state's numbers count only within averages.")
    if bound.kept:
        paragraphs.insert(
            0,
            "Some test quantities never changed. So the bound leaves them out, and any slow part "
            "of the others too, such as the weights of modes that the kernel seldom leaves.",
        )
    if last.still:
        still = f"{last.still:,} of the state's numbers never changed"
        paragraphs.insert(0, f"{still}, so nothing is known of their update.")
    ran = sum(check.verdict == "pass" for check in attempt.checks)
    unit = 10.0 ** (math.floor(math.log10(bound.value)) - 1)
    flaw = "flaw" + " beyond the tolerance" * bool(experiment.tolerance)
    reason = (
        f"{plural(ran, 'check')} found no {flaw} in {runs:,} runs of "
        f"{plural(experiment.steps, 'step')}. No test quantity's mean or spread is off by more "
        f"than {math.ceil(bound.value / unit) * unit:.2g} standard deviations."
    )
    return Judged("pass", reason, paragraphs, attempt.checks)


def calmed(check: CheckResult) -> CheckResult:
    """A finding names the largest gap, and would read like a flaw even where it is none."""
    if check.verdict != "pass" or check.name == "support":
        return check
    return replace(check, reason=f"within chance (at worst, {check.reason})")


def judge(
    attempt: Attempt, experiment: Experiment, subject: Subject, runs: int, goal: float, alpha: float
) -> Judged:
    """`runs` are those of all attempts, and `goal` is the bias that a pass must rule out."""
    attempt = replace(attempt, checks=list(map(calmed, attempt.checks)))
    if any(check.verdict == "fail" for check in attempt.checks):
        return _failure(attempt, experiment, subject, alpha)
    if attempt.decision is None:
        reason = "The audit was interrupted before it was settled."
    elif (moved := attempt.last.moved) < LEAST_MOVES:
        moves = f"moved in only {plural(moved, 'run')}" if moved else "never moved"
        reason = f"The kernel {moves}, and standing still keeps any law."
    elif attempt.settles(goal, experiment.tolerance):
        return _passed(attempt, experiment, runs, alpha)
    else:
        return _unsettled(attempt, experiment, subject, goal)
    return Judged("inconclusive", reason, [], attempt.checks)
