"""The audit of vectors against a density, which needs neither its constant nor its gradient.

Reversible Metropolis steps start at each draw. If the draws have the target's law, the states
before and after them are exchangeable. The first draws tune the steps and set the scores, and that
test does not count them again.
"""

from collections.abc import Mapping
from dataclasses import replace
from operator import itemgetter
from typing import Any

import numpy as np

from rngtest.audits.samplers.atoms import Border, Ties
from rngtest.audits.samplers.base import ULPS, Findings, Rounding, Tables, rounding_of
from rngtest.audits.samplers.dependence import pattern_findings
from rngtest.audits.samplers.exchange import PAIRED, Exchange, Scores
from rngtest.audits.samplers.moves import LEAP_CHANCE, State, Walk, room
from rngtest.audits.samplers.scalar import ScalarAudit
from rngtest.audits.samplers.support import NOT_FINITE, Offence, support_evidence
from rngtest.audits.samplers.tally import Tally
from rngtest.audits.samplers.vector import Features
from rngtest.audits.targets.grain import grain_of
from rngtest.audits.targets.kinds import UNDECLARED, Joint, UnevaluableError
from rngtest.audits.targets.spaces import Lattice, space_of
from rngtest.audits.targets.timing import Allowance
from rngtest.audits.targets.vectors import spread_out
from rngtest.compiled import Array
from rngtest.errors import InputError
from rngtest.reading.samples import Printed
from rngtest.streams.checks.base import Evidence, strongest

_PILOT, _LEAST_DRAWS, _LEAST_MOVES = 4096, 200, 100
_BLOCK_NUMBERS = 1 << 19
_MOST_BLUR = 0.1
_CUTS = np.linspace(-3, 3, 61)
_OVERALL = ["the log density", "the distance from the centre"]
_POOLED = ["the mean of all entries", "their mean square", "the mean product of neighbours"]


def default_draws(law: Joint) -> int:
    """Fewer than for a scalar law, since each costs several values of the density."""
    return int(float(f"{min(max(2e7 / law.size, 5000), 200_000):.1g}"))


