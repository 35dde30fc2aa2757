"""Shared work of the checks that count independent trials into cells of known probability."""

import math
from abc import abstractmethod

import numpy as np

from rngtest.checks.base import Check, Evidence
from rngtest.checks.views import Field
from rngtest.compiled import Array, kernel
from rngtest.laws.multinomial import Fit, fit

SAMPLE_SYMBOLS = 1 << 16

# A sample runs out before its quota of trials is met with at most this probability.
_LOG_SHORTAGE = math.log(1e-40)


@kernel
def tally(cells: Array, counts: Array) -> None:
    for cell in cells:
        counts[cell] += 1


def fit_evidence(outcome: Fit, trials: str, worst: str) -> Evidence:
    """Put a fit into words. `trials` says what was counted and `worst` names the worst cell."""
    chi_square = f"chi-square {outcome.chi_square:,.1f} on {outcome.degrees:,} degrees of freedom"
    if outcome.too_good:
        finding = f"{trials} fit more evenly than expected: {chi_square}"
    else:
        finding = (
            f"{trials}: {worst} came {outcome.observed:,} times where "
            f"{outcome.expected:,.1f} were expected; {chi_square}"
        )
    return Evidence(outcome.chi_square, outcome.log_p, finding)


def between(first: int, last: int) -> str:
    """Name a run of cells."""
    return str(first) if first == last else f"{first} to {last}"


class CellCheck(Check):
    """Each trial reads symbols of `width` bits and falls into one cell."""

    trials: str

    def __init__(
        self, field: Field, width: int, probabilities: Array, *, least_symbols: int
    ) -> None:
        super().__init__(
            field,
            sample=field.words_for(SAMPLE_SYMBOLS * width),
            least=field.words_for(least_symbols * width),
        )
        self.width = width
        self.probabilities = probabilities
        self.counts = np.zeros(len(probabilities), np.int64)

    @abstractmethod
    def name_cells(self, first: int, last: int) -> str:
        """Name the outcomes of cells `first` to `last`."""

    def symbols(self, words: Array) -> Array:
        """The symbols of one sample."""
        return self.field.symbols(words, self.width)

    def evidence(self) -> Evidence:
        outcome = fit(self.counts, self.probabilities)
        return fit_evidence(outcome, self.trials, self.name_cells(outcome.first, outcome.last))


class RenewalCheck(CellCheck):
    """A trial reads until something happens: one that ends in cell i uses `lengths[i]` symbols.

    Counting every trial that fits into a sample would favour short trials. Each sample therefore
    supplies a fixed quota, which keeps the counts multinomial. The last cell cuts a trial off,
    so no source can make one run for ever.
    """

    first_outcome = 1

    def __init__(self, field: Field, width: int, probabilities: Array, lengths: Array) -> None:
        least = math.ceil(1024 * float(probabilities @ lengths))
        super().__init__(field, width, probabilities, least_symbols=least)
        self._lengths = lengths
        self._tilts = np.geomspace(1e-4, 1, 40)
        self._cumulants = np.log(np.exp(np.outer(self._tilts, lengths)) @ probabilities)

    def quota(self, symbols: int) -> int:
        """The most trials that all but surely fit, by Chernoff's bound on their total length."""
        likely = ((self._tilts * symbols + _LOG_SHORTAGE) / self._cumulants).max()
        return max(int(likely), symbols // int(self._lengths.max()))

    def name_cells(self, first: int, last: int) -> str:
        start = self.first_outcome + first
        if last == len(self.counts) - 1:
            return f"length {start} or more"
        return f"length {between(start, start + last - first)}"
