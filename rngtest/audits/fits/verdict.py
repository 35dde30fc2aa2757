"""From the ranks of all fits to the checks and the verdict.

For a right fit, the normal score of each rank is standard normal and independent of the data, so
each test has an exact law.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import special, stats

from rngtest.audits.fits.ranks import LIKELIHOOD, MOST_QUANTITIES
from rngtest.audits.kernels.statistics import rank_test
from rngtest.audits.kernels.verdict import calmed
from rngtest.audits.samplers.base import Finding, Findings, Tables
from rngtest.audits.samplers.support import IMPOSSIBLE
from rngtest.audits.samplers.verdict import Judged, explain_failure, weighed
from rngtest.compiled import Array
from rngtest.errors import InputError
from rngtest.laws.combine import bonferroni
from rngtest.laws.tails import binomial_upper, gamma_lower, gamma_upper, normal_upper
from rngtest.streams.checks.base import Evidence
from rngtest_reports.wording import plural

_BINS, _LEAST_KEPT, _MOST_NAMED = 20, 10, 6
_MEANINGS = {
    "support": "Look for an overflow, or for a chain that diverges.",
    "shift": "Look at the prior, and at whether the fit uses all of the data.",
    "width": "Look at the likelihood's scale, and at whether the sampler reaches the tails.",
    "data": "The fit gives the data too much or too little weight against the prior.",
    "calibration": "The posterior has the wrong shape.",
}
_OF_LIKELIHOOD = (
    "If no parameter alone is off, the fit ignores some of the data, or has the wrong dependence "
    "between parameters."
)


def _lead(log_p: Array, names: Sequence[str]) -> int:
    """A parameter explains better than the likelihood does, if it is nearly as far off."""
    own = log_p[: len(names) - (names[-1] == LIKELIHOOD)]
    return int(own.argmin() if own.min() < min(0.3 * log_p.min(), -7) else log_p.argmin())


def _finding(statistics: Array, log_p: Array, names: Sequence[str], texts: list[str]) -> Evidence:
    i = _lead(log_p, names)
    worst = bonferroni(min(float(log_p.min()) + math.log(2), 0), len(names))
    meaning = _OF_LIKELIHOOD if names[i] == LIKELIHOOD else None
    return Finding(float(statistics[i]), worst, texts[i], meaning)


def _tests(shares: Array, data: Array, names: list[str]) -> tuple[Findings, Tables, list[str]]:
    """Also a sentence on each quantity's clearest fault."""
    n, z = len(shares), special.ndtri(shares.clip(1e-16, 1 - 1e-16))
    shift, width = -z.mean(axis=0), 1 / z.std(axis=0, ddof=1)
    shifted = [
        f"the posterior of {name} is shifted {'up' if x > 0 else 'down'} by {abs(x):.2g} of its "
        "standard deviations"
        for name, x in zip(names, shift, strict=True)
    ]
    scaled = [
        f"the posterior of {name} is too {'wide' if x > 1 else 'narrow'}, with about {x:.3g} times "
        "the right standard deviation"
        for name, x in zip(names, width, strict=True)
    ]
    by_shift = np.array([normal_upper(abs(x) * math.sqrt(n)) for x in shift])
    by_width = np.array(
        [
            min(tail((n - 1) / 2 / x**2, (n - 1) / 2) for tail in (gamma_lower, gamma_upper))
            for x in width
        ]
    )
    findings: Findings = {
        "shift": _finding(shift, by_shift, names, shifted),
        "width": _finding(width, by_width, names, scaled),
        "data": "the data are no numbers, or have one mean and one spread",
    }
    scores = special.ndtri(stats.rankdata(data, axis=0) / (n + 1))
    scores -= scores.mean(axis=0)
    if (varying := np.flatnonzero(np.ptp(data, axis=0))).size:
        slopes = (scores[:, varying] / np.linalg.norm(scores[:, varying], axis=0)).T @ z
        k, j = np.unravel_index(np.abs(slopes).argmax(), slopes.shape)
        findings["data"] = Evidence(
            float(slopes[k, j]),
            bonferroni(min(normal_upper(abs(slopes[k, j])) + math.log(2), 0), slopes.size),
            f"the posterior of {names[j]} is shifted {'down' if slopes[k, j] > 0 else 'up'} where "
            f"the data's {('mean', 'spread')[varying[k]]} is high",
        )
    bins = (shares * _BINS).astype(int).clip(0, _BINS - 1)
    counts = np.array([(bins == each).sum(axis=0) for each in range(_BINS)])
    findings["calibration"], band = rank_test(counts, names, "true value")
    lowest = np.minimum(by_shift, by_width)
    order = np.argsort(lowest, kind="stable")
    rows = [
        {"quantity": names[i], "shift": float(shift[i]), "width": float(width[i])} for i in order
    ]
    clear = [i for i in order if lowest[i] + math.log(4 * len(names)) < math.log(1e-3)]
    faults = [
        (shifted if by_shift[i] < by_width[i] else scaled)[i]
        for i in clear
        if names[i] != LIKELIHOOD
    ]
    return findings, {"quantities": rows, "ranks": band}, faults


