"""The audit of draws against a finite law, whose outcomes may be of any hashable kind."""

import math
import numbers
from bisect import bisect
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from rngtest.audits.samplers.base import FLOAT32_STEP, Findings, Rounding, Tables, rounding_of, show
from rngtest.audits.samplers.dependence import correlation_findings, pattern_findings
from rngtest.audits.samplers.digits import CLASSES, class_name
from rngtest.audits.samplers.fit_table import fit_table
from rngtest.audits.samplers.intervals import (
    binomial_between,
    furthest,
    interval_findings,
    share_text,
)
from rngtest.audits.samplers.moments import moment_findings
from rngtest.audits.samplers.partition import Partition
from rngtest.audits.samplers.rare_outcomes import MANY, by_probability, collisions, unseen
from rngtest.audits.samplers.scaling import LEAST_VALUES, Scaling
from rngtest.audits.samplers.support import Offence, support_evidence
from rngtest.audits.samplers.tally import Tally
from rngtest.audits.targets.kinds import Finite
from rngtest.compiled import Array
from rngtest.errors import InputError
from rngtest.laws.combine import bonferroni
from rngtest.reading.arrays import precision_of
from rngtest.reading.samples import Printed
from rngtest.running.importing import MODULE_PREFIX
from rngtest.streams.checks.base import Evidence

_MOST_ROWS = 2000
_UNLISTED = "Check the target too: it must list each outcome as the sampler gives it."
_FROM_ZERO = " An array that sums to 1 holds the probabilities of 0, 1, 2, and so on."

_Place = tuple[int, ...]  # the indices that lead to a number within nested tuples


def hashable(draw: Any) -> Hashable:
    """A draw as a dictionary's key: lists and arrays become tuples."""
    if isinstance(draw, np.ndarray | np.generic):
        draw = draw.tolist()
    if isinstance(draw, list | tuple | range):
        return tuple(map(hashable, draw))
    return frozenset(draw) if isinstance(draw, set) else draw


def _numbers_in(outcome: Any, place: _Place = ()) -> Iterator[tuple[_Place, Any]]:
    if isinstance(outcome, tuple):
        for i, part in enumerate(outcome):
            yield from _numbers_in(part, (*place, i))
    elif isinstance(outcome, numbers.Real) and abs(outcome) != math.inf:
        yield place, hashable(outcome)
    elif isinstance(outcome, Decimal) and outcome.is_finite():
        yield place, Fraction(outcome)  # equal to it, and a float can be taken from it


def _classes_in(outcome: Any) -> Iterator[type]:
    if isinstance(outcome, tuple | frozenset):
        yield from (kind for part in outcome for kind in _classes_in(part))
    elif type(outcome).__module__ != "builtins":
        yield type(outcome)


def _origin(kind: type) -> tuple[str, str]:
    """What stays the same if a file is both run and imported."""
    return kind.__module__.rpartition(".")[2].removeprefix(MODULE_PREFIX), kind.__qualname__


def _for_type(rounding: Rounding, draws: Array) -> Rounding:
    """Draws may have a narrower type than the first, from which the `rounding` was taken."""
    return rounding.widest(rounding_of(precision_of(draws), Printed()))


