"""What the bounds of a walk prove about the function under a real generator."""

from collections.abc import Hashable
from dataclasses import replace
from fractions import Fraction

from rngtest.audits.exact.claim import Claim
from rngtest.audits.samplers.base import show
from rngtest.laws.exact.tree import Explored
from rngtest.results.result import CheckResult, Verdict

_NEGLIGIBLE = 1e-9
_FLOAT_ROUNDING = 1e-12

Finding = tuple[Verdict, str, list[str], list[CheckResult]]


def for_doubles(found: Explored) -> Explored:
    """Bounds that hold to 1e-12: if more than that is in doubt, it counts as unresolved."""
    if sum(found.doubt.values()) <= _FLOAT_ROUNDING:
        return found
    law = {
        outcome: sure
        for outcome, bound in found.law.items()
        if (sure := bound - Fraction(found.doubt.get(outcome, 0))) > 0
    }
    return replace(found, law=law, doubt={}, unresolved=1 - sum(law.values(), Fraction(0)))


def excess(found: Explored, outcome: Hashable, claim: Claim) -> Fraction:
    """By how much the outcome is proven likelier than claimed, after all rounding."""
    chance, rounding = claim.chance(outcome), found.doubt.get(outcome, 0.0)
    if chance and (found.used_floats or isinstance(chance, float)):
        rounding = max(rounding, _FLOAT_ROUNDING) + claim.error
    return found.law[outcome] - Fraction(chance) - Fraction(rounding)


def _text(number: Fraction | float) -> str:
    short = isinstance(number, Fraction | int) and number.denominator < 10**9
    return str(number) if short else f"{float(number):.12g}"


def judge(found: Explored, claim: Claim | None, tolerance: float) -> Finding:
    """The verdict, its reason, further paragraphs and the checks."""
    rest = found.unresolved
    resolved = rest < tolerance or not rest
    left = (
        f"a mass of {float(rest):.3g} is unresolved"
        if rest
        else "every path was followed to its end"
    )
    checks = [
        CheckResult("resolved", "pass" if resolved else "inconclusive", float(rest), reason=left)
    ]
    if claim and found.law:
        worst = max(found.law, key=lambda outcome: excess(found, outcome, claim))
        if (most := excess(found, worst, claim)) > 0:
            # With all its digits, since it may be close to an outcome of the target.
            name = repr(worst) if isinstance(worst, float) else show(worst)
            chance = f"at least {float(found.law[worst]):.12g}" if rest else _text(found.law[worst])
            reason = (
                f"The outcome {name} has probability {chance}, "
                f"but the target gives it {_text(claim.chance(worst))}."
            )
            checks.insert(0, CheckResult("target", "fail", float(most), reason=reason))
            return "fail", reason, [f"This is a proof, not a statistical finding: {left}."], checks
        checks.insert(0, CheckResult("target", "pass", reason="no lower bound exceeds the target"))
    notes = []
    if claim and claim.error > _FLOAT_ROUNDING:
        notes.append(f"The target is rounded, so each probability may be off by {claim.error:.2g}.")
    if resolved:
        near = ", within the tolerance" * (rest > _NEGLIGIBLE)
        said = (
            f"The law is the target's{near}"
            if claim
            else f"The law has {len(found.law):,} outcomes"
        )
        return "pass", f"{said}: {left}.", notes, checks
    why = "the walk was interrupted" if found.limit == "interrupt" else found.limit
    why = why or "the rounding of doubles decides some of it (--tolerance allows more)"
    bound = f"Proved: the total variation distance from the target is at most {float(rest):.3g}."
    reason = f"A mass of {float(rest):.3g} is unresolved, and {why}."
    return "inconclusive", reason, [bound] * bool(claim) + notes, checks
