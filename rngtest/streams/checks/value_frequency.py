"""Value frequency, for a range that is no power of two: the values as the source gave them.

A small range gets a cell for each value. A large one is tested twice, by equal stretches and by
residues, with the exact number of values in each cell.
"""

import numpy as np

from rngtest.compiled import Array
from rngtest.laws.multinomial import MIN_EXPECTED, fit
from rngtest.streams.checks.base import Check, Evidence, share_bound, strongest
from rngtest.streams.checks.cells import SAMPLE_SYMBOLS, between, fit_evidence, tally
from rngtest.streams.checks.views import Field

_MOST_CELLS = 1024
_MODULUS = 240  # a multiple of 16, 3 and 5, so it sees low bits and last digits


class ValueFrequency(Check):
    """`update` takes the values minus `low`, each below `span`."""

    meaning = (
        "Some values are favoured. A remainder or a rounded product that maps a wider range onto "
        "this one does that, and so does a wrong range."
    )
    control = "modulo"
    of_values = True

    def __init__(self, field: Field, *, low: int, span: int) -> None:
        super().__init__(field, sample=SAMPLE_SYMBOLS, least=4 * MIN_EXPECTED)
        self._low, self._span = low, span
        self._step = -(-span // _MOST_CELLS)
        self.stretches = np.zeros(-(-span // self._step), np.int64)
        self.residues = np.zeros(_MODULUS, np.int64)

    def update(self, words: Array) -> None:
        values = words.astype(np.uint64)
        tally(values // np.uint64(self._step), self.stretches)
        if self._step > 1:
            tally(values % np.uint64(_MODULUS), self.residues)

    def bias_bound(self, alpha: float) -> float | None:
        """How far off any value's probability can be (Hoeffding), if each value has a cell."""
        n = int(self.stretches.sum())
        if self._step > 1 or not n:
            return None
        return min(1.0, share_bound(self.stretches, n, 1 / self._span, alpha))

    def evidence(self) -> Evidence:
        low, span, step = self._low, self._span, self._step
        law = np.array([min(step, span - start) / span for start in range(0, span, step)])
        outcome = fit(self.stretches, law)
        worst = between(low + outcome.first * step, low + min((outcome.last + 1) * step, span) - 1)
        parts = [fit_evidence(outcome, "values", worst)]
        if step > 1:
            law = np.array([-((r - span) // _MODULUS) / span for r in range(_MODULUS)])
            outcome = fit(np.roll(self.residues, low % _MODULUS), np.roll(law, low % _MODULUS))
            worst = between(outcome.first, outcome.last)
            parts.append(fit_evidence(outcome, f"values modulo {_MODULUS}", worst))
        return strongest(parts)
