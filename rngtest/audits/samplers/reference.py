"""The audit of scalar draws against a reference sample, with no formula for the law.

A tenth of the reference sets the cells and is then put aside. If both samples have one law, the
draws in any stretch, given the total from both, are hypergeometric.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from rngtest.audits.samplers.base import Findings, Rounding, Tables
from rngtest.audits.samplers.dependence import pattern_findings
from rngtest.audits.samplers.digits import DigitCounts, class_name
from rngtest.audits.samplers.fit_table import fit_table
from rngtest.audits.samplers.intervals import share_text, stretches
from rngtest.audits.samplers.moments import moment_findings
from rngtest.audits.samplers.partition import Partition, keys_of
from rngtest.audits.samplers.scalar import cell_values, numbers, stretch_name
from rngtest.audits.samplers.support import NOT_FINITE, Offence, support_evidence
from rngtest.audits.samplers.tally import Tally, locate
from rngtest.compiled import Array
from rngtest.errors import InputError
from rngtest.laws.combine import bonferroni
from rngtest.laws.tails import hypergeometric_lower, hypergeometric_upper
from rngtest.streams.checks.base import Evidence

_BODY_CELLS = 512


def most_different(seen: Array, n: int, theirs: Array, m: int) -> tuple[int, float]:
    """The count out of `n` that is furthest from its match out of `m`, and its log p-value."""
    share = (seen + theirs) / (n + m)
    excess = np.abs(seen - n * share)
    i = int((excess**2 / (share * (1 - share) * n * m / (n + m) + excess / 3 + 1e-9)).argmax())
    count, other = int(seen[i]), round(float(theirs[i]))
    tail = hypergeometric_upper if count * m > other * n else hypergeometric_lower
    return i, bonferroni(tail(count, n + m, count + other, n), 2 * len(seen))


class ReferenceAudit:
    """`pilot` comes from the reference's law and is counted nowhere."""

    def __init__(
        self, pilot: Array, first: Array, rounding: Rounding, planned: int | None = None
    ) -> None:
        self.problem: str | None = None
        self._integers = numbers(pilot).dtype.kind == numbers(first).dtype.kind == "i"
        pilot = np.sort(self._converted(pilot))
        self._check_reference(pilot)
        tail = np.unique(np.geomspace(1, max(len(pilot) / _BODY_CELLS, 1), 24).astype(int) - 1)
        cells = max(_BODY_CELLS, math.isqrt(planned or 0) // 2)  # so that the bound keeps falling
        ranks = np.linspace(0, len(pilot) - 1, cells + 1).astype(int)
        points = np.unique(pilot[np.concatenate([ranks, tail, -1 - tail])])
        points = points[np.isfinite(points)] if np.isfinite(points).any() else np.zeros(1)
        if self._integers:
            edges = np.unique([points[0] - 1, *points])
            slack = np.zeros_like(edges)
        else:  # just beside each point, so that an atom there falls clearly on one side
            step = 3 * rounding.slack(points)
            edges = np.unique([points[0] - step[0], *(points + step)])
            slack = rounding.slack(edges)
        self._edges = edges
        self._keys = [np.maximum.accumulate(keys_of(edges + k * slack)) for k in (0, -1, 1)]
        guess = np.bincount(locate(keys_of(pilot), self._keys[0]), minlength=len(edges) + 1)
        self._guess = (guess + 0.01) / (guess + 0.01).sum()
        self._tally, self._n, self._nan = (
            Tally(self._guess, planned),
            0,
            Offence("NaN", meaning=NOT_FINITE),
        )
        self._overflows = bool((np.abs(pilot) > rounding.largest**0.5).any())
        self._reference = np.zeros((3, len(edges) + 1), np.int64)
        self._digits, self._reference_digits = DigitCounts(), DigitCounts()

    def _converted(self, draws: Array) -> Array:
        x = numbers(draws)
        return x if self._integers and x.dtype.kind == "i" else x.astype(np.float64)

    def _keys_of(self, x: Array) -> Array:
        return keys_of(
            np.ceil(x).clip(-9e18, 9e18).astype(np.int64)
            if self._integers and x.dtype.kind == "f"
            else x
        )

    @staticmethod
    def _check_reference(x: Array) -> None:
        if np.isnan(x).any():
            raise InputError("the reference holds NaN")

    def update_reference(self, draws: Array) -> None:
        """Count draws of the reference, also as if rounding had moved them either way."""
        x = self._converted(draws)
        self._check_reference(x)
        keys = self._keys_of(x)
        if self._integers:
            self._reference_digits.add(keys)
        for row, edges in zip(self._reference, self._keys, strict=True):
            row += np.bincount(locate(keys, edges), minlength=len(row))

    def update(self, draws: Array) -> None:
        """Take the next draws."""
        x = self._converted(draws)
        self._n += len(x)
        self._nan.note(x, np.isnan(x))
        keys = self._keys_of(x[~np.isnan(x)])
        if self._integers:
            self._digits.add(keys)
        self._tally.add(locate(keys, self._keys[0]))

    def rules_out(self, draws: Array) -> Array:
        """NaN, and infinity unless the reference comes anywhere near it."""
        x = numbers(draws)
        return np.asarray(np.isnan(x) if self._overflows else ~np.isfinite(x))

    def findings(self) -> Findings:
        """Weigh all draws so far."""
        found: Findings = {"support": support_evidence([self._nan], self._n)}
        counts, n = self._tally.counts, self._tally.n
        if not n:
            return found
        ours, exact, early, late = (
            np.append(0, row.cumsum()) for row in (counts, *self._reference)
        )
        m = int(exact[-1])
        # Drawing without replacement from both samples has lighter tails than drawing with it
        # (Hoeffding 1963), so the pooled shares can stand in for the law.
        pooled, slack = (counts + self._reference[0]) / (n + m), (late - early)[1:-1] / m
        found |= moment_findings(
            counts, pooled, slack, cell_values(self._edges, pooled), whole=self._integers
        )
        for check, (first, last) in stretches(np.append(0, self._guess.cumsum()), n).items():
            if not len(first):
                found[check] = "the reference has no such stretch"
                continue
            seen = ours[last] - ours[first]
            theirs = np.clip(
                seen * (m / n), (early[last] - late[first]).clip(0), late[last] - early[first]
            )
            i, log_p = most_different(seen, n, theirs, m)
            count, other = int(seen[i]), round(float(theirs[i]))
            name = stretch_name(self._edges, int(first[i]), int(last[i]))
            found[check] = Evidence(
                count / n - other / m, log_p, f"{name}: {share_text(count, n, other / m)}"
            )
        if self._integers:
            found |= self._digit_findings(n, m)
        return found | pattern_findings(self._tally)

    def _digit_findings(self, n: int, m: int) -> Findings:
        ours, reference = self._digits, self._reference_digits
        found: Findings = {}
        for check, seen, theirs in (
            ("residues", ours.classes(), reference.classes()),
            ("low-bits", ours.bits.ones.astype(np.int64), reference.bits.ones.astype(np.int64)),
        ):
            i, log_p = most_different(seen, n, theirs, m)
            name = class_name(i) if check == "residues" else f"bit {i} is 1"
            finding = f"{name}: {share_text(int(seen[i]), n, theirs[i] / m)}"
            found[check] = Evidence(seen[i] / n, log_p, finding)
        return found

    def _as_partition(self) -> Partition:
        below = np.append(0, self._reference[0].cumsum()) / self._reference[0].sum()
        none = np.zeros(len(below))
        single = np.concatenate([[False], np.diff(self._edges) == 1, [False]]) & self._integers
        return Partition(self._edges, below, 1 - below, none, none, single)

    def distance(self, alpha: float) -> Mapping[str, Any]:
        """Kolmogorov's distance between the two laws, with an allowance for each sample."""
        n, m, partition = self._tally.n, int(self._reference[0].sum()), self._as_partition()
        if not n:
            return {"distance_bound": None}
        seen = float(np.abs(self._tally.counts.cumsum() / n - partition.below[1:]).max())
        chance = sum(math.sqrt(math.log(4 / alpha) / (2 * size)) for size in (n, m))
        bound = seen + chance + float(partition.mass[~partition.atom].max())
        return {
            "distance": "Kolmogorov",
            "distance_seen": seen,
            "distance_bound": min(bound, 1.0),
            "reference_n": m,
        }

    def tables(self) -> Tables:
        """The fit at each edge, with the reference as the target."""
        return fit_table(self._as_partition(), self._tally.counts) if self._tally.n else {}
