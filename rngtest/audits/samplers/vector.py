"""The audit of vectors: a scalar audit of each feature, and for each check the worst of them."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from rngtest.audits.samplers.base import Auditor, Findings, Rounding, Tables
from rngtest.audits.samplers.finite import FiniteAudit
from rngtest.audits.samplers.intervals import binomial_between, furthest, share_text
from rngtest.audits.samplers.reference import ReferenceAudit, most_different
from rngtest.audits.samplers.scalar import ScalarAudit, numbers
from rngtest.audits.samplers.support import NOT_FINITE, Offence, support_evidence
from rngtest.audits.targets.kinds import Finite, Vector
from rngtest.audits.targets.vectors import directions, project
from rngtest.compiled import Array
from rngtest.errors import InputError
from rngtest.laws.combine import bonferroni
from rngtest.streams.checks.base import Evidence, strongest

_FAR_FEATURES = 2
_MOST_COUNTERS = 1 << 22
_VAST = 1e150  # beyond this a sum of squares overflows


class Features:
    """The shared work: named functions of a row, each with its own auditor."""

    def __init__(self) -> None:
        self.parts: list[tuple[str, Callable[[Array], Array], Any]] = []
        self._n, self._nan = 0, Offence("vectors with NaN or infinity in them", meaning=NOT_FINITE)
        self._worst: tuple[str, Auditor] | None = None

    def _planned(self, planned: int | None) -> int | None:
        """For the next part. Only the first few look at long lags, which takes a while."""
        return planned if len(self.parts) < _FAR_FEATURES else 0

    @property
    def problem(self) -> str | None:
        """Why some feature's law could not be used."""
        return next(
            (f"for {name}, {part.problem}" for name, _, part in self.parts if part.problem), None
        )

    def _finite_rows(self, draws: Array) -> Array:
        rows = numbers(draws.reshape(len(draws), -1))
        finite = np.asarray(np.isfinite(rows).all(axis=1))
        self._n += len(rows)
        self._nan.note(rows, ~finite)
        return rows if finite.all() else np.asarray(rows[finite])

    def _feed(self, rows: Array) -> None:
        for _, function, auditor in self.parts if len(rows) else ():
            with np.errstate(all="ignore"):
                values = function(rows)
            auditor.update(values)

    def _merged(self, own: Findings, *, fed: bool) -> Findings:
        gathered: dict[str, list[Evidence]] = {
            k: [v] for k, v in own.items() if isinstance(v, Evidence)
        }
        lowest = 1.0
        for name, _, auditor in self.parts if fed else ():
            for check, found in auditor.findings().items():
                if isinstance(found, Evidence):
                    gathered.setdefault(check, []).append(
                        replace(found, finding=f"for {name}, {found.finding}")
                    )
                    if found.log_p < lowest:
                        lowest, self._worst = found.log_p, (name, auditor)
        return {check: strongest(parts) for check, parts in gathered.items()}

    def distance(self, alpha: float) -> Mapping[str, Any]:
        """No distance between vector laws is bounded, so this only names the plotted feature."""
        return {"features": len(self.parts), "plotted": self._worst[0] if self._worst else None}

    def tables(self) -> Tables:
        """Those of the feature that fits worst."""
        return self._worst[1].tables() if self._worst else {}


class VectorAudit(Features):
    """Against a law whose features are known."""

    def __init__(
        self, law: Vector, rounding: Rounding, seconds: float, planned: int | None
    ) -> None:
        super().__init__()
        self._law, self._tolerance = law, max(rounding.relative, rounding.absolute)
        self._outside, self._valid = Offence(f"outside {law.support}"), 0
        items, self._items = law.uniform_items, None
        self._counted = not items and all(getattr(x.law, "discrete", True) for x in law.features)
        self._rounding, self._rounded = rounding, False
        if items and (size := len(items) * (1 if law.unordered else law.size)) <= _MOST_COUNTERS:
            self._items = np.zeros(size, np.int64)
        for feature in law.features:
            auditor: Auditor
            if isinstance(feature.law, Finite):
                auditor = FiniteAudit(feature.law, Rounding(), self._planned(planned))
            else:
                # A power of two, so that features with one law share one table.
                gain = 2 ** np.ceil(np.log2(max(feature.gain, 1)))
                widened = replace(rounding, absolute=gain * self._tolerance)
                sample = np.zeros(1, np.int64 if feature.law.discrete else np.float64)
                auditor = ScalarAudit(
                    feature.law, sample, widened, seconds, self._planned(planned), derived=not items
                )
            self.parts.append((feature.name, feature.of, auditor))

    def update(self, draws: Array) -> None:
        """Take the next draws."""
        law, rows = self._law, self._finite_rows(draws)
        if self._counted and rows.dtype.kind == "f" and len(rows):
            total = np.median(rows.sum(axis=1, dtype=np.float64), keepdims=True)
            self._rounded |= not self._rounding.holds_integers(total).all()
        if self._rounded:
            return
        valid = law.valid(rows, self._tolerance)
        self._outside.note(rows, ~valid)
        rows = rows if valid.all() else rows[valid]
        self._valid += len(rows)
        if self._items is not None and law.uniform_items:
            places = np.arange(law.size) * len(law.uniform_items) * (not law.unordered)
            cells = rows.astype(np.int64) - law.uniform_items.start + places
            self._items += np.bincount(cells.ravel(), minlength=len(self._items))
        self._feed(rows)

    @property
    def problem(self) -> str | None:
        """Why the law could not be used."""
        rounded = "the counts are too large for their float type to hold them exactly"
        return rounded if self._rounded else super().problem

    def rules_out(self, draws: Array) -> Array:
        """Rows that are not finite, or outside the support."""
        rows = numbers(draws)
        valid = self._rounded | self._law.valid(rows, self._tolerance)
        return np.asarray(~(np.isfinite(rows).all(axis=1) & valid))

    def findings(self) -> Findings:
        """Weigh all draws so far."""
        own: Findings = {"support": support_evidence([self._nan, self._outside], self._n)}
        law, n = self._law, self._valid
        if self._items is not None and law.uniform_items and n:
            chance = (law.size if law.unordered else 1) / len(law.uniform_items)
            same = np.full(len(self._items), chance)
            i = furthest(self._items, n, same, same)
            place, item = divmod(i, len(law.uniform_items))
            where = "is chosen" if law.unordered else f"stands at place {place}"
            count = int(self._items[i])
            finding = f"item {law.uniform_items[item]} {where} in {share_text(count, n, chance)}"
            own["items"] = Evidence(
                count / n,
                bonferroni(binomial_between(count, n, chance, chance), len(same)),
                finding,
            )
        return self._merged(own, fed=n > 0)


