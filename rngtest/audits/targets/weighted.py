"""Weighted sampling without replacement: each item is drawn from those that are left."""

import math
from functools import partial
from itertools import permutations

import numpy as np
from scipy import stats

from rngtest.audits.targets.kinds import Deferred, Feature, Finite, Vector
from rngtest.audits.targets.scipy_laws import scalar_law
from rngtest.audits.targets.vectors import pairs_of, spread_out
from rngtest.compiled import Array
from rngtest.errors import InputError

_MOST_LISTED = 1000


def weighted_permutation(n: int, k: int, first: int, p: object) -> Finite | Vector:
    """Few outcomes are listed. Of many, each place gives a uniform number, as Rosenblatt showed."""
    try:
        weights = np.asarray(p, np.float64)
    except (TypeError, ValueError):
        weights = np.empty(0)
    if weights.shape != (n,) or not (np.isfinite(weights) & (weights >= 0)).all():
        raise InputError(f"p must be {n} weights, none of them negative")
    if len(possible := np.flatnonzero(weights).tolist()) < k:
        raise InputError(f"p gives only {len(possible)} items a weight, but k is {k}")
    weights = weights / weights.max()
    if 1 < k <= 6 and math.perm(len(possible), k) <= _MOST_LISTED:
        rows = list(permutations(possible, k))
        chances = [
            math.prod(weights[x] / np.delete(weights, row[:j]).sum() for j, x in enumerate(row))
            for row in rows
        ]
        return Finite([tuple(x + first for x in row) for row in rows], np.array(chances))

    def valid(rows: Array, tolerance: float) -> Array:
        items = np.sort(rows) - first
        known = (items >= 0) & (items < n) & (items % 1 == 0)
        known &= weights[np.where(known, items, 0).astype(np.int64)] > 0
        return np.asarray(known.all(axis=1) & np.diff(items).all(axis=1))

    level, uniform = _Levels(weights, first, k), scalar_law(stats.uniform())
    assert not isinstance(uniform, Deferred)
    start = Finite([x + first for x in possible], weights[possible] / weights.sum())
    features = [Feature("x[0]", lambda rows: rows[:, 0], start)]
    features += [
        Feature(f"the quantile of x[{j}] among the items left", partial(level, j), uniform, 64)
        for j in spread_out(k, 16)[1:]
    ]
    features += [
        Feature(
            f"the quantile of x[{j}] less that of x[{i}], modulo 1",
            partial(lambda i, j, rows: (level(j, rows) - level(i, rows)) % 1, i, j),
            uniform,
            64,
        )
        for i, j in pairs_of(k)[::2]
    ]
    return Vector(k, features, valid, f"the rows of {k} different items that have a weight")


class _Levels:
    """The weight of the lighter items that were left, plus a random part of the item's own."""

    def __init__(self, weights: Array, first: int, k: int) -> None:
        order = np.argsort(weights, kind="stable")
        self._rank, self._weights, self._first = order.argsort(), weights[order], first
        # The heaviest are added up anew for each row, since taking them from a sum would cancel.
        self._light = len(weights) - k
        self._sums = np.append(0, self._weights[: self._light].cumsum())
        self._rng = np.random.default_rng(0)

    def __call__(self, place: int, rows: Array) -> Array:
        ranks = self._rank[rows[:, : place + 1].astype(np.int64) - self._first]
        own, taken, light = ranks[:, -1:], ranks[:, :-1], self._light
        heavy = np.tile(self._weights[light:], (len(rows), 1))
        row, column = np.nonzero(taken >= light)
        heavy[row, taken[row, column] - light] = 0
        gone = np.where(taken < light, self._weights[taken], 0)
        before = self._sums[np.minimum(own[:, 0], light)] - (gone * (taken < own)).sum(axis=1)
        before += (heavy * (np.arange(light, len(self._weights)) < own)).sum(axis=1)
        left = self._sums[-1] - gone.sum(axis=1) + heavy.sum(axis=1)
        part = self._rng.random(len(rows)) * self._weights[own[:, 0]]
        return np.asarray(((before + part) / left).clip(0, 1))
