"""Audits a family over ranges of its parameters, and finds where it starts to fail."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import pairwise, product
from typing import Any

import numpy as np
from scipy import special

from rngtest.audits.calls import evaluate
from rngtest.audits.samplers.base import Tables, show
from rngtest.audits.samplers.single import Request, audit_once
from rngtest.audits.samplers.verdict import Judged, judge
from rngtest.errors import InputError, excerpt
from rngtest.results.result import CheckResult, worst_check
from rngtest.running.executors import Executor

MAX_PARAMETERS = 3
_POINTS = {1: 25, 2: 8, 3: 5}  # on each axis, by the number of axes
_HALVINGS, _MOST_BORDERS = 4, 4

Point = tuple[float, ...]


@dataclass(frozen=True)
class Axis:
    """A parameter's range, with the scale on which its points are evenly spread."""

    name: str
    low: float
    high: float

    def _scale(self) -> tuple[Callable[[float], float], Callable[[float], float]]:
        if self.low > 0 and 0.9 < self.high < 1:  # a probability, with two ends that matter
            return special.logit, special.expit
        if self.low > 0 and self.high >= 8 * self.low:
            return math.log10, lambda y: 10.0**y
        return math.asinh, math.sinh

    def _rounded(self, value: float) -> float:
        if isinstance(self.low, int) and isinstance(self.high, int):
            return round(float(f"{value:.3g}"))
        short = float(f"{value:.3g}")
        return short if value < 0.9 or value >= 1 else 1 - float(f"{1 - value:.3g}")

    def points(self, most: int) -> list[float]:
        """Both ends, and about one point for each power of ten between them."""
        forward, back = self._scale()
        start, stop = forward(self.low), forward(self.high)
        count = min(max(round(stop - start) + 1, 7), most)
        inner = (self._rounded(float(back(y))) for y in np.linspace(start, stop, count)[1:-1])
        return sorted({self.low, self.high, *(x for x in inner if self.low < x < self.high)})

    def middle(self, a: float, b: float) -> float:
        """Halfway on the scale."""
        forward, back = self._scale()
        return self._rounded(float(back(forward(a) / 2 + forward(b) / 2)))


def parse_axes(sweep: object) -> list[Axis]:
    """From ``lam=1e-3:1e18,n=1:100``, a list of such texts, or a mapping from name to ends."""
    texts = ",".join(map(str, sweep)) if isinstance(sweep, list | tuple) else sweep
    if isinstance(texts, str):
        parts = [part.partition("=") for part in texts.split(",")]
        texts = {
            name.strip(): evaluate(f"[{ends.replace(':', ',')}]", {}, "--sweep")
            for name, _, ends in parts
        }
    if not isinstance(texts, Mapping) or not 1 <= len(texts) <= MAX_PARAMETERS:
        raise InputError(f"--sweep takes 1 to {MAX_PARAMETERS} ranges, such as lam=1e-3:1e18")
    axes = []
    for name, given in texts.items():
        ends = [np.asarray(end).item() for end in given] if isinstance(given, Sequence) else []
        numeric = len(ends) == 2 and all(
            isinstance(end, int | float) and abs(end) < 1e308 for end in ends
        )
        if not (numeric and str(name).isidentifier() and ends[0] < ends[1]):
            raise InputError(
                "--sweep needs a name and two rising ends, such as lam=1e-3:1e18, not "
                f"{excerpt(name)} and {excerpt(given)}"
            )
        axes.append(Axis(name, *ends))
    return axes


@dataclass(frozen=True)
class Outcome:
    """One point's audit. Without `n`, the sampler or the target refused the point."""

    judged: Judged
    n: int | None
    tables: Tables
    seed: int
    dtype: str | None = None

    @property
    def worst(self) -> CheckResult | None:
        """The check that stands for this point."""
        return worst_check(self.judged.checks)


def audit_point(request: Request) -> dict[str, Any]:
    """An `Outcome`, as it can be saved."""
    try:
        audited = audit_once(request)
    except InputError as error:
        return asdict(Outcome(Judged("inconclusive", f"{error}", [], []), None, {}, request.seed))
    if audited.summary["stopped"] == "interrupt":
        raise KeyboardInterrupt
    judged = judge(audited, request.alpha)
    outcome = Outcome(judged, audited.summary["n"], {}, request.seed, audited.dtype)
    return asdict(outcome) | {"tables": audited.tables}  # which `asdict` would copy, slowly


def read_outcome(saved: dict[str, Any]) -> Outcome:
    """The way back."""
    checks = [CheckResult(**check) for check in saved["judged"]["checks"]]
    judged = replace(Judged(**saved["judged"]), checks=checks)
    return Outcome(judged, saved["n"], saved["tables"], saved["seed"], saved.get("dtype"))


def on_executor(executor: Executor, requests: list[Request]) -> Iterable[dict[str, Any]]:
    """A resume audits a point again if it had no verdict."""
    return executor.each(audit_point, requests, lambda x: x["judged"]["verdict"] != "inconclusive")


