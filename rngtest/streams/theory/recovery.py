"""The recurrence behind a lattice that was found in a generator's output."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rngtest.compiled import Array
from rngtest.notation import format_integer
from rngtest.streams.checks.lattice import HELD_OUT, Found, Search, find_lattice
from rngtest.streams.checks.relations import near_zero, top_bits
from rngtest.streams.generators.structures import Recursive
from rngtest.streams.theory.dual import Lattice

QUICK = (Search(32, 10), Search(16, 16), Search(32, 20))
THOROUGH = (*QUICK, Search(18, 32), Search(32, 32))
_LEAST_PREDICTED = 128


@dataclass(frozen=True)
class Recovered:
    """The output is the top of this `recurrence`, apart from an added constant, as far as seen."""

    recurrence: Recursive
    predicted: int
    halves: bool  # whether it is that of every second value

    @property
    def parameters(self) -> dict[str, Any]:
        """The `coefficients` of the lags 1, 2, ..., and the `modulus`."""
        weights, lags = dict(self.recurrence.terms), range(1, self.recurrence.order + 1)
        return {"coefficients": [weights.get(lag, 0) for lag in lags], "modulus": self.recurrence.m}

    @property
    def lattice(self) -> Lattice:
        """With a carry, the multiplier is the inverse of a base at or just below a power of two."""
        (_, a), m, order = self.recurrence.terms[0], self.recurrence.m, self.recurrence.order
        base = pow(a, -1, m) if order == 1 and math.gcd(a, m) == 1 else m
        carries = 2**15 < base < m / 4 and 1.001 * base > 1 << (base - 1).bit_length()
        note = (
            f"This lattice was recovered from the output, not proved: {self.text}. That held for "
            f"all of {self.predicted:,} values that were not used to find it."
        )
        return Lattice((self.recurrence,), order, base if carries else None, note)

    @property
    def text(self) -> str:
        """In words."""
        terms = " + ".join(f"{a} s[n-{lag}]" for lag, a in self.recurrence.terms)
        modulus = format_integer(self.recurrence.m)
        which = "every second value, as the top half of a word," if self.halves else "each value"
        return f"{which} follows the top bits of s[n] = ({terms} + c) mod {modulus}"


def _recurrence(found: Found) -> Recursive | None:
    """In Hermite's form, r rows are multiples of the modulus, and the next is the recurrence."""
    rows = found.hermite
    m, order = rows[0][0], sum(row[i] > 1 for i, row in enumerate(rows))
    if not 0 < order < len(rows) or found.points != m**order:
        return None
    terms = tuple((lag, a) for lag in range(1, order + 1) if (a := -rows[order][order - lag] % m))
    return Recursive(terms, m) if terms and rows[order][order] == 1 else None


def _views(values: Array, bits: int, maybe_wider: bool) -> Iterator[tuple[Array, int]]:
    wide = values.astype(np.uint64).view(np.int64)
    # A generator may use less than its word.
    yield wide, int(values.max()).bit_length() if int(values.max()) >= 1 << 15 else bits
    if maybe_wider:
        yield wide[1::2], bits


def recover_recurrence(
    values: Array, bits: int, searches: Sequence[Search], *, maybe_wider: bool
) -> Recovered | None:
    """With `maybe_wider`, every second value is also tried, as the top half of a word."""
    if bits < 16 or not len(values):
        return None
    for (x, width), search in product(_views(values, bits, maybe_wider), searches):
        used = 2 * search.dimension + HELD_OUT
        if len(x) < used + _LEAST_PREDICTED or not (found := find_lattice(x, width, search)):
            continue
        steps = np.diff(top_bits(x[used - search.dimension :], width, found.bits))
        sums = sliding_window_view(steps, search.dimension) @ found.weights.T
        if near_zero(sums, found.bits).all() and (recurrence := _recurrence(found)):
            return Recovered(recurrence, len(sums), halves=len(x) < len(values))
    return None
