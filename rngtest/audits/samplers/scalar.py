"""The audit of scalar draws against a law with a CDF."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from rngtest.audits.samplers import granularity
from rngtest.audits.samplers.base import Findings, Rounding, Tables, show
from rngtest.audits.samplers.dependence import correlation_findings, pair_pattern
from rngtest.audits.samplers.digits import Digits, is_smooth
from rngtest.audits.samplers.fit_table import fit_table
from rngtest.audits.samplers.intervals import interval_findings
from rngtest.audits.samplers.moments import moment_findings
from rngtest.audits.samplers.partition import (
    Partition,
    cross_checked,
    in_time,
    keys_of,
    tabulate,
    tails_at,
)
from rngtest.audits.samplers.support import Offence, support_evidence
from rngtest.audits.samplers.tally import Tally, locate
from rngtest.audits.targets.kinds import Deferred, Scalar, UnevaluableError
from rngtest.compiled import Array
from rngtest.errors import InputError
from rngtest.streams.checks.base import Evidence

_SUSPECT = math.log(1e-3)


def numbers(draws: Array) -> Array:
    """Draws as int64 where that is exact, and else as floats."""
    if draws.dtype.kind in "bi" or (draws.dtype.kind == "u" and int(draws.max(initial=0)) < 2**63):
        return draws.astype(np.int64, copy=False)
    try:
        if draws.dtype.kind in "US" or (
            draws.dtype.kind == "O" and any(x is None or isinstance(x, str) for x in draws.flat)
        ):
            raise ValueError
        if draws.dtype.kind == "O" and all(
            isinstance(x, int) and abs(x) < 2**63 for x in draws.flat
        ):
            return draws.astype(np.int64)
        return draws.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        odd = next((x for x in draws.flat if not isinstance(x, int | float)), draws.flat[0])
        raise InputError(f"the target is a law of numbers, but a draw is {show(odd)!r}") from None


def stretch_name(edges: Array, first: int, last: int) -> str:
    """The values from boundary `first` to boundary `last`."""
    if first == 0:
        return f"x <= {show(edges[last - 1])}" if last <= len(edges) else "any x"
    if last > len(edges):
        return f"x > {show(edges[first - 1])}"
    low, high = edges[first - 1], edges[last - 1]
    if edges.dtype.kind != "f" and high - 1 == low:
        return f"x = {high}"
    return f"{show(low)} < x <= {show(high)}" if show(low) != show(high) else f"{low} < x <= {high}"


def cell_values(edges: Array, mass: Array) -> Array:
    """The middle of each cell, measured from the median so that large integers stay exact."""
    origin = edges[min(int(np.searchsorted(mass.cumsum(), 0.5)), len(edges) - 1)]
    if edges.dtype.kind == "f":
        ends = edges / 4 - origin / 4
    else:
        ends = np.array([edge - int(origin) for edge in edges.tolist()], np.float64)
    return np.concatenate([ends[:1], ends[:-1] / 2 + ends[1:] / 2, ends[-1:]])


@lru_cache(maxsize=64)
def _tabulated(law: Scalar, rounding: Rounding, seconds: float) -> Partition:
    return in_time(seconds, lambda: tabulate(law, rounding))


class ScalarAudit:
    """With `derived`, the draws are computed from others, so their own last digits say nothing."""

    def __init__(
        self,
        target: Scalar | Deferred,
        first: Array,
        rounding: Rounding,
        seconds: float,
        *,
        derived: bool = False,
    ) -> None:
        self.problem: str | None = None
        self._seconds, self._n = seconds, 0
        self._kept: list[Array] | None = None if derived else []
        self._digits: Digits | None = None
        self._nan, self._fraction = Offence("NaN"), Offence("not integers")
        self._infinite, self._outside, self._at_end = (
            Offence("infinite", 1.0),
            Offence("outside the support"),
            Offence("", 1.0),
        )
        self._law = target if isinstance(target, Scalar) else Scalar(lambda x: (x, x), False)
        self._rounding = rounding
        self._partition: Partition | None = None
        try:
            self._prepare(target, numbers(first))
        except UnevaluableError as error:
            self.problem = str(error)

    def _prepare(self, target: Scalar | Deferred, first: Array) -> None:
        if isinstance(target, Deferred):
            self._law = in_time(self._seconds, lambda: target.build(first))
        law, exact = self._law, replace(self._rounding, step=2.0**-64, relative=0.0)
        integers = law.discrete and first.dtype.kind == "i"
        self._outside.what = (
            f"outside the support, which runs from {show(law.low)} to {show(law.high)}"
        )
        if law.discrete:
            self._rounding = replace(self._rounding, absolute=0.0)
        rounding = (
            replace(self._rounding, relative=0.0)
            if integers and law.exact_integers
            else self._rounding
        )
        partition = self._partition = _tabulated(law, rounding, self._seconds)
        self._edge_keys, self._tally = keys_of(partition.edges), Tally(partition.mass)
        self._fineness = replace(exact, step=2.0**-53) if integers else self._rounding
        if law.discrete and not in_time(self._seconds, lambda: is_smooth(law, partition)):
            self._kept = None
        elif law.discrete:
            self._digits = Digits(partition, exact if integers else self._rounding)
        overflow = partition.limits(
            np.array([0, len(partition.edges)]), np.array([1, len(partition.mass)])
        )
        reachable = [law.low < -rounding.largest, law.high > rounding.largest]
        self._infinite.chance = float(overflow[1][reachable].sum())
        if not law.discrete:
            ends = np.array([law.low, law.high])
            ends = np.where(
                np.isfinite(ends), ends + [1, -1] * self._rounding.slack(np.nan_to_num(ends)), ends
            )
            below, above = in_time(self._seconds, lambda: tails_at(law, ends))
            self._at_end.chance = (
                float(below[0] + above[1]) + 8 * self._rounding.step + 2 * law.error
            )

    def update(self, draws: Array) -> None:
        """Take the next draws."""
        x, law = numbers(draws), self._law
        self._n += len(x)
        least, most = x.min(), x.max()  # NaN shows in both
        if not law.low < least <= most < law.high or (law.discrete and x.dtype.kind == "f"):
            x = self._screen(x)
        if self._partition is None:
            return
        if law.discrete and x.dtype.kind == "f":
            x = x.clip(-(2.0**63), 2.0**63 - 1024).astype(np.int64)
        x = x if law.discrete else x.astype(np.float64, copy=False)
        cells = locate(keys_of(x), self._edge_keys)
        if self._kept is not None and self._tally.n < granularity.KEPT:
            self._kept.append(x[: granularity.KEPT - self._tally.n].copy())
        if self._digits:
            self._digits.update(x, cells)
        self._tally.add(cells)

    def _screen(self, x: Array) -> Array:
        law = self._law
        low, high = (
            float(s)
            for s in self._rounding.slack(np.nan_to_num([law.low, law.high], posinf=0, neginf=0))
        )
        if law.discrete:
            outside = (x < law.low) | (x > law.high)
            if x.dtype.kind == "f":  # an end may round outward, and overflow is counted apart
                low, high = self._rounding.integer_slack(
                    np.nan_to_num([float(law.low), float(law.high)], posinf=0, neginf=0)
                )
                outside = np.isfinite(x) & ((x < law.low - low) | (x > law.high + high))
            self._outside.note(x, outside)
            self._fraction.note(x, np.isfinite(x) & (np.floor(x) != x))
        else:
            finite = np.isfinite(x)
            self._outside.note(x, finite & ((x < law.low - low) | (x > law.high + high)))
            self._at_end.note(x, finite & ((x <= law.low) | (x >= law.high)))
        self._infinite.note(x, np.isinf(x))
        self._nan.note(x, np.isnan(x))
        return np.asarray(x[~np.isnan(x)])

    def findings(self) -> Findings:
        """If anything is suspect, the target's CDF is first checked against its density."""
        law = self._law
        self._at_end.what = (
            f"at or beyond an end of the support, {show(law.low)} or {show(law.high)}"
        )
        if (law.low, law.high) == (0, math.inf):
            self._at_end.what = "not positive"
        offences = [self._nan, self._infinite, self._fraction, self._at_end, self._outside]
        evidence = support_evidence(offences, self._n)
        # Those at or beyond an end include those outside, and so give the fault's whole size.
        if (
            self._at_end.count > self._outside.count > 0
            and self._at_end.chance < 1e-6
            and not self._nan.count
        ):
            evidence = replace(evidence, finding=support_evidence([self._at_end], self._n).finding)
        support: Findings = {"support": evidence}
        partition = self._partition
        if partition is None or not self._tally.n:
            return support
        found = self._fit(partition)
        if any(isinstance(each, Evidence) and each.log_p < _SUSPECT for each in found.values()):
            try:
                self._partition = in_time(self._seconds, lambda: cross_checked(partition, law))
            except UnevaluableError as error:
                self.problem, self._partition = str(error), None
                return support
            found = self._fit(self._partition)
        return support | found

    def _fit(self, partition: Partition) -> Findings:
        tally, edges, mass = self._tally, partition.edges, partition.mass
        slack = np.maximum(partition.less, partition.more)[1:-1]
        found: Findings = self._digits.findings() if self._digits else {}
        found |= moment_findings(tally.counts, mass, slack, cell_values(edges, mass))
        found |= interval_findings(tally.counts, partition, lambda i, j: stretch_name(edges, i, j))
        if self._kept:
            found["granularity"] = granularity.repeats(
                np.concatenate(self._kept), partition, self._fineness, self._point_mass
            )
        return (
            found | correlation_findings(tally, mass, slack) | {"pair-pattern": pair_pattern(tally)}
        )

    def _point_mass(self, x: Array) -> Array:
        """What the target puts within rounding of each value, where no density vouches for it."""
        law, slack = self._law, self._rounding.slack(x)
        if law.discrete or law.density is not None:
            return np.zeros(len(x))
        try:
            return in_time(
                self._seconds, lambda: tails_at(law, x + slack)[0] - tails_at(law, x - slack)[0]
            )
        except UnevaluableError as error:
            self.problem = str(error)
            return np.ones(len(x))

    def distance(self, alpha: float) -> Mapping[str, Any]:
        """Kolmogorov's distance apart from rounding, by Dvoretzky, Kiefer and Wolfowitz."""
        partition = self._partition
        if partition is None or not self._tally.n:
            return {"distance_bound": None}
        n = self._tally.n
        excess = np.append(0, self._tally.counts.cumsum()) / n - partition.below
        off = np.maximum(excess - partition.more, -excess - partition.less).clip(0)
        unseen = np.where(
            partition.atom, 0, partition.mass - partition.less[1:] - partition.more[:-1]
        ).clip(0)
        worst = float((np.maximum(off[:-1], off[1:]) + unseen).max())
        bound = worst + math.sqrt(math.log(2 / alpha) / (2 * n)) + 1 - n / self._n
        narrow = partition.mass[partition.atom].sum() > 0.99
        variation = float(np.abs(self._tally.counts / n - partition.mass).sum()) / 2
        return {
            **({"total_variation_seen": variation} if narrow else {}),
            "distance": "Kolmogorov",
            "distance_seen": float(off.max()),
            "distance_bound": min(bound, 1.0),
        }

    def tables(self) -> Tables:
        """The fit at each edge."""
        if self._partition is None or not self._tally.n:
            return {}
        return fit_table(self._partition, self._tally.counts)
