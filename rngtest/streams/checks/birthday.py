"""Birthday spacings: points that lie on a lattice, or obey a short additive relation.

Put n birthdays on a circle of m days, and count the spacings between neighbours that repeat an
earlier spacing. The count R is close to Poisson with mean n^3 / 4m (Marsaglia, A Current View of
Random Number Generators, 1985), and the counts of many samples are added.

The far tail uses a bound. No vector of spacings has probability above (n - 1)! / m^(n - 1).
Counting the vectors in which given groups of k_1, k_2, ... spacings are equal, r equalities in
all, shows that they have probability at most exp(n^2 / m) (n / m)^r / (k_1 k_2 ...), provided
that one spacing is left free, which holds for r < n / 2. The sum over all such groupings bounds
the factorial moments of R, and so, with R cut off below n / 2,

    E (1 + t)^R <= 1 + exp(n^2 / m) (exp(g) - 1),  g = sum over k >= 2 of n^k (nt/m)^(k-1) / (k k!).
"""

import math

import numpy as np

from rngtest.compiled import Array
from rngtest.laws.combine import guarded
from rngtest.laws.tails import poisson_upper
from rngtest.streams.checks.base import Check, Evidence
from rngtest.streams.checks.sorting import count_repeated_spacings
from rngtest.streams.checks.views import Field


def log_bound(total: int, samples: int, n: int, days: int) -> float:
    """Chernoff's bound on `total` or more repeated spacings in `samples` samples."""
    density = n * n / days
    t = np.geomspace(1e-4, 4 / density, 400)  # within this range, 40 terms give g to rounding
    g = sum(n * (density * t) ** (k - 1) / float(k * math.factorial(k)) for k in range(2, 40))
    cumulant = g + np.log1p(math.expm1(density) * -np.expm1(-g))
    return min(0.0, float((samples * cumulant - total * np.log1p(t)).min()))


class BirthdaySpacings(Check):
    meaning = (
        "Tuples of values lie on a lattice or obey an additive relation: the mark of congruential, "
        "multiply-with-carry and lagged Fibonacci generators."
    )
    control = "minstd"
    elastic = False

    def __init__(self, field: Field, *, key_bits: int = 32, mean: float = 4) -> None:
        self._size = field.tuple_size(key_bits)
        self._key_bits = self._size * field.bits
        self._birthdays = round((4 * mean * 2.0**self._key_bits) ** (1 / 3))
        super().__init__(field, sample=self._birthdays * self._size)
        self.samples = self.repeats = 0

    def update(self, words: Array) -> None:
        repeats = count_repeated_spacings(self.field.symbols(words, self._key_bits), self._key_bits)
        self.repeats += min(repeats, (self._birthdays - 1) // 2)
        self.samples += 1

    def evidence(self) -> Evidence:
        n, days = self._birthdays, 1 << self._key_bits
        mean = self.samples * n**3 / (4 * days)
        log_p = guarded(
            poisson_upper(self.repeats, mean),
            lambda: log_bound(self.repeats, self.samples, n, days),
        )
        finding = (
            f"{self.repeats:,} spacings between points in {self._size} dimensions repeat, where "
            f"{mean:,.1f} are expected"
        )
        return Evidence(self.repeats, log_p, finding)