class Sweep:
    """Every point gets a seed of its own and an equal part of alpha, also those added later."""

    def __init__(
        self,
        request: Request,
        axes: list[Axis],
        audit_each: Callable[[list[Request]], Iterable[dict[str, Any]]],
        progress: Callable[[int, int | None], None] | None,
        points: Mapping[int, int] = _POINTS,
    ) -> None:
        self._axes, self._audit_each, self._progress = axes, audit_each, progress
        self.grid = list(product(*(axis.points(points[len(axes)]) for axis in axes)))
        self._alpha = request.alpha
        self._request = replace(
            request, alpha=request.alpha / (len(self.grid) + _HALVINGS * _MOST_BORDERS)
        )
        self.outcomes: dict[Point, Outcome] = {}
        self.borders: list[
            tuple[int, Point, Point]
        ] = []  # an axis, a point that passes, one that fails
        self.interrupted = False

    def _visit(self, points: list[Point]) -> None:
        requests = [
            replace(
                self._request,
                variables={
                    **self._request.variables,
                    **{axis.name: x for axis, x in zip(self._axes, point, strict=True)},
                },
                seed=int(
                    np.random.default_rng([self._request.seed, len(self.outcomes) + i]).integers(
                        2**30
                    )
                )
                * 2
                + 1,
            )
            for i, point in enumerate(points)
        ]
        for point, outcome in zip(points, self._audit_each(requests), strict=True):
            self.outcomes[point] = read_outcome(outcome)
            if self._progress:
                self._progress(len(self.outcomes), max(len(self.grid), len(self.outcomes)))

    def _verdict(self, point: Point) -> str:
        return self.outcomes[point].judged.verdict

    def run(self) -> None:
        """Audit the grid, then halve the gaps between a pass and a failure."""
        try:
            self._visit(self.grid)
            for index, passing, failing in self._crossings()[:_MOST_BORDERS]:
                for _ in range(_HALVINGS):
                    middle = self._axes[index].middle(passing[index], failing[index])
                    point = (*passing[:index], middle, *passing[index + 1 :])
                    if point in self.outcomes:
                        break
                    self._visit([point])
                    passing, failing = (
                        (passing, point) if self._verdict(point) == "fail" else (point, failing)
                    )
                self.borders.append((index, passing, failing))
        except KeyboardInterrupt:
            if not self.outcomes:
                raise
            self.interrupted = True
        if not any(outcome.n is not None for outcome in self.outcomes.values()):
            raise InputError(next(iter(self.outcomes.values())).judged.reason)

    def _crossings(self) -> list[tuple[int, Point, Point]]:
        found = []
        for index in range(len(self._axes)):
            line = sorted(self.grid, key=lambda p: (p[:index], p[index + 1 :], p[index]))
            for a, b in pairwise(line):
                if a[index] < b[index] and (self._verdict(a) == "fail") != (
                    self._verdict(b) == "fail"
                ):
                    found.append((index, a, b) if self._verdict(b) == "fail" else (index, b, a))
        return found[:: max(len(found) // _MOST_BORDERS, 1)]

    def _name(self, point: Point) -> str:
        return ", ".join(
            f"{axis.name}={show(x)}" for axis, x in zip(self._axes, point, strict=True)
        )

    def report(self) -> tuple[Judged, dict[str, Any], Tables]:
        """The verdict, the summary, and the tables, with the plots of the worst point."""
        points = sorted(self.outcomes)
        rows, checks = [], []
        for point in points:
            outcome, worst = self.outcomes[point], self.outcomes[point].worst
            judged = outcome.judged
            figures = (
                (worst.statistic, worst.log10_p, worst.threshold) if worst else (None, None, None)
            )
            checks.append(
                CheckResult(
                    self._name(point),
                    judged.verdict,
                    *figures,
                    judged.reason,
                    {"seed": outcome.seed},
                )
            )
            parameters = {axis.name: x for axis, x in zip(self._axes, point, strict=True)}
            rows.append(
                parameters
                | {"verdict": judged.verdict, "check": worst and worst.name, "log10_p": figures[1]}
            )
        shown = min(
            (p for p in points if self.outcomes[p].n is not None),
            key=lambda p: checks[points.index(p)].log10_p or 0,
        )
        failing = [point for point in points if self._verdict(point) == "fail"]
        summary = {
            "n": self.outcomes[shown].n,
            "stopped": "interrupt" if self.interrupted else "size limit",
            "parameters": [axis.name for axis in self._axes],
            "points": len(points),
            "plotted": self._name(shown),
            "failing_region": {
                axis.name: [min(p[i] for p in failing), max(p[i] for p in failing)]
                for i, axis in enumerate(self._axes)
                if failing
            },
        }
        return (
            Judged(*self._explain(points, failing, shown, summary), checks),
            summary,
            {"sweep": rows} | self.outcomes[shown].tables,
        )

    def _explain(
        self, points: list[Point], failing: list[Point], shown: Point, summary: dict[str, Any]
    ) -> tuple[Any, str, list[str]]:
        unsettled = [point for point in points if self._verdict(point) == "inconclusive"]
        notes = [
            f"{len(unsettled)} of the points are inconclusive. At {self._name(point)}: "
            f"{self.outcomes[point].judged.reason}"
            for point in unsettled[:1]
        ] + ["The sweep was interrupted."] * self.interrupted
        if failing:
            region = " and ".join(
                f"{name} from {show(a)} to {show(b)}"
                for name, (a, b) in summary["failing_region"].items()
            )
            borders = [
                f"The failures {'begin' if bad[i] > good[i] else 'end'} at {self._name(bad)}, "
                f"beside {self._name(good)}, where none was found."
                for i, good, bad in self.borders
            ]
            worst = self.outcomes[shown].judged
            detail = (
                f"The worst is at {self._name(shown)}, where {worst.reason} {worst.explanation[0]}"
            )
            chance = f"A sound family fails a sweep with probability at most {self._alpha:g}."
            return (
                "fail",
                f"{len(failing)} of {len(points)} points fail, with {region}.",
                [*borders, detail, *notes, chance],
            )
        if notes:
            return "inconclusive", notes[0], ["No flaw was found at the other points."]
        return (
            "pass",
            f"No flaw at any of {len(points)} points, with {summary['n']:,} draws at each.",
            [],
        )
