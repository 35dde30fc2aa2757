"""The audit of draws against a finite law, whose outcomes may be of any hashable kind."""

import math
import numbers
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from rngtest.audits.base import Findings, Rounding, Tables, show
from rngtest.audits.dependence import correlation_findings, pair_pattern
from rngtest.audits.fit_table import fit_table
from rngtest.audits.intervals import interval_findings
from rngtest.audits.moments import moment_findings
from rngtest.audits.partition import Partition
from rngtest.audits.support import Offence, support_evidence
from rngtest.audits.tally import Tally
from rngtest.checks.base import Evidence
from rngtest.compiled import Array
from rngtest.targets.kinds import Finite

_MOST_ROWS = 2000


def hashable(draw: Any) -> Hashable:
    """A draw as a dictionary's key: lists and arrays become tuples."""
    if isinstance(draw, np.ndarray | np.generic):
        draw = draw.tolist()
    if isinstance(draw, list | tuple):
        return tuple(map(hashable, draw))
    return frozenset(draw) if isinstance(draw, set) else draw


class FiniteAudit:
    """Numbers are taken in their order, and other outcomes in the order given."""

    def __init__(self, law: Finite, rounding: Rounding) -> None:
        self.problem: str | None = None
        self._values: Array | None = None
        order = np.arange(len(law.outcomes))
        if all(isinstance(outcome, numbers.Real) for outcome in law.outcomes):
            whole = all(
                isinstance(x, numbers.Integral) and -(2**63) <= int(x) < 2**63 for x in law.outcomes
            )
            values = np.array(law.outcomes, np.int64 if whole else np.float64)
            order = np.argsort(values)
            exact = whole or len(np.unique(values)) == len(values)
            self._values = values[order] if exact else None
        self._outcomes = [law.outcomes[i] for i in order.tolist()]
        self._index = {outcome: i for i, outcome in enumerate(self._outcomes)}
        self._mass, self._rounding = law.probabilities[order], rounding
        slack = np.full(len(order) + 1, law.error + 4 * rounding.step + 1e-16 * len(order))
        slack[[0, -1]] = 0
        below, above = (
            np.append(0, self._mass.cumsum()),
            np.append(self._mass[::-1].cumsum()[::-1], 0),
        )
        edges = np.arange(len(order) - 1) if self._values is None else self._values[:-1]
        self._partition = Partition(
            edges, below, above, slack, slack, np.ones(len(order), np.bool_)
        )
        self._tally, self._n = Tally(self._mass), 0
        self._stray = Offence("not among the target's outcomes")

    def _cells(self, draws: Array) -> Array:
        """The index of each draw's outcome, or -1."""
        values = self._values
        if values is not None and draws.ndim == 1 and draws.dtype.kind in "biuf":
            if draws.dtype.kind != "f" and values.dtype.kind == "i":
                cells = np.searchsorted(values, draws.astype(np.int64)).clip(0, len(values) - 1)
                return np.where(values[cells] == draws, cells, -1)
            cells = np.searchsorted(values[:-1] / 2 + values[1:] / 2, draws)
            slack = self._rounding.slack(values[cells]) if values.dtype.kind == "f" else 0
            return np.where(np.abs(draws - values[cells].astype(np.float64)) <= slack, cells, -1)
        if draws.dtype.kind == "O":
            return np.array([self._index.get(hashable(draw), -1) for draw in draws], np.int64)
        rows = np.ascontiguousarray(draws).reshape(len(draws), -1)
        _, first, inverse = np.unique(
            rows.view(f"V{rows[0].nbytes}").ravel(), return_index=True, return_inverse=True
        )
        return np.array(
            [self._index.get(hashable(draw), -1) for draw in draws[first].tolist()], np.int64
        )[inverse]

    def update(self, draws: Array) -> None:
        """Take the next draws."""
        cells = self._cells(draws)
        self._n += len(cells)
        self._stray.note(draws, cells < 0)
        self._tally.add(cells[cells >= 0])

    def _name(self, first: int, last: int) -> str:
        ends = [show(self._outcomes[i]) for i in (first, last - 1)]
        return (
            f"the outcome {ends[0]}"
            if last == first + 1
            else f"the outcomes {ends[0]} to {ends[1]}"
        )

    def findings(self) -> Findings:
        """Weigh all draws so far."""
        found: Findings = {"support": support_evidence([self._stray], self._n)}
        tally, slack = self._tally, self._partition.more[1:-1]
        if not tally.n or len(self._mass) == 1:
            return found
        fit = interval_findings(tally.counts, self._partition, self._name)
        found |= {name: fit.pop(name) for name in ("local-fit", "chi-square")}
        if self._values is not None:
            values = (self._values - self._values[len(self._values) // 2]).astype(np.float64)
            found |= fit | moment_findings(tally.counts, self._mass, slack, values)
        found["granularity"] = self._collisions()
        return (
            found
            | correlation_findings(tally, self._mass, slack)
            | {"pair-pattern": pair_pattern(tally)}
        )

    def _collisions(self) -> Evidence | str:
        """Too many repeats among rare outcomes: some of them never come, and others in their place.

        The counts are negatively associated, and each is below Poisson in the convex order, so the
        generating function of the repeats is at most that for independent Poisson counts.
        """
        expected = self._tally.n * self._mass
        rare = expected < 8
        if rare.sum() < 100:
            return "few outcomes are rare, so the fit sees them one by one"
        means, times = np.unique(expected[rare] * (1 + 1e-5), return_counts=True)
        repeats = int((self._tally.counts[rare] - 1).clip(0).sum())
        log_p = min(
            float(times @ (np.log1p(np.expm1(means * grown) / grown) - means))
            - repeats * math.log(grown)
            for grown in 1 + np.geomspace(1e-3, 60, 24)
        )
        mean = float(times @ (means + np.expm1(-means)))
        finding = f"{repeats:,} draws repeat a rare outcome, where {mean:,.1f} are expected"
        return Evidence(repeats, min(log_p, 0.0), finding)

    def distance(self, alpha: float) -> Mapping[str, Any]:
        """Total variation: what was seen, what chance adds on average, and McDiarmid's term."""
        n = self._n
        seen = float(np.abs(self._tally.counts / n - self._mass).sum() + self._stray.count / n) / 2
        bound = seen + math.sqrt(len(self._mass) / n) / 2 + math.sqrt(math.log(1 / alpha) / (2 * n))
        return {
            "distance": "total variation",
            "distance_seen": seen,
            "distance_bound": min(bound, 1.0),
        }

    def tables(self) -> Tables:
        """Each outcome's count or, of very many, those of the likeliest."""
        counts = self._tally.counts
        shown = np.sort(np.argsort(-self._mass, kind="stable")[:_MOST_ROWS])
        rows = [
            {
                "outcome": show(self._outcomes[i]),
                "probability": float(self._mass[i]),
                "count": int(counts[i]),
            }
            for i in shown
        ]
        ordered = self._values is not None and self._tally.n and len(counts) > 8
        return {"outcomes": rows} | (fit_table(self._partition, counts) if ordered else {})
