"""Ranks of draws, and their normal scores."""

from functools import lru_cache

import numpy as np
from scipy import special

from rngtest.compiled import Array, jit

_DISCRETE_SHARE = 0.01


def mean_ranks(x: Array) -> Array:
    """From 1, among all of `x`. SciPy's `rankdata` does the same, but is slow to import."""
    _, places, counts = np.unique(x, return_inverse=True, return_counts=True)
    return np.asarray((counts.cumsum() - (counts - 1) / 2)[places].reshape(x.shape))


def centred_ranks(chains: Array) -> Array:
    """Within each chain."""
    return np.array([mean_ranks(chain) - (len(chain) + 1) / 2 for chain in chains])


def rank_autocorrelation(chains: Array) -> float:
    """At lag 1."""
    z = centred_ranks(chains)
    return float((z[:, 1:] * z[:, :-1]).sum() / ((z * z).sum() or 1))


def blom_scores(ranks: Array, count: int) -> Array:
    """The normal scores of ranks among `count` values."""
    return np.asarray(special.ndtri((ranks - 3 / 8) / (count + 1 / 4)))


@lru_cache(maxsize=1)
def _score_table(count: int) -> Array:
    """For each whole and half rank, since tied values share their mean rank."""
    return blom_scores(np.arange(2, 2 * count + 1) / 2, count)


@jit
def _scores(ordered: Array, order: Array, table: Array, slack: float) -> Array:
    scores = np.empty(len(order))
    first = 0
    while first < len(order):
        last = first
        while last + 1 < len(order) and ordered[last + 1] - ordered[first] <= slack:
            last += 1
        for i in range(first, last + 1):
            scores[order[i]] = table[first + last]
        first = last + 1
    return scores


@jit
def _fold(ordered: Array, order: Array, centre: float) -> tuple[Array, Array]:
    """The sorted distances from `centre` and their places, by merging its two sides."""
    count = len(order)
    distances, places = np.empty(count), np.empty_like(order)
    low, high = 0, count - 1
    for i in range(count - 1, -1, -1):
        below, above = abs(ordered[low] - centre), abs(ordered[high] - centre)
        left = below > above
        distances[i], places[i] = max(below, above), order[low if left else high]
        low, high = low + left, high - (1 - left)
    return distances, places


def normal_scores(
    halves: Array, order: Array, ordered: Array, median: float
) -> tuple[Array, Array]:
    """The bulk and the folded scores of `halves`, from its one sort, `order` and `ordered`."""
    table = _score_table(halves.size)
    # On a lattice, rounding must not decide whether two large groups are equally far out.
    discrete = np.count_nonzero(np.diff(ordered)) < _DISCRETE_SHARE * halves.size
    slack = 4 * float(np.spacing(abs(median) + ordered[-1] - ordered[0])) if discrete else 0.0
    bulk = _scores(ordered, order, table, 0.0)
    folded = _scores(*_fold(ordered, order, median), table, slack)
    return bulk.reshape(halves.shape), folded.reshape(halves.shape)
