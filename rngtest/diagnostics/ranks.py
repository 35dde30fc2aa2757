"""Ranks of draws, and their normal scores."""

from functools import lru_cache

import numpy as np
from scipy import special

from rngtest.compiled import Array, bare_jit, i64, u64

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


@bare_jit
def _settle(x: Array, keys: Array, bits: int, ordered: Array, order: Array) -> int:
    """Sorts `x` by insertion, from the order of the places in the low `bits` of `keys`.

    Returns 0 if that takes more moves than there are values.
    """
    mask, moves = (1 << bits) - 1, len(x)
    for i in range(len(x)):
        place = keys[i] & mask
        value, j = x[u64(place)], i
        while j and ordered[u64(j - 1)] > value:
            ordered[j], order[j] = ordered[j - 1], order[j - 1]
            j, moves = j - 1, moves - 1
        ordered[u64(j)], order[u64(j)] = value, place
        if moves < 0:
            return 0
    return 1


def sort_with_order(x: Array) -> tuple[Array, Array]:
    """Doubles of a finite range in order, and their places in `x` when that is flattened.

    NumPy sorts numbers several times as fast as it finds their order. So each value gives up its
    last bits to hold its place, and the few that this leaves out of order are then moved.
    """
    x, bits = x.ravel(), (x.size - 1).bit_length()
    # Without the digits that all share. A zero with a place in it would be subnormal.
    keys = x - x[0]
    keys += 1e-300
    packed = keys.view(np.int64)
    packed &= -1 << bits
    packed |= np.arange(len(x))
    keys.sort()
    ordered, order = np.empty(len(x)), np.empty(len(x), np.int64)
    if not _settle(x, packed, bits, ordered, order):
        ordered = x[order := x.argsort().astype(np.int64, copy=False)]
    return ordered, order


@bare_jit
def _score(ordered: Array, order: Array, table: Array, slack: Array, scores: Array) -> None:
    """Values within ``slack[0]`` of the first of their group are tied."""
    first, near = 0, slack[0]
    while first < len(order):
        last = first
        while last + 1 < len(order) and ordered[u64(last + 1)] - ordered[u64(first)] <= near:
            last += 1
        score = table[u64(first + last)]
        while first <= last:
            scores[u64(order[u64(first)])] = score
            first += 1


@bare_jit
def _fold(ordered: Array, order: Array, centre: Array, distances: Array, places: Array) -> None:
    """The sorted distances from ``centre[0]`` and their places, by merging its two sides."""
    low, high, middle = 0, len(order) - 1, centre[0]
    for i in range(len(order) - 1, -1, -1):
        below, above = middle - ordered[u64(low)], ordered[u64(high)] - middle
        left = i64(below > above)
        distances[u64(i)] = max(below, above)
        places[u64(i)] = order[u64(low if left else high)]
        low, high = low + left, high - (1 - left)


def normal_scores(
    halves: Array, order: Array, ordered: Array, median: float
) -> tuple[Array, Array]:
    """The bulk and the folded scores of `halves`, from its one sort, `order` and `ordered`."""
    table = _score_table(halves.size)
    # On a lattice, rounding must not decide whether two large groups are equally far out.
    discrete = np.count_nonzero(ordered[1:] != ordered[:-1]) < _DISCRETE_SHARE * halves.size
    slack = 4 * float(np.spacing(abs(median) + ordered[-1] - ordered[0])) if discrete else 0.0
    bulk, folded = np.empty(halves.size), np.empty(halves.size)
    _score(ordered, order, table, np.zeros(1), bulk)
    distances, places = np.empty_like(ordered), np.empty_like(order)
    _fold(ordered, order, np.array([median]), distances, places)
    _score(distances, places, table, np.array([slack]), folded)
    return bulk.reshape(halves.shape), folded.reshape(halves.shape)
