"""The dual lattice of a generator's tuples: the integer relations that all of them satisfy."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from flint import fmpz, fmpz_mat, fmpz_mod_poly_ctx

from rngtest.streams.generators import structures as s
from rngtest.streams.theory.periods import characteristic

MAX_STATE_BITS = 1 << 18
MAX_RESOLUTION_BITS = 4097

Constraint = tuple[Sequence[int], int]


@dataclass(frozen=True)
class Lattice:
    """The sum modulo 1 of independent recurrences, each divided by its modulus.

    `order` is the longest tuple that is free of structure. `base` is the number of values that one
    output can take, where that is far below the modulus.
    """

    parts: tuple[s.Recursive, ...]
    order: int
    base: int | None = None
    note: str = ""

    def constraints(self, lags: Sequence[int]) -> Iterator[Constraint]:
        """For each state variable, its weight in the value at each lag, and the modulus."""
        for part in self.parts:
            if part.order == 1:
                yield [int(pow(fmpz(part.terms[0][1]), lag, fmpz(part.m))) for lag in lags], part.m
                continue
            ring = fmpz_mod_poly_ctx(part.m)
            modulus = ring(characteristic(part))
            powers = [ring([0, 1]).pow_mod(lag, modulus) for lag in lags]
            for i in range(part.order):
                yield [int(power[i]) for power in powers], part.m


def lattice_of(structure: s.Structure) -> Lattice | None:
    """None for a generator whose tuples lie on no lattice, or on one past the size limits."""
    match structure:
        case s.Linear(a, c, m) if c == 0 and m >= 16 and m.bit_count() == 1:
            note = (
                "The two lowest bits of this generator carry nothing, so the "
                "lattice is that of m/4."
            )
            return Lattice((s.Recursive(((1, a % (m // 4)),), m // 4),), 1, note=note)
        case s.Linear(a, _, m):
            return Lattice((s.Recursive(((1, a),), m),), 1)
        case s.Recursive() if structure.order * structure.m.bit_length() <= MAX_STATE_BITS:
            return Lattice((structure,), structure.order)
        case s.Carry(m, b, order) if m.bit_length() <= MAX_RESOLUTION_BITS:
            note = (
                "The outputs lie within one unit of the points of an equivalent "
                "LCG, which is tested."
            )
            return Lattice((s.Recursive(((1, pow(b, -1, m)),), m),), order, b, note)
        case s.Combined(parts, added=True):
            inner = [lattice for part in parts if (lattice := lattice_of(part))]
            if len(inner) == len(parts):
                recurrences = tuple(part for lattice in inner for part in lattice.parts)
                bases = [x.base or math.prod(part.m for part in x.parts) for x in inner]
                base = math.prod(bases) if any(x.base for x in inner) else None
                note = (
                    "The lattice is that of the parts' sum modulo 1, over all their joint states."
                )
                return Lattice(recurrences, max(x.order for x in inner), base, note)
    return None


def relations(constraints: Iterable[Constraint], d: int) -> fmpz_mat:
    """A reduced basis of the integer t with t . weights = 0 modulo m for each constraint."""
    basis = fmpz_mat([[int(i == j) for j in range(d)] for i in range(d)])
    for weights, m in constraints:
        residues = [int(r) % m for r in (basis * fmpz_mat(d, 1, list(weights[:d]))).entries()]
        if any(residues):
            # In Hermite's form only the first row keeps a residue, so the rest span the null space.
            rows = [[r, *row] for r, row in zip(residues, basis.tolist(), strict=True)]
            null = fmpz_mat([*rows, [m] + [0] * d]).hnf().tolist()[1:]
            basis = fmpz_mat([row[1:] for row in null])
    return basis.lll()
