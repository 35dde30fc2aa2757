"""From the points of each row to the map of a library, and to what is new since a baseline."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from rngtest.audits.samplers.base import Tables
from rngtest.audits.samplers.verdict import Judged
from rngtest.results.result import CheckResult
from rngtest.surveys.families import Row
from rngtest.surveys.points import Point
from rngtest_reports.wording import plural

_WORST_FIRST = ("fail", "inconclusive", "pass", "skipped")
_SUSPECT = -3  # log10 of a p-value in the baseline, below which a fault was probably there already
_MOST_NAMED = 12


@dataclass(frozen=True)
class Surveyed:
    """A row with its points, and the command that repeats them. An unfinished one has none."""

    row: Row
    points: Sequence[Point]
    reproduce: str

    @property
    def dtype(self) -> str | None:
        return self.row.dtype or next((x.dtype for x in self.points if x.dtype), None)

    @property
    def absent(self) -> bool:
        """Whether the sampler does not come in this type."""
        return bool(self.row.dtype and self.points) and {x.verdict for x in self.points} == {
            "refused"
        }


def _verdict(point: Point) -> str:
    """To refuse an extreme is honest."""
    if point.verdict != "refused":
        return point.verdict
    return "inconclusive" if point.place is None else "pass"


def _worst(points: Sequence[Point]) -> Point | None:
    def rank(x: Point) -> tuple[int, bool, float]:
        return _WORST_FIRST.index(_verdict(x)), x.place is not None, x.log10_p or 0

    return min(points, key=rank, default=None)


def _region(points: Sequence[Point]) -> dict[str, list[Any]] | None:
    failing = [x.parameters for x in points if x.verdict == "fail"]
    names = dict.fromkeys(name for parameters in failing for name in parameters)
    values = {name: [x[name] for x in failing if name in x] for name in names}
    region = {
        name: [min(seen), max(seen)]
        if all(isinstance(x, Real) for x in seen)
        else [seen[0], seen[-1]]
        for name, seen in values.items()
    }
    return region if failing else None


def _is_known(point: Point, before: Mapping[str, Mapping[str, Any]]) -> bool:
    if not point.grid:  # it lies between two points that speak for themselves
        return bool(before)
    old = before.get(point.name)
    if old is None or _verdict(point) == "pass":
        return False
    if point.verdict != "fail":
        return bool(old["verdict"] != "pass")
    return old["verdict"] == "fail" or (old.get("log10_p") or 0) < _SUSPECT


def _compared(point: Point, before: Mapping[str, Mapping[str, Any]]) -> Point:
    """A point that passed may not begin to raise."""
    if point.verdict == "refused" and before.get(point.name, {}).get("verdict") == "pass":
        return replace(
            point, verdict="inconclusive", reason=f"It passed before, but {point.reason}"
        )
    return point


def _check(each: Surveyed, baseline: Mapping[str, Mapping[str, Any]], skipped: bool) -> CheckResult:
    details = {"reproduce": each.reproduce}
    news = [x for x in each.points if _verdict(x) == "pass" or not _is_known(x, baseline)]
    worst, new = _worst(each.points), _worst(news)
    if worst is None:
        return CheckResult(
            each.row.label, "inconclusive", reason="It did not finish.", details=details
        )
    if skipped:
        return CheckResult(each.row.label, "skipped", reason=worst.reason, details=details)
    verdict: Any = _verdict(new) if new else "pass"
    shown = worst if verdict == "pass" or new is None else new
    if _verdict(shown) == "pass":
        refused = sum(x.verdict == "refused" for x in each.points)
        reason = f"No flaw at {plural(len(each.points) - refused, 'point')}"
        reason += f"; {refused} more were refused." if refused else "."
    else:
        reason = "Known from the baseline. " * (verdict == "pass")
        reason += f"At {shown.name}: {shown.reason}" if shown.name else shown.reason
    return CheckResult(each.row.label, verdict, None, shown.log10_p, None, reason, details)


def _listed(labels: Sequence[str]) -> str:
    more = len(labels) - _MOST_NAMED
    return ", ".join(labels[:_MOST_NAMED]) + f", and {more} more" * (more > 0) + "."


def judge(
    surveyed: Sequence[Surveyed], baseline: Sequence[Mapping[str, Any]] | None, alpha: float
) -> tuple[Judged, Tables]:
    """`baseline` is the table of points of an earlier survey."""
    before: dict[str, dict[str, Mapping[str, Any]]] = {}
    for old in baseline or ():
        known = before.setdefault(old["row"], {})
        if old["verdict"] != "pass" or old["point"] not in known:
            known[old["point"]] = old
    working = {each.row.name for each in surveyed if not each.absent}
    ranked = []
    for given in surveyed:
        old_points = before.get(given.row.label, {})
        each = replace(given, points=[_compared(x, old_points) for x in given.points])
        # A type that the baseline had is not allowed to vanish.
        had = any(old["verdict"] != "refused" for old in old_points.values())
        skipped = each.absent and each.row.name in working and not had
        check, worst = _check(each, old_points, skipped), _worst(each.points)
        verdict = "skipped" if skipped else _verdict(worst) if worst else "inconclusive"
        where = None
        if worst and verdict in ("fail", "inconclusive"):
            where = "ordinary" if worst.place is None else "extremes"
        row: dict[str, Any] = {
            "sampler": each.row.name,
            "dtype": each.dtype,
            "verdict": verdict,
            "where": where,
            "failing_region": _region(each.points),
            "reason": check.reason,
            "reproduce": each.reproduce,
        }
        if baseline is not None:
            row["new"] = check.verdict in ("fail", "inconclusive")
        share = sum(x.verdict == "fail" for x in each.points) / max(len(each.points), 1)
        short = "16" in (each.dtype or "")
        ranked.append(
            ((_WORST_FIRST.index(verdict), where != "ordinary", short, -share), each, check, row)
        )
    ranked.sort(key=lambda entry: entry[0])
    points = [
        {
            "row": each.row.label,
            "point": x.name,
            **{key: getattr(x, key) for key in ("place", "verdict", "log10_p", "reason")},
        }
        for _, each, _, _ in ranked
        for x in each.points
    ]
    checks, rows = [entry[2] for entry in ranked], [entry[3] for entry in ranked]
    return _explained(checks, rows, baseline is not None, alpha), {
        "samplers": rows,
        "points": points,
    }


def _explained(
    checks: list[CheckResult], rows: list[dict[str, Any]], compared: bool, alpha: float
) -> Judged:
    def named(verdict: str, where: str | None = None) -> list[str]:
        pairs = zip(checks, rows, strict=True)
        return [
            c.name for c, row in pairs if c.verdict == verdict and where in (None, row["where"])
        ]

    groups = (
        ("Faults at ordinary parameters", named("fail", "ordinary")),
        ("Faults only at extremes", named("fail", "extremes")),
        ("No verdict at some points", named("inconclusive")),
    )
    paragraphs = [f"{title}: {_listed(labels)}" for title, labels in groups if labels]
    if known := sum(row["verdict"] == "fail" and not row.get("new", True) for row in rows):
        paragraphs.append(f"{known} that fail are known from the baseline.")
    total = sum(check.verdict != "skipped" for check in checks)
    of, new = f"of {plural(total, 'sampler')}, counting each type,", " anew" * compared
    if failed := named("fail"):
        paragraphs.append(f"A sound library fails with probability at most {alpha:g}.")
        verb = "fails" if len(failed) == 1 else "fail"
        return Judged("fail", f"{len(failed)} {of} {verb}{new}.", paragraphs, checks)
    if unsettled := named("inconclusive"):
        verb = "lacks" if len(unsettled) == 1 else "lack"
        reason = f"{len(unsettled)} {of} {verb} a verdict{new} at some point."
        return Judged("inconclusive", reason, paragraphs, checks)
    return Judged("pass", f"None {of} fails{new}.", paragraphs, checks)
