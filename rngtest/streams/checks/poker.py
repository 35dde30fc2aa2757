"""Poker test: how many different symbols a hand holds.

A hand of k cards from d kinds has r different ones with probability
d (d - 1) ... (d - r + 1) S(k, r) / d^k, with S the Stirling numbers of the second kind (Knuth,
TAOCP vol. 2, 3.3.2 C).
"""

import numpy as np

from rngtest.compiled import Array, bare_jit, popcount, u64
from rngtest.streams.checks.cells import CellCheck, between
from rngtest.streams.checks.views import Field


def occupancy(kinds: int, draws: int) -> Array:
    """Entry [k, r] is the probability that k draws show r different kinds."""
    law = np.zeros((draws + 1, kinds + 1))
    law[0, 0] = 1
    repeat = np.arange(kinds + 1) / kinds
    for k in range(draws):
        law[k + 1] = law[k] * repeat
        law[k + 1, 1:] += (law[k] * (1 - repeat))[:-1]
    return law


@bare_jit
def _count_hands(symbols: Array, cards: int, counts: Array) -> None:
    for start in range(0, len(symbols) - cards + 1, cards):
        seen = u64(0)
        for i in range(start, start + cards):
            seen |= u64(1) << u64(symbols[u64(i)])
        counts[popcount(seen) - 1] += 1


class Poker(CellCheck):
    meaning = "Nearby values repeat too often or too seldom."
    control = "stutter"

    def __init__(self, field: Field, *, width: int, cards: int) -> None:
        probabilities = occupancy(1 << width, cards)[cards, 1 : cards + 1]
        super().__init__(field, width, probabilities, least_symbols=256 * cards)
        self._cards = cards
        self.trials = f"hands of {cards} {width}-bit symbols"

    def update(self, words: Array) -> None:
        _count_hands(self.symbols(words), self._cards, self.counts)

    def name_cells(self, first: int, last: int) -> str:
        return f"{between(first + 1, last + 1)} different"
