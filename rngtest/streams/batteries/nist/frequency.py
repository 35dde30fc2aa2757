"""Ones in a sequence and in its blocks, and changes from one bit to the next."""

import math

import numpy as np
from scipy import special

from rngtest.compiled import Array
from rngtest.streams.batteries.nist.base import Family, PValues, blocks_of, chi_square_tail
from rngtest.streams.batteries.nist.bounds import Coins, cells
from rngtest.streams.batteries.nist.parameters import Parameters
from rngtest.streams.checks.base import Evidence


class Frequency(Family):
    name, title = "frequency", "Frequency"
    meaning = "Ones and zeros are not equally likely."

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self._ones = Coins(self.n, "are ones")

    def _measure(self, bits: Array) -> PValues:
        ones = int(np.count_nonzero(bits))
        self._ones.add(ones)
        return [math.erfc(abs(2 * ones - self.n) / math.sqrt(2 * self.n))]

    def evidence(self) -> Evidence:
        return self._ones.evidence()


class BlockFrequency(Family):
    name, title = "block-frequency", "BlockFrequency"
    meaning = "The share of ones drifts, comes in bursts, or is held too steady."

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        size = self.needs = parameters.block_frequency
        self.labels = [f"M={size}"]
        self._counts = np.zeros(size + 1, np.int64)
        self._squares = (2 * np.arange(size + 1) - size) ** 2 / size

    def _measure(self, bits: Array) -> PValues:
        weights = blocks_of(bits, self.needs).sum(1, dtype=np.int32)
        self._counts += np.bincount(weights, minlength=len(self._counts))
        return [chi_square_tail(self._squares[weights].sum(), len(weights))]

    def evidence(self) -> Evidence:
        size = self.needs
        factorials = special.gammaln(np.arange(size + 1) + 1)
        return cells(
            self._counts,
            factorials[-1] - factorials - factorials[::-1] - size * math.log(2),
            self._squares,
            items=f"blocks of {size:,} bits",
            quantity="number of ones",
            score="squared standard score",
        )


class Runs(Family):
    name, title = "runs", "Runs"
    meaning = "Each bit tends to repeat the one before it, or to differ from it."

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self._changes = Coins(self.n - 1, "differ from the one before")

    def _measure(self, bits: Array) -> PValues:
        n, changes = self.n, int(np.count_nonzero(bits[1:] != bits[:-1]))
        self._changes.add(changes)
        share = int(np.count_nonzero(bits)) / n
        if abs(share - 0.5) > 2 / math.sqrt(n):
            return [0.0]
        rate = 2 * share * (1 - share)
        return [math.erfc(abs(changes + 1 - n * rate) / (rate * math.sqrt(2 * n)))]

    def evidence(self) -> Evidence:
        return self._changes.evidence()