def judge(
    outcomes: Sequence[Mapping[str, Any]], planned: int, alpha: float
) -> tuple[Judged, dict[str, Any], Tables]:
    """A fit that raised is left out. That depends on its data alone, so the others stay valid."""
    raised = [each["raised"] for each in outcomes if "raised" in each]
    broken = [each["broken"] for each in outcomes if "broken" in each]
    ranked = [each for each in outcomes if "shares" in each]
    if len(raised) == len(outcomes) > 0:
        raise InputError(f"the fit raised {raised[0]}. It is called as fit(rng, data).")
    if len({tuple(each["names"]) for each in ranked}) > 1:
        raise InputError("the prior's draws differ in their shape or their names")
    text = (
        f"{len(broken):,} fits gave NaN or infinity, as for {broken[0]}"
        if broken
        else "every draw is a number"
    )
    log_p = binomial_upper(len(broken), len(outcomes), IMPOSSIBLE)
    findings: Findings = {"support": Evidence(len(broken), log_p, text)}
    summary: dict[str, Any] = {"n": len(ranked), "raised": len(raised)}
    tables: Tables = {}
    faults: list[str] = []
    if len(ranked) > 2:
        shares, data, kept = (
            np.array([x[key] for x in ranked]) for key in ("shares", "data", "kept")
        )
        tests, tables, faults = _tests(shares, data, ranked[0]["names"])
        findings |= tests
        summary["draws_kept"] = int(np.median(kept, axis=0).min())
        summary["thinned"] = sum(each["thinned"] for each in ranked)
    checks = weighed(findings, alpha, _MEANINGS)
    exactness = f"No draws looked correlated. For independent draws, alpha = {alpha:g} is exact."
    if thinned := summary.get("thinned"):
        exactness = (
            f"{thinned:,} of the fits had correlated draws, which were thinned by their effective "
            f"sample size. So alpha = {alpha:g} holds as far as that made them independent."
        )
    if any(check.verdict == "fail" for check in checks):
        reason, paragraphs = explain_failure(checks)
        told = " ".join([reason, *paragraphs])
        if others := [fault for fault in faults if fault not in told][:_MOST_NAMED]:
            paragraphs.append(f"Also, {'; '.join(others)}.")
        return Judged("fail", reason, [*paragraphs, exactness], checks), summary, tables
    checks = list(map(calmed, checks))
    if len(outcomes) < planned:
        reason = f"It was cut short after {len(outcomes):,} of {planned:,} fits."
    elif raised:
        reason = f"{len(raised):,} of the fits raised, the first {raised[0]}."
    elif summary["draws_kept"] < _LEAST_KEPT:
        reason = (
            f"A typical fit has only {plural(summary['draws_kept'], 'draw')} that can count as "
            f"independent, and a pass needs {_LEAST_KEPT}. Let it return more, or longer "
            "chains. If the draws are sorted, shuffle them."
        )
    else:
        return _passed(ranked, tables, alpha, exactness, checks), summary, tables
    return Judged("inconclusive", reason, ["No flaw was found."], checks), summary, tables


def _passed(
    ranked: Sequence[Mapping[str, Any]], tables: Tables, alpha: float, exactness: str, checks: Any
) -> Judged:
    n, rows = len(ranked), tables["quantities"]
    shift = max(abs(row["shift"]) for row in rows) - special.ndtri(alpha) / math.sqrt(n)
    ends = np.sqrt(special.chdtri(n - 1, [1 - alpha / 2, alpha / 2]) / (n - 1))
    low, high = (
        end * f(row["width"] for row in rows) for end, f in zip(ends, (min, max), strict=True)
    )
    if shift >= 1:
        reason = f"No flaw was found, but {n:,} fits allow a shift of a whole standard deviation."
        return Judged("inconclusive", reason, ["Give more --runs."], checks)
    paragraphs = [
        f"Averaged over the data sets, no posterior is shifted by more than about {shift:.2g} of "
        f"its standard deviations, and each has about {low:.2g} to {high:.2g} times the right one.",
        exactness,
    ]
    if LIKELIHOOD not in ranked[0]["names"]:
        paragraphs.append("Without a log_likelihood, a fit that ignores some of the data can pass.")
    if ranked[0]["numbers"] > MOST_QUANTITIES:
        paragraphs.append(
            f"{MOST_QUANTITIES} of the {ranked[0]['numbers']:,} parameters were ranked."
        )
    ran = plural(sum(check.verdict == "pass" for check in checks), "check")
    return Judged("pass", f"{ran} found no flaw in {n:,} fits.", paragraphs, checks)