class Outcomes:
    """A float stands for the nearest number that an outcome has in its place, within rounding."""

    def __init__(self, outcomes: Sequence[Hashable], rounding: Rounding) -> None:
        self.index = {outcome: i for i, outcome in enumerate(outcomes)}
        self._rounding = rounding

    @cached_property
    def _at(self) -> dict[_Place, list[Any]]:
        found = defaultdict(set)
        for outcome in self.index:
            for place, number in _numbers_in(outcome):
                found[place].add(number)
        return {place: sorted(values) for place, values in found.items()}

    @cached_property
    def _with_floats(self) -> set[_Place]:
        """Where the target is rounded, so that an exact draw must be too."""
        return {place for place, at in self._at.items() if any(isinstance(x, float) for x in at)}

    @cached_property
    def _by_key(self) -> dict[Hashable, Hashable]:
        return {hashable(outcome): outcome for outcome in self.index}

    @cached_property
    def _classes(self) -> dict[tuple[str, str], set[type]]:
        found = defaultdict(set)
        for kind in set(_classes_in(tuple(self.index))):
            found[_origin(kind)].add(kind)
        return found

    def meant(self, draw: Any) -> Hashable:
        """The outcome or, if there is none, the draw as a key."""
        try:
            if (key := hashable(draw)) in self.index:
                return key
        except TypeError:
            raise InputError(
                f"a draw is {show(draw)}, which cannot be among a table's outcomes. Audit a "
                "function of each draw with --statistic."
            ) from None
        if (near := self._nearest(draw, (), self._rounding)) in self.index:
            return near
        for kind in _classes_in(key):
            if kind not in self._classes.get(_origin(kind), {kind}):
                raise InputError(
                    f"the sampler and the target each have their own class {kind.__name__}, as "
                    "when its file is loaded twice. Name both as module:name, without .py."
                )
        return self._by_key.get(near, key)

    def _nearest(self, draw: Any, place: _Place, rounding: Rounding) -> Hashable:
        if isinstance(draw, np.ndarray | np.generic):
            rounding, draw = _for_type(rounding, np.asarray(draw)), draw.tolist()
        if isinstance(draw, list | tuple):
            return tuple(self._nearest(x, (*place, i), rounding) for i, x in enumerate(draw))
        if isinstance(draw, Fraction | Decimal) and place in self._with_floats:
            with suppress(OverflowError):
                draw = float(draw)
        if not isinstance(draw, float) or not math.isfinite(draw) or place not in self._at:
            return hashable(draw)
        after = bisect(self._at[place], draw)
        near: Any = min(self._at[place][max(after - 1, 0) : after + 1], key=lambda x: abs(x - draw))
        slack = rounding.integer_slack if isinstance(near, numbers.Integral) else rounding.slack
        return near if abs(near - draw) <= slack(np.array(float(near))) else draw


