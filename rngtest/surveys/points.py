"""One task of a survey: a family in one type, at its ordinary points and over its sweep.

Each point is audited in a copy of the process, since at an extreme a sampler may hang or crash.
"""

import math
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cache, partial
from typing import Any

from rngtest.audits.samplers.base import PRECISIONS, show
from rngtest.audits.samplers.single import Request
from rngtest.audits.samplers.sweep import (
    Axis,
    Outcome,
    Sweep,
    audit_point,
    parse_axes,
    read_outcome,
)
from rngtest.audits.samplers.verdict import Judged
from rngtest.errors import InputError, describe
from rngtest.reading.options import InputOptions
from rngtest.results.budget import equal_share
from rngtest.running.randomness import derived_seed
from rngtest.surveys.families import Family, Row, load_table
from rngtest.system.copies import Note, in_a_copy

DRAWS = 1 << 17
_POINTS = {1: 13, 2: 5, 3: 3}  # on each axis, by the number of axes
_SECONDS, _TARGET_SECONDS = 40, 10  # of CPU time at a point


@dataclass(frozen=True)
class Task:
    """`family` is itself, or the name of a library that has it."""

    family: Family | str
    row: Row
    seed: int
    alpha: float
    ordinary: bool
    n: int | None


@dataclass(frozen=True)
class Point:
    """`verdict` may be "refused". `place` runs from 0 to 1 over a sweep, and is None otherwise.

    A point off the `grid` was added to find where failures begin.
    """

    parameters: dict[str, Any]
    verdict: str
    reason: str
    log10_p: float | None
    dtype: str | None
    place: float | None = None
    grid: bool = True

    @property
    def name(self) -> str:
        return ", ".join(f"{key}={show(x)}" for key, x in self.parameters.items())


def _request(subject: Any, target: Any, n: int) -> Request:
    return Request(subject, target, n, 1, 0.01, None, None, InputOptions(), 30, _TARGET_SECONDS)


@cache
def _warm_up() -> None:
    """What is loaded here, no copy has to load."""
    for method, target in (("normal()", "norm"), ("integers(9999)", "randint(0, 9999)")):
        audit_point(_request(f"Generator.{method}", target, 5000))


def _rounded(value: Any, dtype: str | None) -> Any:
    if isinstance(value, list | tuple):
        return type(value)(_rounded(each, dtype) for each in value)
    if dtype not in PRECISIONS or type(value) not in (int, float) or not math.isfinite(value):
        return value
    fraction, exponent = math.frexp(value)
    digits = PRECISIONS[dtype][0] + 1
    return type(value)(math.ldexp(round(fraction * 2**digits), exponent - digits))


def _within(axis: Axis, dtype: str | None) -> Axis:
    """Cut to what the type can hold."""
    bits, least, largest = PRECISIONS.get(dtype or "", PRECISIONS["float64"])
    kind = type(axis.high)
    low = max(axis.low, least) if axis.low > 0 else max(axis.low, kind(-largest))
    high = min(axis.high, 1 - 2.0 ** -(bits + 1) if axis.high < 1 else kind(largest))
    return Axis(axis.name, low, high)


def _guarded(dtype: str | None, request: Request) -> dict[str, Any]:
    variables = {name: _rounded(value, dtype) for name, value in request.variables.items()}

    def without_verdict(reason: str) -> dict[str, Any]:
        return asdict(Outcome(Judged("inconclusive", reason, [], []), 0, {}, request.seed))

    def work(note: Note) -> None:
        note(None, _SECONDS)
        try:
            with warnings.catch_warnings(action="ignore"):
                outcome: dict[str, Any] = audit_point(replace(request, variables=variables)) | {
                    "tables": {}
                }
        except Exception as error:
            outcome = without_verdict(f"The audit raised {describe(error)}.")
        note(outcome, _SECONDS)

    outcome, end = in_a_copy(work, 10 * _SECONDS)
    late = f"It took over {_SECONDS} s, so the sampler may hang."
    return outcome or without_verdict(late if end == "late" else "The process crashed.")


def _point(parameters: Mapping[str, Any], outcome: Outcome) -> Point:
    judged, worst = outcome.judged, outcome.worst
    verdict = "refused" if outcome.n is None else judged.verdict
    reason = "" if verdict == "pass" else judged.reason
    return Point(dict(parameters), verdict, reason, worst.log10_p if worst else None, outcome.dtype)


def survey_row(task: Task) -> list[dict[str, Any]]:
    """Its points. A point's seed depends on the row's label, not on the other rows."""
    row, family = task.row, task.family
    family = load_table(family)[row.name] if isinstance(family, str) else family  # type: ignore[assignment]
    assert isinstance(family, Family)
    _warm_up()
    ordinary = [family.ordinary] if isinstance(family.ordinary, Mapping) else family.ordinary
    sampler = partial(family.sampler, dtype=row.dtype) if row.dtype else family.sampler
    request = _request(sampler, family.target, task.n or family.n or DRAWS)
    alpha, audit = equal_share(task.alpha, 1 + bool(family.sweep)), partial(_guarded, row.dtype)
    points = []
    for number, parameters in enumerate(ordinary):
        seed, share = derived_seed(task.seed, row.label, number), equal_share(alpha, len(ordinary))
        saved = audit(replace(request, variables=parameters, seed=seed, alpha=share))
        points.append(_point(parameters, read_outcome(saved)))
    if family.sweep and not task.ordinary and any(x.verdict != "refused" for x in points):
        seed = derived_seed(task.seed, row.label)
        request = replace(request, variables=ordinary[0], seed=seed, alpha=alpha)
        axes = [_within(axis, row.dtype) for axis in parse_axes(family.sweep)]
        sweep = Sweep(request, axes, partial(map, audit), None, _POINTS)
        with suppress(InputError):  # every point was refused, which each of them says
            sweep.run()
        if sweep.interrupted:
            raise KeyboardInterrupt
        for number, (values, outcome) in enumerate(sorted(sweep.outcomes.items())):
            point = _point({x.name: value for x, value in zip(axes, values, strict=True)}, outcome)
            place = number / max(len(sweep.outcomes) - 1, 1)
            points.append(replace(point, place=place, grid=values in sweep.grid))
    return list(map(asdict, points))
