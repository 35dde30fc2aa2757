"""Whether a chain is ergodic and keeps a claimed law, and what its figures mean."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from rngtest.chains.chain import MarkovChain
from rngtest.errors import InputError
from rngtest.results.result import CheckResult, Verdict


def _class_text(chain: MarkovChain, number: int) -> str:
    members = chain._classes.members(number)
    names = ", ".join(str(chain.states[i])[:30] for i in members[:6].tolist()) + ", ..." * (
        len(members) > 6
    )
    return f"{{{names}}} ({'closed' if chain._classes.closed[number] else 'transient'})"


def chain_checks(chain: MarkovChain, claimed: list[Any] | None, error: float) -> list[CheckResult]:
    """Irreducibility, aperiodicity and the invariance of a claim, to within a share `error`."""
    classes = chain._classes
    count, period = len(classes.closed), math.lcm(*classes.periods[classes.closed].tolist())
    listing = ", ".join(_class_text(chain, number) for number in range(min(count, 6))) + ", ..." * (
        count > 6
    )
    split = f"the chain is reducible, with {count:,} classes: {listing}"
    cyclic = f"the chain is periodic, with period {period}"
    checks = [
        CheckResult(
            "irreducible",
            "pass" if count == 1 else "fail",
            count,
            reason="every state can reach every other" if count == 1 else split,
        ),
        CheckResult(
            "aperiodic",
            "pass" if period == 1 else "fail",
            period,
            reason="the period is 1" if period == 1 else cyclic,
        ),
    ]
    return checks if claimed is None else [*checks, _invariance(chain, claimed, error)]


def _invariance(chain: MarkovChain, claimed: list[Any], error: float) -> CheckResult:
    law = np.array(claimed, np.float64)
    if law.min() < 0 or abs(law.sum() - 1) > 1e-9 + error:
        raise InputError(
            f"the claimed stationary law must be probabilities, but they sum to {law.sum():.12g}"
        )
    after, what = law @ chain._matrix.sparse, "after one step it has"
    relative = 1e-9 + 2 * error + chain._matrix.relative_error
    # In a nearly reducible chain, one step barely moves even a wrong law.
    if (
        np.allclose(after, law, relative, 1e-15)
        and chain._classes.closed.sum() == 1
        and len(law) <= 2000
        and not chain._matrix.rounding
    ):
        after, what = chain.stationary, "its stationary probability is"
        relative += chain._stationary_error
    gaps = np.abs(after - law) - relative * law - 1e-15 - chain._matrix.rounding
    i = int(gaps.argmax())
    if gaps[i] <= 0:
        reason = "the chain leaves the claimed law invariant"
        reason += f", to within {chain._matrix.rounding:.2g} in a step" * bool(
            chain._matrix.rounding
        )
        return CheckResult("invariant", "pass", reason=reason)
    reason = (
        f"the claimed law is not invariant: it gives state {chain.states[i]} "
        f"{law[i]:.10g}, but {what} {after[i]:.10g}"
    )
    return CheckResult("invariant", "fail", float(abs(after[i] - law[i])), reason=reason)


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def judge(
    summary: Mapping[str, Any], checks: list[CheckResult], alpha: float
) -> tuple[Verdict, str, list[str]]:
    """The verdict, its reason, and the figures in words."""
    for verdict in ("fail", "inconclusive"):
        if reasons := [_sentence(check.reason) for check in checks if check.verdict == verdict]:
            return verdict, reasons[0], reasons[1:]
    paragraphs, bound = [], summary.get("burn_in_bound")
    aim = f"within {summary['epsilon']:g} of stationarity"
    if summary.get("burn_in") is not None:
        certified = (
            f" The best bound certifies that from {bound:,} on." if bound is not None else ""
        )
        paragraphs.append(
            f"From any start it is {aim} after {summary['burn_in']:,} steps.{certified}"
        )
    elif bound is not None:
        confidence = f" (confidence 1 - {alpha:g})" * ("runs" in summary)
        paragraphs.append(f"It is {aim} after at most {bound:,} steps{confidence}.")
    elif "runs" in summary:
        paragraphs.append(f"The runs are too few to show when it is {aim} (--runs allows more).")
    if summary.get("sigma_inf_squared") is not None:
        most = summary.get("sigma_inf_squared_bound")
        paragraphs.append(
            f"The function of the state has the mean {summary['mean']:.6g}, and n "
            "times the variance of "
            f"a mean of n steps tends to {summary['sigma_inf_squared']:.6g}."
            + (f" The spectral gap bounds that by {most:.6g}." if most is not None else "")
        )
    if summary.get("bias_times_n") is not None:
        unit = ", for a function with a range of 1" * ("runs" in summary)
        paragraphs.append(
            "With no burn-in, the bias of a mean of n steps is at most "
            f"{summary['bias_times_n']:.4g} / n{unit}."
        )
    if "runs" in summary:
        return "pass", _sentence(checks[0].reason), paragraphs
    kind = {True: " and reversible", False: ", but not reversible", None: ""}[summary["reversible"]]
    proved = [
        _sentence(check.reason)
        for check in checks
        if check.name not in ("irreducible", "aperiodic")
        and (check.verdict == "pass" or check.name.endswith("monotone"))
    ]
    return (
        "pass",
        f"The chain on {summary['states']:,} states is ergodic{kind}.",
        proved + paragraphs,
    )
