"""From the figures of all variables to checks and one verdict."""

import math
from collections.abc import Sequence

from rngtest.diagnostics.mixing import LEAST_DRAWS
from rngtest.diagnostics.variable import RHAT_BAD, Variable
from rngtest.errors import excerpt
from rngtest.results.budget import Budget
from rngtest.results.result import CheckResult, Verdict

LEAST_ESS = 400
_MOST_NAMED = 5
_LARGE_WHOLE = 2**46  # from here on, different whole numbers can pass for rounding
_OF_THE_SAMPLER = {"divergences": "divergences", "ebfmi": "a low E-BFMI"}
_WORTH_TELLING = ("divergences", "tree-depth", "weights", "reference")


def _named(variables: Sequence[Variable]) -> str:
    more = len(variables) - _MOST_NAMED
    names = ", ".join(excerpt(each.name) for each in variables[:_MOST_NAMED])
    return names + f" and {more:,} more" * (more > 0)


class Judge:
    """Shares `alpha` among two comparisons of the chains a variable, each known mean, and
    so many `others`. Unless the draws are `trusted` to be read and weighed rightly, nothing fails.
    """

    def __init__(
        self, variables: Sequence[Variable], alpha: float, others: int, trusted: bool
    ) -> None:
        tests = others + sum(2 + (each.known is not None) for each in variables)
        self.threshold = Budget(alpha).spend(tests, final=True)
        self._log10_threshold = math.log10(self.threshold)
        self._trusted = trusted
        self.worst_first = sorted(variables, key=self._rank)
        self._moving = [each for each in self.worst_first if not each.constant]

    def _disagrees(self, variable: Variable) -> bool:
        found = self._trusted and variable.disagreement
        return bool(found and variable.rhat > RHAT_BAD and found.log10_p <= self._log10_threshold)

    def _is_off(self, variable: Variable) -> bool:
        found = self._trusted and variable.wrong_mean
        return bool(found and found.log10_p <= self._log10_threshold and not found.doubt)

    def status(self, variable: Variable) -> str:
        """The verdict on one variable."""
        if variable.constant:
            return "skipped"
        if self._disagrees(variable) or self._is_off(variable):
            return "fail"
        mixed = variable.rhat <= variable.rhat_limit and variable.ess >= LEAST_ESS
        return "pass" if mixed else "inconclusive"

    def _rank(self, variable: Variable) -> tuple[int, float]:
        return ("fail", "inconclusive", "pass", "skipped").index(
            self.status(variable)
        ), variable.ess

    def _rhat(self) -> CheckResult:
        by_rhat = sorted(self._moving, key=lambda each: -each.rhat if each.rhat > 0 else 0)
        if failed := list(filter(self._disagrees, by_rhat)):
            worst = failed[0]
            assert worst.disagreement
            reason = (
                f"The chains, or their halves, disagree about {_named(failed)}: "
                f"R-hat reaches {worst.rhat:.3f}."
            )
            log10_p = worst.disagreement.log10_p
            return CheckResult("rhat", "fail", worst.rhat, log10_p, self.threshold, reason)
        if high := [each for each in by_rhat if each.rhat > each.rhat_limit]:
            how = f"it reaches {high[0].rhat:.3f}"
            if not math.isfinite(high[0].rhat):
                how = "each chain stands still, or keeps its distance from the median"
            reason = f"R-hat is too high to pass for {_named(high)}: {how}."
            return CheckResult("rhat", "inconclusive", high[0].rhat, reason=reason)
        largest = by_rhat[0].rhat
        if math.isnan(largest):
            return CheckResult("rhat", "inconclusive", reason="There is no R-hat.")
        return CheckResult("rhat", "pass", largest, reason=f"R-hat is at most {largest:.3f}.")

    def _ess(self) -> CheckResult:
        by_ess = sorted(self._moving, key=lambda each: each.ess)
        least = by_ess[0].ess
        if low := [each for each in by_ess if each.ess < LEAST_ESS]:
            reason = (
                f"The chains are too short or too slow for {_named(low)}: the effective sample "
                f"size is as low as {int(least):,}, and {LEAST_ESS} are needed."
            )
            return CheckResult("ess", "inconclusive", least, reason=reason)
        reason = f"Every effective sample size is at least {int(least):,}."
        return CheckResult("ess", "pass", least, reason=reason)

    def _mean(self, variable: Variable) -> CheckResult:
        name, found = f"mean/{variable.name}", variable.wrong_mean
        seen = f"The mean of {excerpt(variable.name)} is {variable.mean:.6g}"
        if variable.constant and math.isclose(variable.mean, variable.known or 0, rel_tol=1e-12):
            return CheckResult(name, "skipped", reason=f"{seen} in every draw.")
        if found is None:
            reason = f"{seen}, from too few effective draws to compare with {variable.known:.6g}."
            return CheckResult(name, "inconclusive", reason=reason)
        if found.log10_p <= self._log10_threshold and not self._is_off(variable):
            reason = f"{seen}, against the known {variable.known:.6g}."
            reason += f" {found.doubt} that a longer run may close the gap." * bool(found.doubt)
            return CheckResult(name, "inconclusive", reason=reason)
        reason = f"{seen}, against the known {variable.known:.6g} (t = {found.statistic:.3g})."
        verdict: Verdict = "fail" if self._is_off(variable) else "pass"
        return CheckResult(name, verdict, found.statistic, found.log10_p, self.threshold, reason)

    def checks(self, draws: int, *, nested: bool) -> list[CheckResult]:
        """The checks of a run whose chains have `draws` draws each."""
        if draws < LEAST_DRAWS and not nested:
            reason = f"The chains are too short: {draws} draws each, and R-hat needs {LEAST_DRAWS}."
            checks = [CheckResult("length", "inconclusive", draws, reason=reason)]
        elif not self._moving:
            reason = "Every variable is constant: the sampler never moved."
            checks = [CheckResult("movement", "inconclusive", reason=reason)]
        else:
            checks = [self._ess(), self._rhat()]
        checks += [self._mean(each) for each in self.worst_first if each.known is not None]
        if self._moving and (constant := [each for each in self.worst_first if each.constant]):
            reason = f"Constant, and so not judged: {_named(constant)}."
            if any(abs(each.mean) > _LARGE_WHOLE for each in constant):
                reason += " Values that agree in 14 digits count as equal: subtract any offset."
            checks.append(CheckResult("constant", "skipped", len(constant), reason=reason))
        return checks


