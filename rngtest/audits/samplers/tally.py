"""Counts draws by cell, and pairs of nearby draws by band."""

import numpy as np

from rngtest.audits.samplers.far_pairs import FarPairs
from rngtest.compiled import Array, i64, jit, u64

LAGS = 4
# The probabilities at which one band of values ends and the next begins.
_CUTS = np.array([0.002, 0.02, 0.07, 0.16, 0.27, 0.39, 0.5, 0.61, 0.73, 0.84, 0.93, 0.98, 0.998])
BANDS = len(_CUTS) + 1


@jit
def _locate(keys: Array, edges: Array, cells: Array) -> None:
    # edges is padded to a power of two. Many searches advance together, without a branch.
    for start in range(0, len(keys), 512):
        part, found = keys[start : start + 512], cells[start : start + 512]
        for i in range(len(part)):
            found[i] = 0
        step = len(edges) >> 1
        while step:
            for i in range(len(part)):
                found[i] += step * i64(edges[u64(found[i] + step - 1)] < part[i])
            step >>= 1


@jit
def _count(
    cells: Array, band_of: Array, seen: int, recent: Array, counts: Array, pairs: Array
) -> None:
    # pairs[0] and pairs[1] hold the disjoint pairs of neighbours that start at an odd and at an
    # even place, and pairs[lag] for lag > 1 all pairs so far apart.
    for i in range(len(cells)):
        counts[u64(cells[i])] += 1
        band = band_of[u64(cells[i])]
        for lag in range(1, min(LAGS, seen + i) + 1):
            table = lag if lag > 1 else (seen + i) & 1
            pairs[u64(table), recent[u64((seen + i - lag) & 3)], band] += 1
        recent[u64((seen + i) & 3)] = band


def locate(keys: Array, edge_keys: Array) -> Array:
    """For each key, the number of edges below it."""
    padded = np.full(1 << len(edge_keys).bit_length(), 2**63 - 1)
    padded[: len(edge_keys)] = edge_keys
    cells = np.empty(len(keys), np.int64)
    _locate(np.require(keys, requirements=["C", "W"]), padded, cells)
    return cells


class Tally:
    """`mass` is the probability of each cell, or any estimate of it that is made in advance.

    `planned` is the number of draws, if it is known. With 0, none are kept for `far` pairs.
    """

    def __init__(self, mass: Array, planned: int | None = None) -> None:
        self.far = None if planned == 0 else FarPairs(planned)
        self.band_of = np.searchsorted(_CUTS, mass.cumsum() - mass / 2).astype(np.uint8)
        self.band_mass = np.bincount(self.band_of, mass, BANDS)
        self.counts = np.zeros(len(mass), np.int64)
        self.pairs = np.zeros((LAGS + 1, BANDS, BANDS), np.int64)
        self.n = 0
        self._recent = np.zeros(4, np.uint8)

    def add(self, cells: Array) -> None:
        """Count the next draws, given as cells."""
        _count(cells, self.band_of, self.n, self._recent, self.counts, self.pairs)
        if self.far:
            self.far.add(cells, self.n, self.band_of)
        self.n += len(cells)