class FiniteAudit:
    """Numbers are taken in their order, and other outcomes in the order given."""

    def __init__(self, law: Finite, rounding: Rounding, planned: int | None = None) -> None:
        self.problem: str | None = None
        self._values: Array | None = None
        order = np.arange(len(law.outcomes))
        kinds = set(map(type, law.outcomes))
        if all(issubclass(kind, numbers.Real) for kind in kinds):
            given: Sequence[Any] = law.outcomes
            whole = all(issubclass(kind, numbers.Integral) for kind in kinds)
            whole = whole and min(map(int, given)) >= -(2**63) and max(map(int, given)) < 2**63
            values = np.array(law.outcomes, np.int64 if whole else np.float64)
            order = np.argsort(values)
            exact = whole or len(np.unique(values[np.isfinite(values)])) == len(values)
            self._values = values[order] if exact else None
        self._outcomes = [law.outcomes[i] for i in order.tolist()]
        self._known = Outcomes(self._outcomes, rounding)
        self._mass, self._rounding = law.probabilities[order], rounding
        self._error, self._step = law.error, min(rounding.step, FLOAT32_STEP)
        slack = np.full(len(order) + 1, law.error + 4 * self._step + 1e-16 * len(order))
        slack[[0, -1]] = 0
        below, above = (
            np.append(0, self._mass.cumsum()),
            np.append(self._mass[::-1].cumsum()[::-1], 0),
        )
        edges = np.arange(len(order) - 1) if self._values is None else self._values[:-1]
        self._partition = Partition(
            edges, below, above, slack, slack, np.ones(len(order), np.bool_)
        )
        self._tally, self._n = Tally(self._mass, planned), 0
        counted = self._values is not None and np.array_equal(self._values, np.arange(len(order)))
        self._stray = Offence(
            "not among the target's outcomes", meaning=_UNLISTED + _FROM_ZERO * counted
        )
        self._floats = self._blurred = False
        self._scaling, ordered = None, self._values
        if ordered is not None and ordered.dtype.kind == "i" and len(ordered) >= LEAST_VALUES:
            low, high = int(ordered[0]), int(ordered[-1])
            if high - low + 1 == len(ordered) and not np.ptp(self._mass):
                self._scaling = Scaling(low, high)

    def _allow_for_floats(self, values: Array) -> None:
        """Outcomes that the draws' digits cannot tell apart may be counted as their neighbours."""
        self._floats, whole = True, values.dtype.kind == "i"
        slack = (self._rounding.integer_slack if whole else self._rounding.half_unit)(values)
        if not slack.any():
            return
        x, below = values.astype(np.float64), self._partition.below
        borders, reach = x[:-1] / 2 + x[1:] / 2, np.maximum(slack[:-1], slack[1:])
        first = np.searchsorted(x, borders - reach, "left")
        last = np.searchsorted(x, borders + reach, "right")
        moved = np.pad(below[last] - below[first], 1)
        wider = self._partition.more + moved
        self._partition = replace(self._partition, less=wider, more=wider)
        self._blurred = bool(moved.any())

    def _cells(self, draws: Array) -> Array:
        """The index of each draw's outcome, or -1."""
        values = self._values
        if values is not None and draws.ndim == 1 and draws.dtype.kind in "biuf":
            if draws.dtype.kind != "f" and values.dtype.kind == "i":
                cells = np.searchsorted(values, draws.astype(np.int64)).clip(0, len(values) - 1)
                return np.where(values[cells] == draws, cells, -1)
            cells = np.searchsorted(values[:-1] / 2 + values[1:] / 2, draws)
            rounding = _for_type(self._rounding, draws)
            if values.dtype.kind == "f":
                slack = rounding.slack(values[cells])
            else:
                slack = rounding.integer_slack(values[cells])
            if not self._floats:
                self._allow_for_floats(values)
            return np.where(np.abs(draws - values[cells].astype(np.float64)) <= slack, cells, -1)
        if draws.dtype.kind == "O":
            return np.array([self._cell(draw) for draw in draws], np.int64)
        if draws.dtype == "U1" and draws.ndim == 1:  # sorting millions of them would be slow
            codes = np.ascontiguousarray(draws).view(np.uint32)
            table = np.full(int(codes.max()) + 1, -1)
            for code in np.flatnonzero(np.bincount(codes)).tolist():
                table[code] = self._cell(chr(code))
            return np.asarray(table[codes])
        rows = np.ascontiguousarray(draws).reshape(len(draws), -1)
        _, first, inverse = np.unique(
            rows.view(f"V{rows[0].nbytes}").ravel(), return_index=True, return_inverse=True
        )
        # Only NumPy's own values tell their precision, which need not be that of earlier draws.
        distinct = draws[first] if draws.dtype.kind == "f" else draws[first].tolist()
        return np.array([self._cell(draw) for draw in distinct], np.int64)[inverse]

    def _cell(self, draw: Any) -> int:
        return self._known.index.get(self._known.meant(draw), -1)

    def update(self, draws: Array) -> None:
        """Take the next draws."""
        cells = self._cells(draws)
        self._n += len(cells)
        self._stray.note(draws, cells < 0)
        self._tally.add(cells := cells[cells >= 0])
        if self._scaling and self._values is not None:
            self._scaling.update(self._values[cells])

    def rules_out(self, draws: Array) -> Array:
        """Which draws are no outcome."""
        return np.asarray(self._cells(draws) < 0)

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
            found |= fit | moment_findings(
                tally.counts, self._mass, slack, values, whole=self._values.dtype.kind == "i"
            )
            if self._values.dtype.kind == "i" and not self._blurred:
                found["residues"] = self._residues(self._values)
        if not self._blurred:
            counts, relative = tally.counts, 1e-5 + 4 * self._error
            pooling = 2 * float(slack.max()), 8 * self._step
            found["rare-outcomes"] = by_probability(counts, self._mass, *pooling)
            found["unseen"] = unseen(counts, self._mass, relative)
            found["granularity"] = collisions(counts, self._mass, relative)
            found |= {"scaling": self._scaling.evidence()} if self._scaling else {}
        return found | correlation_findings(tally, self._mass, slack) | pattern_findings(tally)

    def _residues(self, values: Array) -> Evidence | str:
        """A class of outcomes can be far off while each of them is too rare to tell."""
        if len(values) < MANY:
            return "the target is so narrow that the fit sees single values"
        n, slack = self._tally.n, float(self._partition.more.max())
        sums = {
            m: [
                np.bincount(values % m, weights, m)
                for weights in (self._tally.counts, self._mass, None)
            ]
            for m in {m for m, _ in CLASSES}
        }
        counts, chance, members = np.array([[each[r] for each in sums[m]] for m, r in CLASSES]).T
        error = slack + 8 * self._step * members
        least, most = (chance - error).clip(0, 1 - 1e-16), (chance + error).clip(1e-300, 1)
        i = furthest(counts, n, least, most)
        count = int(counts[i])
        log_p = bonferroni(binomial_between(count, n, least[i], most[i]), len(CLASSES))
        return Evidence(count / n, log_p, f"{class_name(i)}: {share_text(count, n, chance[i])}")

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