def conclude(
    checks: Sequence[CheckResult], warnings: Sequence[CheckResult]
) -> tuple[Verdict, str, list[str]]:
    """The verdict, its reason and the paragraphs that explain it. The `warnings` come first."""
    grave = [check.reason for check in warnings if check.verdict == "inconclusive"]
    notes = [
        check.reason
        for check in (*warnings, *checks)
        if check.name == "constant"
        or (check.verdict == "pass" and check.name in _WORTH_TELLING and check.statistic != 0)
    ]
    if failed := [check for check in checks if check.verdict == "fail"]:
        cause = (
            "That usually means separate modes, a stuck chain, or a start that is not forgotten."
            if failed[0].name == "rhat"
            else "That means a kernel with another stationary law, a mode that no chain found, "
            f"or a wrong {'reference' if failed[0].name == 'reference' else 'known value'}."
        )
        return "fail", failed[0].reason, [*grave, cause, *notes]
    unsure = [check.reason for check in checks if check.verdict == "inconclusive"]
    if grave:
        kinds = [_OF_THE_SAMPLER.get(x.name) for x in warnings if x.reason in grave]
        reported = f"The sampler reports {' and '.join(filter(None, kinds))}."
        reason = reported if kinds[0] else grave.pop(0)
        return "inconclusive", reason, grave + unsure[:2] + notes
    if unsure:
        return "inconclusive", unsure[0], unsure[1:3] + notes
    caveat = (
        "Chains can mix well and still have the wrong law, or all miss the same mode. "
        "rngtest.audit_kernel tests the kernel itself."
    )
    return "pass", f"{checks[1].reason} {checks[0].reason}", [*notes, caveat]
