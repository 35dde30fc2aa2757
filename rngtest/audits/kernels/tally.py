"""The sums that the tests and the bound need, so that no run has to be kept."""

import copy

import numpy as np
from scipy import special

from rngtest.compiled import Array, jit

SHARES = np.array([0.0005, 0.005, 0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975, 0.995, 0.9995])
CLIP = 3.0
GROUPS = 32
CROSSED = 6
_PICTURED = 60

# The states of a run. A sum of values, of their squares and of squared gaps is kept for each.
START, MIDDLE, LAST, EXACT = range(4)


@jit
def _add_sums(values: Array, places: Array, done: int, sums: Array, widest: Array) -> None:
    groups, runs = len(sums), places.shape[2]
    for j in range(places.shape[1]):
        for state in range(4):
            own, other = places[state, j], places[2 if state == 3 else 0, j]
            for first in range(min(groups, runs)):
                one = two = four = gaps = square_gaps = 0.0
                for i in range(first, runs, groups):
                    a, b = values[own[i]], values[other[i]]
                    one += a
                    two += a * a
                    four += (a * a) * (a * a)
                    gaps += (a - b) * (a - b)
                    square_gaps += (a * a - b * b) * (a * a - b * b)
                    if state == 2:
                        widest[0, j] = max(widest[0, j], abs(a - b))
                        widest[1, j] = max(widest[1, j], abs(a * a - b * b))
                group = (done + first) % groups
                sums[group, 0, state, 0, j] += one
                sums[group, 0, state, 1, j] += two
                sums[group, 1, state, 0, j] += two
                sums[group, 1, state, 1, j] += four
                sums[group, 2, state, 0, j] += gaps
                sums[group, 2, state, 1, j] += square_gaps


@jit
def _add_counts(zones: Array, bins: Array, places: Array, pairs: Array, counts: Array) -> None:
    for j in range(places.shape[1]):
        last, exact = places[2, j], places[3, j]
        for i in range(len(last)):
            pairs[j, zones[last[i]], zones[exact[i]]] += 1
            counts[j, 0, bins[last[i]]] += 1
            counts[j, 1, bins[exact[i]]] += 1


class Tally:
    """Of the clipped scores of each quantity, and of their squares: its location and its spread.

    `sums` has the axes (group of runs, kind of sum, state, location or spread, quantity). A gap
    is taken from the start or, for the exact draw, from the last state. `pairs` counts the zones
    between `SHARES` in which those two lie, and `counts` has a histogram of each.
    """

    def __init__(self, scores: Array, quantities: int) -> None:
        shares = special.ndtr(scores)
        self._values = scores.clip(-CLIP, CLIP)
        self._zones = SHARES.searchsorted(shares).astype(np.uint32)
        self._bins = (shares * _PICTURED).astype(np.uint32)
        self.sizes = np.zeros(GROUPS, np.int64)
        self.sums = np.zeros((GROUPS, 3, 4, 2, quantities))
        self.widest = np.zeros((2, quantities))  # gap between a start and a last state
        self.pairs = np.zeros((quantities, len(SHARES) + 1, len(SHARES) + 1), np.int64)
        self.counts = np.zeros((quantities, 2, _PICTURED), np.int64)
        self.crossed = np.zeros((3, *[2 * min(quantities, CROSSED)] * 2))

    def add(self, places: Array) -> None:
        """From the places (state, quantity, run)."""
        _add_sums(self._values, places, self.runs, self.sums, self.widest)
        _add_counts(self._zones, self._bins, places, self.pairs, self.counts)
        self.sizes += np.bincount((self.runs + np.arange(places.shape[2])) % GROUPS, None, GROUPS)

    def add_step(self, before: Array, after: Array) -> None:
        """For a(i) d(j) - d(i) a(j), where d is one step's change of a: its sum and its squares."""
        a, b = (
            np.vstack([z, z * z - 1]) for z in (self._values[x[:CROSSED]] for x in (before, after))
        )
        d = b - a
        self.crossed += [a @ d.T, (a * a) @ (d * d).T, (a * d) @ (a * d).T]

    def joined(self, earlier: "Tally | None") -> "Tally":
        """With the `sums` of both."""
        both = copy.copy(self)
        if earlier:
            both.sums, both.sizes = self.sums + earlier.sums, self.sizes + earlier.sizes
            both.widest = np.maximum(self.widest, earlier.widest)
        return both

    @property
    def runs(self) -> int:
        """In all groups."""
        return int(self.sizes.sum())
