"""One plugin of each kind. In a clone of rngtest: ``pip install . ./examples/plugin``."""

import hashlib
from itertools import count

from scipy import stats


def blake2(seed):
    """BLAKE2b of the seed and a counter."""
    return (hashlib.blake2b(f"{seed} {i}".encode()).digest() for i in count())


def larger_of_two(rng, size):
    """The larger of two uniforms."""
    return rng.random((size, 2)).max(axis=1)


larger_of_two.target = "beta(2, 1)"


class OddWords:
    """Odd words are too common or too rare."""

    least = 100

    def __init__(self, bits):
        self.odd = self.words = 0

    def update(self, words):
        self.odd += int((words & 1).sum())
        self.words += len(words)

    def p_value(self):
        rarer = min(self.odd, self.words - self.odd)
        return min(2 * stats.binom.cdf(rarer, self.words, 0.5), 1)
