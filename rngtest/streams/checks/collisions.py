"""Collisions: tuples that repeat too often (a small state) or too seldom (a permutation).

Throw n balls into m cells, and count the balls that land in an occupied cell (Knuth, TAOCP
vol. 2, 3.3.2 I). The count is a sum of independent Bernoulli variables (Vatutin and Mikhailov,
Theory Probab. Appl. 27, 1982). So, from one count away from its mean, both its tails are at most
those of the Poisson law with the same mean (Anderson and Samuels, Fifth Berkeley Symposium, 1967).
"""

import math

from rngtest.compiled import Array
from rngtest.laws.combine import two_sided
from rngtest.laws.tails import poisson_lower, poisson_upper
from rngtest.streams.checks.base import Check, Evidence
from rngtest.streams.checks.sorting import count_repeats
from rngtest.streams.checks.views import Field


def mean_collisions(balls: int, cells: int) -> float:
    """n - m + m (1 - 1/m)^n for n <= m, by a series that does not cancel."""
    return sum((-1) ** j * math.comb(balls, j) / cells ** (j - 1) for j in range(2, 22))


def collision_evidence(count: int, mean: float, keys: str) -> Evidence:
    """For `count` collisions among the `keys`."""
    lower = poisson_lower(count, mean) if count <= mean - 1 else 0.0
    if count >= mean + 1:
        upper = poisson_upper(count, mean)
    else:
        upper = min(0.0, math.log(mean / count)) if count else 0.0  # Markov's inequality
    expected = f"{mean:,.1f}" if mean >= 1 else f"{mean:.2g}"
    finding = f"{count:,} {keys} repeat an earlier one, where {expected} are expected"
    return Evidence(count, two_sided(lower, upper), finding)


class Collisions(Check):
    meaning = (
        "Too many repeats mean that only part of the range is reached. Too few mean that the "
        "output is a permutation of a small state, such as a hashed 32-bit counter."
    )
    control = "minstd"

    def __init__(self, field: Field, *, key_bits: int = 32, balls: int = 1 << 20) -> None:
        self._size = field.tuple_size(key_bits)
        self._key_bits = self._size * field.bits
        super().__init__(field, sample=balls * self._size, least=64 * self._size)
        self.collisions = 0
        self.mean = 0.0

    def update(self, words: Array) -> None:
        keys = self.field.symbols(words, self._key_bits)
        self.collisions += count_repeats(keys)
        self.mean += mean_collisions(len(keys), 1 << self._key_bits)

    def evidence(self) -> Evidence:
        keys = "values" if self._size == 1 else f"{self._size}-tuples"
        return collision_evidence(self.collisions, self.mean, f"{keys} of {self._key_bits} bits")
