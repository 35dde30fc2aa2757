"""Cuts a law's range into cells, using its CDF alone and at a few thousand points.

Quantile functions are not used: they are the first to be slow or wrong at extreme parameters, and
the cells need not be equally likely. The search moves outward from zero and then halves every
interval that holds too much, so it never asks about points far beyond the mass.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rngtest.audits.samplers.base import FLOAT32_STEP, Rounding, show
from rngtest.audits.targets.kinds import Scalar, UnevaluableError
from rngtest.audits.targets.timing import tails_at
from rngtest.compiled import Array

BODY_MASS = 1 / 768
FARTHEST = 1e-15  # 1 - CDF says nothing beyond this
MAX_DISAGREEMENT = 1e-4
_POINTS_A_CELL = 130  # that the search may visit


@dataclass(frozen=True, eq=False)
class Partition:
    """Cell i holds the values above `edges[i - 1]`, up to and including `edges[i]`.

    `below`, `above` and the two slacks have an entry for each boundary, and so two more than
    `edges`. The chance that a sound draw is at or below a boundary lies from `below - less`
    to `below + more`. A cell is an `atom` if it holds a single value.
    """

    edges: Array
    below: Array
    above: Array
    less: Array
    more: Array
    atom: Array

    @cached_property
    def mass(self) -> Array:
        """The probability of each cell."""
        return self.between(np.arange(len(self.below) - 1), np.arange(1, len(self.below)))

    def between(self, first: Array, last: Array) -> Array:
        """The probability from boundary `first` to boundary `last`."""
        lower = self.below[last] < self.above[first]
        mass = np.where(
            lower, self.below[last] - self.below[first], self.above[first] - self.above[last]
        )
        return np.maximum(mass, 0)

    def limits(self, first: Array, last: Array) -> tuple[Array, Array]:
        """The least and the most that this probability can be for sound draws."""
        mass = self.between(first, last)
        least, most = (
            mass - self.less[last] - self.more[first],
            mass + self.more[last] + self.less[first],
        )
        return np.clip(least, 0, 1 - 1e-16), np.clip(most, 1e-300, 1)


def keys_of(values: Array) -> Array:
    """Integers in the order of the values, next to each other where the values are."""
    if values.dtype.kind != "f":
        return values.astype(np.int64, copy=False)
    bits = (values.astype(np.float64) + 0.0).view(np.int64)
    return np.asarray(bits ^ ((bits >> 63) & np.int64(2**63 - 1)))


def is_subnormal(x: Array) -> Array:
    """There a target's functions lose their digits or overflow, and no draw is told from 0."""
    return np.asarray((x != 0) & (np.abs(x / 1) < np.finfo(np.float64).smallest_normal))


def _outward(law: Scalar) -> list[float]:
    largest = 2**63 - 2 if law.discrete else float(np.finfo(np.float64).max)
    low, high = max(law.low - law.discrete, -largest), min(law.high, largest)
    kind = int if law.discrete else float
    start = kind(min(max(0, low), high))
    points = [start]
    for sign, side, end in ((-1, 0, low), (1, 1, high)):
        point, exponent, unknown, before = start, 0, 0, 1.0
        while point != end and unknown < 8:
            tail = tails_at(law, np.array([point]))[side][0]
            if tail >= before and before < 1e-8:  # the tail has sunk into the CDF's own noise
                points.pop()
                break
            if tail <= FARTHEST:
                break
            before = tail
            unknown += math.isnan(tail)
            point = (
                kind(min(max(start + sign * 2**exponent, low), high)) if exponent < 1023 else end
            )
            points.append(point)
            exponent += 1 + exponent // 4
    return points + [kind(end) for end in (law.low - law.discrete, law.high) if abs(end) < largest]


def _too_much(
    below: Array, above: Array, first: Array, last: Array, body: float = BODY_MASS
) -> Array:
    tail = np.minimum(below[last], above[first])
    mass = np.where(
        below[last] < above[first], below[last] - below[first], above[first] - above[last]
    )
    return np.asarray(
        (mass > np.minimum(body, np.where(tail > 1e-9, 0.25, 0.9) * tail)) & (tail > FARTHEST)
    )


