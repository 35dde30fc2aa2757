"""The audit of scalar draws against a law with a CDF."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from rngtest.audits.samplers import granularity
from rngtest.audits.samplers.base import Findings, Rounding, Tables, show
from rngtest.audits.samplers.dependence import correlation_findings, pattern_findings
from rngtest.audits.samplers.digits import Digits
from rngtest.audits.samplers.distance import FineCounts, kolmogorov
from rngtest.audits.samplers.fit_table import fit_table
from rngtest.audits.samplers.intervals import interval_findings
from rngtest.audits.samplers.moments import moment_findings
from rngtest.audits.samplers.partition import Partition, keys_of, partition_at, tabulate
from rngtest.audits.samplers.premises import cross_checked, masses_at, roughness
from rngtest.audits.samplers.scaling import LEAST_VALUES, Scaling
from rngtest.audits.samplers.support import NOT_FINITE, Offence, support_evidence
from rngtest.audits.samplers.tally import Tally, locate
from rngtest.audits.targets.kinds import Deferred, Scalar, UnevaluableError
from rngtest.audits.targets.timing import in_time, tails_at
from rngtest.compiled import Array
from rngtest.errors import InputError
from rngtest.streams.checks.base import Evidence

_SUSPECT = math.log(1e-3)
_PROBES = 20_000
_SURPRISES = 1 << 16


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
        return np.concatenate([ends[:1], (ends[:-1] + 1) / 2 + ends[1:] / 2, ends[-1:] + 1])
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
        planned: int | None = None,
        *,
        derived: bool = False,
    ) -> None:
        self.problem: str | None = None
        self.law = target if isinstance(target, Scalar) else Scalar(lambda x: (x, x), False)
        self._seconds, self._planned, self._derived, self._n = seconds, planned, derived, 0
        self._kept: list[Array] = []
        self._surprises: list[Array] = []
        self._digits: Digits | None = None
        self._scaling: Scaling | None = None
        self._fine: FineCounts | None = None
        self._nan, self._fraction = Offence("NaN", meaning=NOT_FINITE), Offence("not integers")
        self._infinite, self._at_end = Offence("infinite", 1.0, NOT_FINITE), Offence("", 1.0)
        self._outside = Offence("outside the support")
        self._rounding, self._overflows = rounding, True
        self._partition: Partition | None = None
        try:
            self._prepare(target, numbers(first))
        except UnevaluableError as error:
            self.problem = str(error)

    def _prepare(self, target: Scalar | Deferred, first: Array) -> None:
        if isinstance(target, Deferred):
            self.law = in_time(self._seconds, lambda: target.build(first))
        law, exact = self.law, replace(self._rounding, step=2.0**-64, relative=0.0)
        integers = law.discrete and first.dtype.kind == "i"
        self._outside.what = (
            f"outside the support, which runs from {show(law.low)} to {show(law.high)}"
        )
        if law.discrete:
            self._rounding = replace(self._rounding, absolute=0.0)
        self._tabulating = (
            replace(self._rounding, relative=0.0)
            if integers and law.exact_integers
            else self._rounding
        )
        partition = _tabulated(law, self._tabulating, self._seconds)
        self._edge_keys, self._tally = (
            keys_of(partition.edges),
            Tally(partition.mass, self._planned),
        )
        self._fineness = replace(exact, step=2.0**-53) if integers else self._rounding
        if law.discrete:
            self._digits = Digits(partition, exact if integers else self._rounding)
        held = integers or self._rounding.holds_integers(np.array([law.low, law.high])).all()
        if law.uniform and held and LEAST_VALUES <= law.high - law.low + 1 < 2**64:
            self._scaling = Scaling(int(law.low), int(law.high))
        self._use(partition)
        if not law.discrete:
            ends = np.array([law.low, law.high])
            ends = np.where(
                np.isfinite(ends), ends + [1, -1] * self._rounding.slack(np.nan_to_num(ends)), ends
            )
            below, above = in_time(self._seconds, lambda: tails_at(law, ends))
            self._at_end.chance = (
                float(below[0] + above[1]) + 8 * self._rounding.step + 2 * law.error
            )

    def _use(self, partition: Partition) -> None:
        self._partition, law, largest = partition, self.law, self._rounding.largest
        outer = np.array([0, len(partition.edges)])
        reachable = [law.low < -largest, law.high > largest]
        self._infinite.chance = float(partition.limits(outer, outer + 1)[1][reachable].sum())
        self._overflows = self._infinite.chance > 1e-13 + 4 * law.error

    def update(self, draws: Array) -> None:
        """Take the next draws."""
        x, law, partition = numbers(draws), self.law, self._partition
        self._n += len(x)
        least, most = x.min(), x.max()  # NaN shows in both
        if not law.low < least <= most < law.high or (law.discrete and x.dtype.kind == "f"):
            for offence, guilty in self._offences(x):
                offence.note(x, guilty)
            x = x[~np.isnan(x)]
        if partition is None:
            return
        if law.discrete and x.dtype.kind == "f":
            x = x.clip(-(2.0**63), 2.0**63 - 1024).astype(np.int64)
        x, seen = x if law.discrete else x.astype(np.float64, copy=False), self._tally.n
        if seen >= granularity.KEPT and self._planned != 0 and not self._fine:
            self._fine = FineCounts(law, partition, self._tabulating, self._seconds, self._planned)
        cells = self._fine.cells(x) if self._fine else locate(keys_of(x), self._edge_keys)
        if not self._derived and seen < granularity.KEPT:
            self._kept.append(x[: granularity.KEPT - seen].copy())
        if law.again and sum(map(len, self._surprises)) < _SURPRISES:
            self._surprises.append(x[partition.mass[cells] * (seen + len(x)) < 1][:256])
        if self._digits:
            self._digits.update(x, cells)
        if self._scaling:
            self._scaling.update(x)
        self._tally.add(cells)

    def _offences(self, x: Array) -> list[tuple[Offence, Array]]:
        law, finite = self.law, np.isfinite(x)
        ends = np.nan_to_num([float(law.low), float(law.high)], posinf=0, neginf=0)
        if law.discrete and x.dtype.kind != "f":
            return [(self._outside, (x < law.low) | (x > law.high))]
        # An end may round outward, and overflow is counted apart.
        low, high = (self._rounding.integer_slack if law.discrete else self._rounding.slack)(ends)
        return [
            (self._outside, finite & ((x < law.low - low) | (x > law.high + high))),
            (self._fraction, finite & (np.floor(x) != x))
            if law.discrete
            else (self._at_end, finite & ((x <= law.low) | (x >= law.high))),
            (self._infinite, np.isinf(x)),
            (self._nan, np.isnan(x)),
        ]

    def rules_out(self, draws: Array) -> Array:
        """An end of the support can be reached, and so can infinity if the type overflows."""
        x = numbers(draws)
        if self.law.low < x.min() <= x.max() < self.law.high and not self.law.discrete:
            return np.zeros(len(x), np.bool_)
        allowed = [self._at_end, *[self._infinite] * int(self._overflows)]
        found = [guilty for offence, guilty in self._offences(x) if offence not in allowed]
        return np.asarray(np.any(found, axis=0))

    def findings(self) -> Findings:
        """If anything is suspect, the target is first examined where the draws fell."""
        found: Findings = {}
        impossible: list[Offence] = []
        if self._partition is not None and self._tally.n:
            try:
                impossible = self._without_mass(self._partition)
                found = self._fit(self._partition)
                if any(isinstance(x, Evidence) and x.log_p < _SUSPECT for x in found.values()):
                    found = self._fit(self._examined(self._partition))
            except UnevaluableError as error:
                self.problem, self._partition, found = str(error), None, {}
        return {"support": self._support(impossible)} | found

    def _support(self, further: list[Offence]) -> Evidence:
        law, at_end = self.law, self._at_end
        at_end.what = f"at or beyond an end of the support, {show(law.low)} or {show(law.high)}"
        if (law.low, law.high) == (0, math.inf):
            at_end.what = "not positive"
        offences = [self._nan, self._infinite, self._fraction, at_end, self._outside, *further]
        evidence = support_evidence(offences, self._n)
        # Those at or beyond an end include those outside, and so give the fault's whole size.
        if at_end.count > self._outside.count > 0 and at_end.chance < 1e-6 and not self._nan.count:
            return replace(evidence, finding=support_evidence([at_end], self._n).finding)
        return evidence

    def _probes(self) -> tuple[Array, Array]:
        """Some draws and their cells, where the law may live on a lattice."""
        lattice = self.law.discrete and self.law.foreign and self._kept
        x = np.concatenate(self._kept)[:_PROBES] if lattice else np.zeros(0, np.int64)
        return x, locate(x, self._edge_keys)

    def _without_mass(self, partition: Partition) -> list[Offence]:
        """Integers inside the support to which the CDF gives nothing that it could resolve."""
        x, cells = self._probes()
        if not len(x) or self._fineness.relative:
            return []
        resolution = 2 * self.law.error + 1e-15
        widths = np.pad(np.diff(partition.edges.astype(np.float64)), 1, constant_values=np.inf)
        sharp = widths * resolution < 1e-3 * partition.mass
        values, inverse = np.unique(x, return_inverse=True)
        mass = in_time(self._seconds, lambda: masses_at(self.law, values))[inverse, 0]
        chance = resolution * widths[sharp].sum() * len(x) / self._n
        offence = Offence("integers to which the target gives no mass", float(chance))
        offence.note(x, sharp[cells] & (mass == 0))
        return [offence]

    def _examined(self, partition: Partition) -> Partition:
        law, edges = self.law, partition.edges
        if again := law.again:
            draws = np.concatenate([*self._kept, *self._surprises])
            self.law = law = in_time(self._seconds, lambda: again(draws, self._rounding.slack))
            partition = in_time(self._seconds, lambda: partition_at(law, edges, self._tabulating))
            if len(partition.edges) < len(edges):
                raise UnevaluableError("its integral is not defined around all draws")
            self._fine = None
        x, cells = self._probes()
        if self._digits and len(x):
            self._digits.allow_for(cells, in_time(self._seconds, lambda: roughness(law, x)))
        partition, trouble = cross_checked(partition, law, self._seconds)
        self.problem = self.problem or trouble
        self._use(partition)
        return partition

    def _fit(self, partition: Partition) -> Findings:
        tally, edges, mass = self._tally, partition.edges, partition.mass
        slack = np.maximum(partition.less, partition.more)[1:-1]
        found: Findings = self._digits.findings() if self._digits else {}
        values = cell_values(edges, mass)
        found |= moment_findings(tally.counts, mass, slack, values, whole=self.law.discrete)
        found |= interval_findings(tally.counts, partition, lambda i, j: stretch_name(edges, i, j))
        if self._kept:
            found["granularity"] = granularity.repeats(
                np.concatenate(self._kept), partition, self._fineness, self._point_mass
            )
        if self._scaling:
            found["scaling"] = self._scaling.evidence()
        return found | correlation_findings(tally, mass, slack) | self._patterns

    @cached_property
    def _patterns(self) -> Findings:
        return pattern_findings(self._tally)

    def _point_mass(self, x: Array) -> Array:
        """What the target puts within rounding of each value, where nothing vouches for it."""
        law, slack = self.law, self._rounding.slack(x)
        if law.discrete and law.foreign:
            return in_time(self._seconds, lambda: masses_at(law, x))[:, 0]
        doubted = (np.abs(x) <= slack) | (law.density is None)  # beside a pole, mass underflows
        if law.discrete or not doubted.any():
            return np.zeros(len(x))
        masses = in_time(
            self._seconds, lambda: tails_at(law, x + slack)[0] - tails_at(law, x - slack)[0]
        )
        return np.asarray(doubted * masses)

    def distance(self, alpha: float) -> Mapping[str, Any]:
        """Kolmogorov's distance apart from rounding."""
        partition, counts = self._partition, self._tally.counts if self._partition else None
        if partition is None or counts is None or not self._tally.n:
            return {"distance_bound": None}
        n, alpha = self._tally.n, alpha / (2 if self._fine else 1)
        seen, bound = kolmogorov(partition, counts, alpha)
        bound = min(bound, self._fine.bound(alpha)) if self._fine else bound
        bound += 2 * self.law.error  # the slack excused it once, and the true law may lie opposite
        narrow = partition.mass[partition.atom].sum() > 0.99
        variation = float(np.abs(counts / n - partition.mass).sum()) / 2
        return {
            **({"total_variation_seen": variation} if narrow else {}),
            **({"searched": list(self.law.searched)} if self.law.searched else {}),
            "distance": "Kolmogorov",
            "distance_seen": seen,
            "distance_bound": min(bound + 1 - n / self._n, 1.0),
        }

    def tables(self) -> Tables:
        """The fit at each edge."""
        if self._partition is None or not self._tally.n:
            return {}
        return fit_table(self._partition, self._tally.counts)