def _as_drawn(law: Joint, first: Array) -> tuple[Joint, str | None]:
    """Where a distribution does not declare its support, the draws say whether it can be used."""
    if not law.doubt:
        return law, None
    if (first == np.floor(first)).all():
        ends = np.full((1, law.size // law.parts), np.inf)
        return replace(law, space=Lattice(-ends, ends), filled=False), None
    two_sided = ((first < 0).any(axis=0) & (first > 0).any(axis=0)).all()
    return law, None if two_sided and law.shape and law.doubt == UNDECLARED else law.doubt


class JointAudit(Features):
    """`names` are those of the entries of a draw. `first` are some draws, flattened."""

    def __init__(
        self,
        law: Joint,
        first: Array,
        names: list[str],
        rounding: Rounding,
        seconds: float,
        planned: int | None,
        seed: int,
    ) -> None:
        super().__init__()
        law, trouble = _as_drawn(law, first)
        if first.dtype.kind in "biu" and not isinstance(law.space, Lattice):
            raise InputError(
                "the draws are integers, but the target is a density. For a mass function, write "
                "Density(f, dim=..., discrete=True)."
            )
        self._law, self._space, self._rounding = law, law.space, rounding
        self._names = names + _OVERALL + _POOLED * (len(names) > 3)
        self._time, self._planned_draws = Allowance(seconds), planned
        self._rng = np.random.default_rng([seed, 2])
        self._outside = Offence(f"outside {law.space.name}")
        self._massless = Offence("where the target's density is 0", 8 * rounding.relative)
        self._astray = Offence("where the target has next to no mass", meaning=NOT_FINITE)
        self._atoms: tuple[Border, Ties] | None = None
        self._waiting: list[Array] = []
        self._walk: Walk | None = None
        self._trouble = trouble
        self._moved = self._judged = self._stuck = 0
        for i, marginal in law.marginals.items():
            audit = ScalarAudit(marginal, first[:, i], rounding, seconds, self._planned(planned))
            if not audit.problem:
                self.parts.append((names[i], itemgetter(np.s_[:, i]), audit))

    @property
    def problem(self) -> str | None:
        """Why the density could not be used, or what keeps its verdict from being a pass."""
        if self._trouble or not self._walk:
            return self._trouble or f"steps by its density need {_LEAST_DRAWS} draws"
        if self._moved < _LEAST_MOVES:
            return f"steps by its density moved only {self._moved} draws"
        known = getattr(self._space, "total", None) is not None
        if self._walk.flat > known * self._law.parts and not (
            self._law.filled or self._law.trusted
        ):
            return (
                "the draws fit it only within the subspace to which they keep. If it has mass "
                "outside that, the sampler is wrong; if not, give the density of the free entries"
            )
        return super().problem

    def _split(self, rows: Array) -> Array:
        return rows.astype(np.float64).reshape(len(rows), self._law.parts, -1)

    def rules_out(self, draws: Array) -> Array:
        """Rows that are not finite, or outside the space."""
        return np.asarray((room(self._space, self._split(draws), self._rounding) < 0).any(axis=1))

    def update(self, draws: Array) -> None:
        """Take the next draws."""
        rows = self._finite_rows(draws)
        self._feed(rows)
        if not len(rows):
            return
        self._waiting.append(self._split(rows))
        pilot = min(_PILOT, max((self._planned_draws or 5 * _PILOT) // 5, _LEAST_DRAWS // 2))
        if self._walk or self._trouble or sum(map(len, self._waiting)) > pilot:
            self._take(pilot)

    def _take(self, pilot: int) -> None:
        x, self._waiting = np.concatenate(self._waiting), []
        starting = not (self._walk or self._trouble)
        if starting and not self._law.filled:
            self._recognise(x[:pilot])
        self._outside.note(x.reshape(len(x), -1), outside := self.rules_out(x))
        x, step = x[~outside], max(_BLOCK_NUMBERS // self._law.size, 1)
        try:
            if starting:
                first, x = x[:pilot], x[pilot:]
                self._time.run(lambda: self._prepare(first))
            for start in range(0, len(x) * (not self._trouble), step):
                self._time.run(lambda: self._judge(x[start : start + step]))  # noqa: B023
        except UnevaluableError as error:
            self._trouble = str(error)

    def _recognise(self, x: Array) -> None:
        """A law that names no space of lower dimension may still be meant on one."""
        space, relative = self._space, self._rounding.relative
        if isinstance(space, Lattice):
            totals = x.sum(axis=-1)
            if x.shape[2] > 1 and (totals == totals[0]).all():
                self._space = replace(space, total=totals[0])
            return
        with np.errstate(all="ignore"):
            found = space_of(x, relative, self._rounding.absolute / relative)
        if found and not self.rules_out(x).any():
            self._space, self._outside.what = found, f"outside {found.name}, where the others lie"

    def _prepare(self, pilot: Array) -> None:
        if not len(pilot):
            raise UnevaluableError("no draw lies in its support")
        law, rounding = self._law, self._rounding
        walk = Walk(law, self._space, pilot, rounding, self._rng)
        state, density = walk.start(pilot, np.random.default_rng(0))
        seen = density[state.height > -np.inf]
        self._lowest = float(seen.min(initial=0))
        self._note_mass(walk, pilot, density)
        if len(seen) < _LEAST_DRAWS // 10:
            raise UnevaluableError(
                "its density is 0 at nearly all draws. If it underflows, give its logarithm"
            )
        grain = grain_of(seen if law.log else np.exp(seen), log=law.log, narrow=law.function.narrow)
        if law.function.narrow or grain > 1e-9:  # then it has rounded its argument too
            rounding = rounding.widest(rounding_of("float32", Printed()))
        walk.tune(state)
        self._entries = Scores(state.x.reshape(len(pilot), -1))
        self._overall = Scores(self._derived(walk, state)[1])
        slack = rounding.slack(pilot) / ULPS * (not isinstance(self._space, Lattice))
        nudged = pilot + slack * self._rng.choice([-1, 1], pilot.shape)
        other, shifted = walk.start(nudged, np.random.default_rng(0))
        both = (state.height > -np.inf) & (other.height > -np.inf)
        blur = (
            np.where(both, np.abs(shifted - density), 0).clip(0, 1).sum(axis=0)
            / both.sum(axis=0).clip(1)
        ).max()
        if blur > _MOST_BLUR:
            raise UnevaluableError(
                f"its log density changes by {blur:.2g} within the rounding of a draw"
            )
        z = self._scores(walk, state)
        moved = np.abs(self._scores(walk, other) - z)[
            (both == (state.height > -np.inf)).all(axis=1)
        ]
        excused = 2 * (moved.sum(axis=0) / max(len(moved), 1) + blur + grain) + 1e-6
        self._exchange = Exchange(self._names, law.size, excused)
        varying = np.flatnonzero(np.ptp(z[:, : law.size + 1], axis=0) > 0.1)
        planned = self._planned_draws and max(self._planned_draws - len(pilot), 1)
        self._tallies = {
            int(j): Tally(
                (np.bincount(_CUTS.searchsorted(z[:, j]), minlength=len(_CUTS) + 1) + 0.01)
                / (len(z) + 0.62),
                0 if k else planned,
            )
            for k, j in enumerate(varying[spread_out(len(varying), 4)] if len(varying) else ())
        }
        self._astray.chance = law.parts * (LEAP_CHANCE + 8 * rounding.relative + float(blur))
        if not isinstance(self._space, Lattice):
            border = Border(self._space, self._rounding, walk, pilot)
            self._atoms = border, Ties(self._rounding, law.size)
        self._walk = walk

    def _derived(self, walk: Walk, state: State) -> tuple[Array, Array]:
        z, usable = self._entries(state.x.reshape(len(state.x), -1)), state.height > -np.inf
        distances = (walk.white(state.u) ** 2).sum(axis=-1).clip(0, 1e300)
        columns = [np.where(usable, each, 0).sum(axis=1) for each in (state.height, distances)]
        if len(self._names) > z.shape[1] + len(columns):
            columns += [each.mean(axis=1) for each in (z, z * z, z[:, 1:] * z[:, :-1])]
        return z, np.column_stack(columns)

    def _scores(self, walk: Walk, state: State) -> Array:
        z, overall = self._derived(walk, state)
        return np.hstack([z, self._overall(overall)])

    def _note_mass(self, walk: Walk, x: Array, density: Array) -> None:
        """A draw without density is excused if a point within its rounding has some."""
        if np.isnan(density).any():
            draw = x[np.isnan(density).any(axis=1).argmax()].ravel()
            raise UnevaluableError(
                f"its density is NaN or negative at the draw {str(draw.tolist())[:80]}. Give its "
                "support, or say that it is a logarithm"
            )
        lost = x[(density == -np.inf).any(axis=1)]
        if not len(lost) or (density == -np.inf).all():
            return
        if walk.flat and not (self._law.filled or isinstance(self._space, Lattice)):
            raise UnevaluableError("its density is 0 at draws that round off their subspace")
        lowest = min(self._lowest, float(density[np.isfinite(density)].min()))
        if -746 < lowest < -690 or (self._law.function.narrow and -104 < lowest < -80):
            raise UnevaluableError("its density underflows at some draws: give its logarithm")
        slack = self._rounding.slack(lost) * (not isinstance(self._space, Lattice))
        inward = np.sign(np.median(x, axis=0) - lost)
        found = np.zeros(lost.shape[:2], np.bool_)
        for signs in (inward, *self._rng.choice([-1, 1], (7, *lost.shape[1:]))):
            found |= walk.start(lost + slack * signs)[1] > -np.inf
        self._massless.note(lost.reshape(len(lost), -1), np.asarray(~found.all(axis=1)))

    def _judge(self, x: Array) -> None:
        assert self._walk
        before, density = self._walk.start(x)
        self._note_mass(self._walk, x, density)
        after = self._walk.steps(before)
        self._astray.note(x.reshape(len(x), -1), self._walk.leapt)
        if self._atoms:
            self._atoms[0].add(x)
            self._atoms[1].add(x[(before.height > -np.inf).all(axis=1)].reshape(-1, self._law.size))
        changed = (after.x != before.x).reshape(len(x), -1)
        moved, z = changed.any(axis=1), self._scores(self._walk, before)
        state = State(after.u[moved], after.x[moved], after.height[moved])
        if moved.any():
            self._exchange.add(z[moved], self._scores(self._walk, state), len(x))
        for j, tally in self._tallies.items():
            tally.add(_CUTS.searchsorted(z[:, j]))
        self._moved, self._judged = self._moved + int(moved.sum()), self._judged + len(x)
        self._stuck += int((before.height == -np.inf).sum())

    def findings(self) -> Findings:
        """Weigh all draws so far."""
        if waiting := sum(map(len, self._waiting)):
            self._trouble = self._trouble if waiting >= _LEAST_DRAWS else self.problem
            self._take(waiting // 2)
        offences = [self._nan, self._outside, self._massless, self._astray]
        own: Findings = {"support": support_evidence(offences, self._n)}
        if self._judged and not self._trouble:
            if self._atoms:
                own["support"] = strongest(
                    [support_evidence(offences, self._n), self._atoms[0].evidence()]
                )
                if ties := self._atoms[1].evidence(self._names):
                    own["granularity"] = ties
            found = self._exchange.evidence()
            if self._law.space is self._space and not (self._law.filled or self._law.trusted):
                hint = (
                    " If the law lives on a curved surface, give the density of free coordinates."
                )
                found = replace(found, meaning=f"{found.meaning}{hint}")
            own["density"] = found
            orders: dict[str, list[Evidence]] = {}
            for j, tally in self._tallies.items():
                for check, each in pattern_findings(tally).items():
                    if isinstance(each, Evidence):
                        named = replace(each, finding=f"for {self._names[j]}, {each.finding}")
                        orders.setdefault(check, []).append(named)
            own |= {check: strongest(parts) for check, parts in orders.items()}
        return self._merged(own, fed=self._n > self._nan.count)

    def distance(self, alpha: float) -> Mapping[str, Any]:
        """No distance is bounded. This says what the steps covered."""
        covered = {
            "moved": self._moved,
            "paired": min(PAIRED / len(self._names), 1),
            "space": None if self._space is self._law.space else self._space.name,
            "near_border": self._stuck / max(self._judged * self._law.parts, 1),
        }
        return {"plotted": self._worst and self._worst[0], "steps_by_density": covered}

    def tables(self) -> Tables:
        """Each entry's scores, and the fit of the worst member of a batch."""
        return super().tables() | (self._exchange.tables() if self._judged else {})
