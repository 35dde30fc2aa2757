"""What the fifteen tests have in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from scipy import special

from rngtest.compiled import Array
from rngtest.streams.batteries.nist.parameters import Parameters
from rngtest.streams.checks.base import Evidence

PValues = Sequence[float] | Array


class Family(ABC):
    """One test of the standard, and the check that judges the same property over all sequences.

    Attributes
    ----------
    name, title
        Of the check, and of the test in the reference code.
    labels
        The parameters of each of a sequence's p-values.
    needs
        The shortest sequence to which the test applies.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    meaning: ClassVar[str]
    labels: Sequence[str] = ("",)
    needs = 1

    def __init__(self, parameters: Parameters) -> None:
        self.n = parameters.length
        self.sequences = 0

    def add(self, bits: Array) -> PValues:
        """The reference code's p-values for one sequence, with NaN where the test is not run."""
        if self.n < self.needs:
            return [np.nan] * len(self.labels)
        self.sequences += 1
        return self._measure(bits)

    def lacking(self) -> str:
        """Why there is no evidence, if there is none."""
        if self.n < self.needs:
            return f"needs sequences of {self.needs:,} bits"
        return "" if self.sequences else f"needs a sequence of {self.n:,} bits"

    @abstractmethod
    def _measure(self, bits: Array) -> PValues:
        """Also keeps what `evidence` needs."""

    @abstractmethod
    def evidence(self) -> Evidence:
        """From exact laws and bounds, which hold for any number of sequences."""


def blocks_of(bits: Array, size: int) -> Array:
    """Whole blocks, as rows."""
    return bits[: len(bits) // size * size].reshape(-1, size)


def chi_square_tail(statistic: Any, degrees: float) -> Any:
    """The p-value of one statistic or of an array of them."""
    return special.gammaincc(degrees / 2, np.maximum(statistic, 0) / 2)


def pearson_tail(counts: Array, probabilities: PValues) -> Any:
    """Pearson's test along the last axis, by its limit law."""
    expected = counts.sum(-1, keepdims=True) * np.asarray(probabilities)
    return chi_square_tail(((counts - expected) ** 2 / expected).sum(-1), counts.shape[-1] - 1)


def lumped(counts: Array, first: int, last: int) -> Array:
    """The cells `first` to `last`, with the two ends taking all that lies beyond them."""
    return np.add.reduceat(counts, [0, *range(first + 1, last + 1)])
