"""A lattice in the output: any congruential generator, whatever its modulus and however cut.

As fractions of their range, the d-tuples of such a generator obey integer relations modulo 1, of
length about m^(1/d) for a modulus m. Lattice reduction finds them from a few differences of tuples.
If it finds d independent ones, their determinant is the number of points in the lattice, or a
multiple of it. Every second value of such a generator comes from one again, so the halves of a wide
word are searched apart.

A simulation can meet the gaps in a lattice of up to about 2^96 points. Only then is the shortest
relation put to the exact test on later values. A larger lattice is reported.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rngtest.compiled import Array
from rngtest.laws.tails import binomial_upper
from rngtest.streams.checks.base import Check, Evidence
from rngtest.streams.checks.relations import (
    NEAR,
    near_zero,
    numbers_of,
    short_weights,
    top_bits,
    width_of,
)
from rngtest.streams.checks.views import Field

MOST_POINTS = 2**97
HELD_OUT = 64  # tuples, of which a relation must bring every one near zero
_WARM_UP = 64
_TRIALS = 96


@dataclass(frozen=True)
class Search:
    """In `dimension`, on `bits` bits. Fewer bits allow for more noise, as from a combination."""

    bits: int
    dimension: int


@dataclass(frozen=True)
class Found:
    """`weights` are relations among the top `bits` bits. Row i of `hermite`, a basis of them, ends
    at place i."""

    weights: Array
    bits: int
    hermite: list[list[int]]

    @property
    def points(self) -> int:
        """In their lattice, or 0 if they are not independent."""
        return math.prod(row[i] for i, row in enumerate(self.hermite))


def _hermite(weights: Array) -> list[list[int]]:
    from flint import fmpz_mat

    rows = fmpz_mat(weights[:, ::-1].tolist()).hnf().tolist()[: weights.shape[1]]
    return [list(map(int, row[::-1])) for row in rows[::-1]]


def find_lattice(values: Array, bits: int, search: Search) -> Found | None:
    """From the first ``2 * dimension + HELD_OUT`` values, which have `bits` bits."""
    kept, size = min(bits, search.bits), search.dimension
    steps = np.diff(top_bits(values[: 2 * size + HELD_OUT], bits, kept))
    tuples = sliding_window_view(steps, size)
    weights = short_weights(tuples[:size], kept)
    weights = weights[near_zero(tuples[size:] @ weights.T, kept).all(axis=0)]
    if len(weights) < size:
        return None
    found = Found(weights, kept, _hermite(weights))
    return found if found.points else None


def confirm(values: Array, bits: int, weights: Array) -> tuple[int, int]:
    """How many of how many disjoint tuples of steps the `weights` bring near 0.

    The chance of that is `NEAR`, unless every weight is a multiple of 2^(bits - 2).
    """
    size = len(weights) + 1
    sums = np.diff(values[: len(values) // size * size].reshape(-1, size)) @ weights
    return int(near_zero(sums, bits).sum()), len(sums)


class Lattice(Check):
    meaning = (
        "This is a congruential generator, perhaps truncated, combined or with a carry, and a "
        "simulation can meet the gaps between so few points."
    )
    control = "mwc:a=4294957665"
    elastic = False

    def __init__(self, field: Field, *, searches: Sequence[Search], lanes: int = 4) -> None:
        longest = max(search.dimension for search in searches)
        self._searches, self._lanes = searches, lanes
        self._training = _WARM_UP + 2 * longest + HELD_OUT
        pairs = self._training + _TRIALS * (longest + 1)
        size = field.words_for(2 * pairs * min(width_of(field), 32 if field.bits == 64 else 64))
        super().__init__(field, sample=size, most=size)
        self._evidence = Evidence(0, 0.0, "no lattice was found")

    def _sequences(self, words: Array, search: Search) -> Iterator[tuple[Array, int]]:
        """Every second number, and where that has more bits than are searched, its lower half."""
        values, bits = numbers_of(self.field, words), width_of(self.field)
        if bits == 64:
            values, bits = values.view(np.uint32).astype(np.int64), 32
        for width in (bits, 16) if search.bits <= 16 < bits else (bits,):
            yield from ((values[start::2] & (1 << width) - 1, width) for start in (1, 0))

    def update(self, words: Array) -> None:
        every = [
            (found, top_bits(values[self._training :], bits, found.bits), bits)
            for search in self._searches
            for values, bits in list(self._sequences(words, search))[: self._lanes]
            if (found := find_lattice(values[_WARM_UP:], bits, search))
        ]
        if not every:
            return
        found, later, bits = min(every, key=lambda each: (each[0].points, -each[2]))
        size = math.log2(found.points)
        part = "the low 16 bits of values" if bits < min(width_of(self.field), 32) else "values"
        finding = f"tuples of {part} lie on a lattice of about 2^{size:.0f} points"
        usable = found.weights[(found.weights % (1 << found.bits - 2)).any(axis=1)]
        if found.points > MOST_POINTS or not len(usable):
            remark = f"{finding.capitalize()}, too fine to fail."
            self._evidence = Evidence(size, 0.0, finding, remark=remark)
            return
        near, trials = confirm(later, found.bits, usable[0])
        finding += (
            f": a relation among {len(usable[0])} of them held for {near} of {trials} later "
            f"tuples, where {NEAR * trials:.0f} are expected"
        )
        self._evidence = Evidence(size, binomial_upper(near, trials, NEAR), finding)

    def evidence(self) -> Evidence:
        return self._evidence
