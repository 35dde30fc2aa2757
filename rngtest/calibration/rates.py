"""From counts of false alarms to rates, their limits, and a verdict on each check."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from scipy import special

from rngtest.calibration.trials import LEVELS
from rngtest.laws.combine import bonferroni
from rngtest.laws.tails import binomial_upper
from rngtest.results.budget import Budget
from rngtest.results.result import CheckResult

_TAIL = 0.025


def rate_rows(counts: Mapping[str, Sequence[int]]) -> list[dict[str, Any]]:
    """With Clopper and Pearson's 95% limits. A level that the runs cannot reach is left out."""
    return [
        {
            "check": name,
            "level": level,
            "runs": runs,
            "alarms": k,
            "rate": k / runs,
            "low": float(special.betaincinv(k, runs - k + 1, _TAIL)) if k else 0.0,
            "high": float(special.betaincinv(k + 1, runs - k, 1 - _TAIL)) if k < runs else 1.0,
        }
        for name, (runs, *alarms) in counts.items()
        for level, k in zip(LEVELS, alarms, strict=False)
        if k or level * runs >= 1 or level == LEVELS[0]
    ]


def weighed(counts: Mapping[str, Sequence[int]], alpha: float) -> list[CheckResult]:
    """A check fails if it has too many alarms at some level. Too few do no harm."""
    threshold, checks = Budget(alpha).spend(max(len(counts), 1), final=True), []
    for name, (runs, *alarms) in counts.items():
        tail, level, k = min(
            (binomial_upper(k, runs, level), level, k)
            for level, k in zip(LEVELS, alarms, strict=False)
            if k or level == LEVELS[0]
        )
        log_p = bonferroni(tail, len(alarms))
        seen = (
            f"{k:,} false alarms in {runs:,} runs at the level {level:g}, where "
            f"{runs * level:,.4g} may be expected"
        )
        failed = log_p <= math.log(threshold)
        figures = k / runs, log_p / math.log(10), threshold
        checks.append(CheckResult(name, "fail" if failed else "pass", *figures, seen))
    return checks