def _midpoints(left: Array, right: Array) -> Array:
    a, b = keys_of(left), keys_of(right)
    middle = (a >> 1) + (b >> 1) + (a & b & 1)
    if left.dtype.kind != "f":
        return np.asarray(middle)
    by_key = (middle ^ ((middle >> 63) & np.int64(2**63 - 1))).view(np.float64)
    far = b / 2 - a / 2 > 2.0**52  # then halving the exponent and halving the value differ
    return np.concatenate([by_key, (left / 2 + right / 2)[far]])


def _refine(law: Scalar, body: float = BODY_MASS) -> tuple[Array, Array, Array]:
    new = np.unique(np.array(_outward(law)))
    x, below, above, asked = new[:0], np.empty(0), np.empty(0), new[:0]
    while len(new):
        asked = np.concatenate([asked, new])
        if len(asked) > _POINTS_A_CELL / body:
            raise UnevaluableError("its CDF is too irregular to tabulate")
        more = tails_at(law, new)
        known = np.isfinite(more[0]) & np.isfinite(more[1])
        order = np.argsort(np.concatenate([x, new[known]]))
        x, below, above = (
            np.concatenate([a, b[known]])[order]
            for a, b in zip((x, below, above), (new, *more), strict=True)
        )
        cells = np.arange(len(x) - 1)
        cells = cells[_too_much(below, above, cells, cells + 1, body)]
        new = np.setdiff1d(_midpoints(x[cells], x[cells + 1]), asked)
    if not len(x):
        raise UnevaluableError("its CDF is NaN")
    return x, below, above


def _thinned(x: Array, below: Array, above: Array) -> Array:
    """The points that are needed, out of those that the search visited."""
    growing = np.arange(max(len(x) - 2, 0))
    ends = growing + 1  # of the longest cell from each point
    for width in range(2, 300):
        if not len(growing := growing[growing + width < len(x)]):
            break
        growing = growing[~_too_much(below, above, growing, growing + width)]
        ends[growing] += 1
    kept, start, following = [0, len(x) - 1], 0, ends.tolist()
    while start < len(following):
        kept.append(start := following[start])
    return np.asarray(x[np.unique(kept)])


def _slack(law: Scalar, edges: Array, rounding: Rounding) -> Array:
    if not law.discrete:
        return rounding.slack(edges)
    return np.minimum(rounding.integer_slack(edges), 2.0**62).astype(np.int64)


def _moved(edges: Array, by: Array) -> Array:
    if edges.dtype.kind == "f":
        return np.asarray(edges + by)
    return np.asarray(
        np.where(np.abs(edges + by.astype(np.float64)) < 2**63 - 2**12, edges + by, edges)
    )


def tabulate(law: Scalar, rounding: Rounding) -> Partition:
    """Cells of at most `BODY_MASS`, which shrink in the tails with the mass that is left."""
    x, below, above = _refine(law)
    wrong = np.maximum(np.abs(below + above - 1), np.maximum.accumulate(below) - below)
    wrong[is_subnormal(x)] = 0
    if max(wrong.max(), -below.min(), -above.min()) > MAX_DISAGREEMENT:
        where = show(x[wrong.argmax()])
        raise UnevaluableError(
            f"its CDF falls, leaves [0, 1] or contradicts its upper tail near {where}"
        )
    edges = _thinned(x, below, above)
    # Around a jump, add edges that rounding cannot carry the jump across.
    slack = _slack(law, edges, rounding)
    jumps = (
        tails_at(law, _moved(edges, slack))[0] - tails_at(law, _moved(edges, -slack))[0]
        > 4 * BODY_MASS
    )
    edges = np.unique(np.concatenate([edges, *(_moved(edges, k * slack)[jumps] for k in (-2, 2))]))
    held = np.abs(edges) <= rounding.largest
    partition = partition_at(law, edges[held], rounding)
    _refuse_blind_spots(partition, overflows=not held.all())
    return partition


def subdivided(law: Scalar, partition: Partition, rounding: Rounding, body: float) -> Partition:
    """With further edges, so that no cell holds more than `body`."""
    x = _refine(law, body)[0]
    return partition_at(
        law, np.union1d(partition.edges, x[np.abs(x) <= rounding.largest]), rounding
    )


