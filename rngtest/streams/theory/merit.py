"""The spectral test's figures for one dimension.

The merit is nu_d over the largest value that any lattice of the same density can have. That is
known for d <= 8 and d = 24. For other d the densest known lattice stands in (Conway and Sloane,
Sphere Packings, Lattices and Groups, table 1.2, as used in L'Ecuyer's LatticeTester).
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from rngtest.streams.theory.dual import Lattice, relations
from rngtest.streams.theory.shortest import Vector, norm_squared, rows_of, shortest_vector

MAX_DIMENSION = 40

# The inverse squares of the centre densities for d = 1 to 24; a density of 1 is Leech's lattice.
_SPARSENESS = (
    4,
    12,
    32,
    64,
    128,
    192,
    256,
    256,
    512,
    768,
    972,
    729,
    972,
    768,
    512,
    256,
    256,
    192,
    128,
    64,
    32,
    12,
    4,
    1,
)
_HERMITE = (
    *(4 / sparseness ** (1 / d) for d, sparseness in enumerate(_SPARSENESS, 1)),
    *(3.89062, 3.83450, 3.84051, 3.88581, 3.85130, 3.89008, 4.04939, 4.24264),
    *(4.19832, 4.19235, 4.24485, 4.34533, 4.23124, 4.46263, 4.52280, 4.66610),
)


def merit(nu_squared: int, d: int, points: int) -> float:
    """For a lattice with `points` points in the unit cube."""
    return math.exp(math.log(nu_squared) / 2 - math.log(points) / d) / math.sqrt(_HERMITE[d - 1])


def harmonic_merit(merits: Mapping[int, float]) -> float:
    """Steele and Vigna's mean, in which dimension d has the weight 1 / (d - 1)."""
    return sum(value / (d - 1) for d, value in merits.items()) / sum(1 / (d - 1) for d in merits)


@dataclass(frozen=True)
class Spectrum:
    """`vector` is a shortest dual vector, and `basis` a reduced basis of all of them."""

    d: int
    vector: Vector
    merit: float
    basis: list[Vector]

    @property
    def nu_squared(self) -> int:
        """The inverse square of the distance between the hyperplanes."""
        return norm_squared(self.vector)

    @property
    def distance(self) -> float:
        """The distance between the hyperplanes, in the unit cube."""
        return math.exp(-math.log(self.nu_squared) / 2)

    @property
    def planes(self) -> int:
        """The hyperplanes that cross the open cube. An increment can shift one more into it."""
        return sum(map(abs, self.vector)) - 1


def spectra(lattice: Lattice, dims: Sequence[int], lags: Sequence[int]) -> list[Spectrum]:
    """For each d in `dims`, the figures of the tuples at the first d `lags`."""
    constraints = list(lattice.constraints(lags[: max(dims)]))
    found = []
    for d in dims:
        basis = relations(constraints, d)
        vector, points = shortest_vector(basis), abs(int(basis.det()))
        if lattice.base:  # the outputs can fill no more points than this
            points = min(points, lattice.base**d)
        found.append(Spectrum(d, vector, merit(norm_squared(vector), d, points), rows_of(basis)))
    return found
