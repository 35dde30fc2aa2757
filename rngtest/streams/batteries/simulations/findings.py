"""From the studies to check results and tables."""

import math
from collections.abc import Sequence
from itertools import count
from typing import Any

from rngtest.results.result import CheckResult
from rngtest.streams.batteries.simulations.study import Look, Record, Study
from rngtest.streams.batteries.simulations.supply import Supply
from rngtest.streams.batteries.simulations.tallies import BATCHES, Counts

# Half the width of a 99% interval, in standard errors: normal, and Student's for batch means.
_NORMAL_99, _STUDENT_99 = 2.5758, 2.6561

Rows = list[dict[str, Any]]


def check_results(studies: Sequence[Study], supply: Supply) -> list[CheckResult]:
    """One entry for each check that can give a verdict."""
    results = []
    for study in (each for each in studies if each.model.judged):
        for name, record in study.records.items():
            if record.looks:
                results.append(_check_result(study, name, record))
            else:
                needed = supply.bytes_for(_uniforms_until(study, studies))
                reason, details = f"needs up to {needed:,} bytes", {"needs_bytes": needed}
                results.append(CheckResult(name, "skipped", reason=reason, details=details))
    return results


def _uniforms_until(study: Study, studies: Sequence[Study]) -> int:
    """The most that all models draw until this one's first look."""
    stage, total = next(filter(study.model.size_at, count())), 0
    for index, other in enumerate(studies):
        reached = stage - (index > studies.index(study))
        if reached >= 0 and (size := other.model.size_at(reached)):
            total += (size + other.model.batch) * other.model.cost
    return total


def _score(record: Record, look: Look) -> float | None:
    found = look.estimate
    return (found.value - record.tally.truth) / found.error if found.error > 1e-12 else None


def _check_result(study: Study, name: str, record: Record) -> CheckResult:
    model, look = study.model, record.failure or record.looks[-1]
    found = look.estimate
    reason = (
        f"after {look.size:,} {model.unit}, the estimate is {found.value:.6g} with a standard "
        f"error of {found.error:.2g}, and the truth is {record.tally.truth:.6g}"
    )
    if look.fails and found.remark:
        reason += f"; {found.remark}"
    if look.rounds > 1:
        reason += f"; {look.rounds} separate runs all erred that way"
    if record.suspect:
        reason += "; this was not checked on fresh data"
    details: dict[str, Any] = {"quantity": model.quantities[name], "replicates": look.size}
    if record.tally.approximate:
        details |= {"sigma_inf": found.error * math.sqrt(look.size), "batches": BATCHES}
    return CheckResult(
        name,
        "fail" if look.fails else "inconclusive" if record.suspect else "pass",
        statistic=_score(record, look),
        log10_p=look.log_p / math.log(10),
        threshold=look.threshold,
        reason=reason,
        details=details,
    )


def _figures(record: Record, look: Look | None) -> dict[str, Any]:
    truth = {"truth": record.tally.truth}
    if look is None:
        return dict.fromkeys(("estimate", "low", "high")) | truth | {"score": None, "replicates": 0}
    value = look.estimate.value
    reach = look.estimate.error * (_STUDENT_99 if record.tally.approximate else _NORMAL_99)
    interval = {"estimate": value, "low": value - reach, "high": value + reach}
    return interval | truth | {"score": _score(record, look), "replicates": look.size}


def tables(studies: Sequence[Study], checks: Sequence[CheckResult]) -> dict[str, Rows]:
    """Each model's latest estimate, its estimates at every look, and the arcsine law."""
    verdicts = {check.name: check.verdict for check in checks}
    records = {name: record for study in studies for name, record in study.records.items()}
    models: Rows = []
    estimates: Rows = []
    for name, record in records.items():
        verdict = verdicts.get(name, "not judged" if record.looks else "skipped")
        latest = _figures(record, record.looks[-1] if record.looks else None)
        models.append({"model": name, **latest, "verdict": verdict})
        estimates += ({"model": name, **_figures(record, look)} for look in record.looks)
    arcsine: Rows = []
    if (walks := records.get("walk/last-zero")) and walks.looks:
        assert isinstance(walks.tally, Counts)
        pairs = zip(walks.tally.counts.tolist(), walks.tally.law.tolist(), strict=True)
        arcsine += ({"time": 2 * k, "count": n, "probability": p} for k, (n, p) in enumerate(pairs))
    return {"models": models, "estimates": estimates, "arcsine": arcsine}