def quantile_function(law: Scalar, body: float) -> Callable[[Array], Array]:
    """Linear within cells that hold at most `body`."""
    x, below, _ = _refine(law, body)
    below = np.maximum.accumulate(below)

    def quantile(shares: Array) -> Array:
        i = below.searchsorted(shares, "right").clip(1, len(x) - 1)
        within = ((shares - below[i - 1]) / (below[i] - below[i - 1]).clip(1e-300)).clip(0, 1)
        back = (x[i] - x[i - 1]) * (1 - within)
        if law.discrete:
            back = np.minimum(back.astype(np.int64), x[i] - x[i - 1] - 1)
        return np.asarray(x[i] - back)

    return quantile


def _has_near_end(end: float, edges: Array, tail: Array, step: float) -> bool:
    """Whether the support ends about where the mass does. `edges` run inward from that end."""
    if not math.isfinite(end) or not len(edges):
        return False
    places = np.searchsorted(np.maximum.accumulate(tail), [step, 0.5]).clip(0, len(edges) - 1)
    last, median = (float(x) / 8 for x in edges[places])
    return abs(last - end / 8) <= 2 * abs(median - last)


def _dropped(law: Scalar, edges: Array, tail: Array) -> Array:
    """What a tail may still hold where it is given as 0. `edges` run outward.

    A law with a density has no jump, so its formula has overflowed there. Nor does any other law
    end with an atom so far out.
    """
    last = np.flatnonzero(tail > 0)[-1:]
    if law.discrete or not len(last) or last[0] + 1 == len(edges):
        return np.zeros(len(edges))
    doubted = law.density is not None or abs(edges[last[0]]) > 1e18
    inside = law.low < edges[last[0] + 1] < law.high and tail[last[0]] < 0.05
    return np.where((tail <= 0) & doubted & inside, tail[last[0]], 0.0)


def partition_at(law: Scalar, edges: Array, rounding: Rounding) -> Partition:
    """The cells between those `edges` at which the law has a value."""
    slack = _slack(law, edges, rounding)
    (below, above), early, late = (tails_at(law, _moved(edges, k * slack)) for k in (0, -1, 1))
    usable = np.isfinite([below, above, *early, *late]).all(axis=0)
    lower, tail = below < above, np.clip(np.minimum(below, above), 0, 1)
    # A coarse uniform number moves mass at an end of the support. In a tail that fades out, it
    # can lose little more than a float32's step, and cannot add much.
    step = 4 * rounding.step
    near = np.where(
        lower,
        _has_near_end(law.low, edges[usable], below[usable], rounding.step),
        _has_near_end(law.high, edges[usable][::-1], above[usable][::-1], rounding.step),
    )
    fine = min(step, 4 * FLOAT32_STEP)
    lost = np.where(near, step, np.clip(tail / 8, fine, step))
    gained = np.where(near, step, np.clip(tail / 8, np.minimum(fine, 4 * tail), step))
    error = law.error + 4e-16 + 1e-7 * tail + 2 * np.abs(below + above - 1)
    less = np.where(lower, below - early[0], early[1] - above).clip(0) + error
    more = np.where(lower, late[0] - below, above - late[1]).clip(0) + error
    less += np.where(lower, lost, gained) + _dropped(law, edges, above)
    more += np.where(lower, gained, lost) + _dropped(law, edges[::-1], below[::-1])[::-1]

    def padded(values: Array, first: float, last: float) -> Array:
        return np.concatenate([[first], values[usable], [last]])

    edges = edges[usable]
    gaps = np.diff(keys_of(edges).astype(np.uint64))
    return Partition(
        edges,
        np.maximum.accumulate(padded(below, 0, 1).clip(0, 1)),
        np.minimum.accumulate(padded(above, 1, 0).clip(0, 1)),
        padded(less, 0, 0),
        padded(more, 0, 0),
        np.concatenate([[False], gaps == 1, [False]])[: len(edges) + 1],
    )


def _refuse_blind_spots(partition: Partition, *, overflows: bool) -> None:
    unresolved = partition.mass - partition.less[1:] - partition.more[:-1]
    unresolved[partition.atom] = 0
    if len(partition.edges) and (overflows or abs(float(partition.edges[-1])) > 1e18):
        unresolved[[0, -1]] = 0  # mass beyond the type
    if unresolved.max() > 0.05:
        raise UnevaluableError(
            f"its CDF gives no value within a stretch that holds {unresolved.max():.0%} of it"
        )