def _by_entry(name: str, shape: tuple[int, ...], parts: bool, names: list[str] | None) -> str:
    """With each ``x[4]`` of the flattened draw as ``x[1, 1]``."""

    def entry(found: re.Match[str]) -> str:
        if names and not parts:
            return names[int(found[1])]
        index = list(map(int, np.unravel_index(int(found[1]), shape)))
        part = (".real", ".imag")[index.pop()] if parts else ""
        return f"x{index or ''}{part}"

    return re.sub(r"x\[(\d+)\]", entry, name)


class ReferenceVectorAudit(Features):
    """Against a reference sample, through projections and the distance from the centre.

    With `parts`, the last axis holds the real and the imaginary part. The coordinates may
    have `names`.
    """

    def __init__(
        self,
        pilot: Array,
        rounding: Rounding,
        planned: int | None,
        parts: bool,
        names: list[str] | None,
    ) -> None:
        super().__init__()
        self._overflows = False
        self._vast = self._reference_vast = self._reference_n = 0
        rows = self._reference_rows(pilot).astype(np.float64)
        if not len(rows):
            raise InputError("every vector of the reference has an infinite or vast coordinate")
        low, centre, high = np.quantile(rows, [0.1, 0.5, 0.9], axis=0)
        scales = np.where(
            high > low, high - low, np.where(np.ptp(rows, axis=0) > 0, np.ptp(rows, axis=0), 1)
        )
        tolerance = max(rounding.relative, rounding.absolute) * float(
            (np.abs(centre) / scales + 8).sum()
        )
        widened = replace(rounding, absolute=16 * tolerance)
        functions: list[tuple[str, Callable[[Array], Array]]] = [
            (
                f"{_by_entry(name, pilot.shape[1:], parts, names)}, standardised",
                partial(project, weights / scales, centre),
            )
            for name, weights in directions(rows.shape[1])
        ]
        functions.append(
            (
                "the distance from the centre",
                lambda x: np.linalg.norm((x - centre) / scales, axis=1),
            )
        )
        for name, function in functions:
            values = function(rows)
            self.parts.append(
                (name, function, ReferenceAudit(values, values, widened, self._planned(planned)))
            )

    def _reference_rows(self, draws: Array) -> Array:
        """Those that can be projected. A law that reaches near the largest float may overflow."""
        rows = numbers(draws.reshape(len(draws), -1))
        if np.isnan(rows).any():
            raise InputError("the reference holds NaN")
        vast = (np.abs(rows) > _VAST).any(axis=1)
        self._overflows |= bool(vast.any())
        return np.asarray(rows[~vast])

    def update_reference(self, draws: Array) -> None:
        """Count draws of the reference."""
        rows = self._reference_rows(draws)
        self._reference_n += len(draws)
        self._reference_vast += len(draws) - len(rows)
        for _, function, auditor in self.parts:
            auditor.update_reference(function(rows))

    def update(self, draws: Array) -> None:
        """Take the next draws."""
        if self._overflows:
            rows = numbers(draws.reshape(len(draws), -1))
            vast = (np.abs(rows) > _VAST).any(axis=1) & ~np.isnan(rows).any(axis=1)
            self._vast += int(vast.sum())
            draws = rows[~vast]
        if len(draws):
            self._feed(self._finite_rows(draws))

    def rules_out(self, draws: Array) -> Array:
        """Rows with NaN, or with infinity unless the reference overflows too."""
        rows = numbers(draws.reshape(len(draws), -1))
        return np.asarray((np.isnan(rows) if self._overflows else ~np.isfinite(rows)).any(axis=1))

    def findings(self) -> Findings:
        """Weigh all draws so far."""
        n, m = self._n + self._vast, self._reference_n
        support = support_evidence([self._nan], n)
        if self._overflows:
            _, log_p = most_different(
                np.array([self._vast]), n, np.array([self._reference_vast]), m
            )
            share = share_text(self._vast, n, self._reference_vast / m)
            finding = f"a coordinate that is infinite or beyond {_VAST:g}: {share}"
            support = strongest([support, Evidence(self._vast, log_p, finding)])
        own: Findings = {"support": support}
        return self._merged(own, fed=self._n > self._nan.count)
