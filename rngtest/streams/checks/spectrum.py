"""Spectrum: a bias that oscillates, as from a clock or mains interference.

The periodograms of successive samples are added. At each frequency, the sum over k samples is
Gamma(k) in the limit. For fair bits its moment generating function is at most that law's (the
argument is in `block_frequency`), so Chernoff's bound covers the far tail.
"""

import numpy as np

from rngtest.compiled import Array
from rngtest.laws.combine import bonferroni, guarded, sidak
from rngtest.laws.tails import gamma_chernoff, gamma_upper
from rngtest.streams.checks.base import Check, Evidence
from rngtest.streams.checks.hamming_weight import weights_of
from rngtest.streams.checks.views import Field

_BATCH = 8  # samples that are transformed together share the set-up and vector instructions


class Spectrum(Check):
    """The spectrum of the ones in each `unit` bits, over `length` units at a time."""

    meaning = "The output carries a periodic signal: interference, or a short period in some bits."
    control = "hum"
    elastic = False

    def __init__(self, field: Field, *, unit: int, length: int) -> None:
        super().__init__(field, sample=field.words_for(unit * length))
        self._unit, self._length = unit, length
        self._power = np.zeros(length // 2 - 1)
        self._waiting = np.empty((_BATCH, length))
        self._held = self.samples = 0

    def update(self, words: Array) -> None:
        weights = weights_of(self.field, words, self._unit)[: self._length]
        np.subtract(weights, self._unit / 2, out=self._waiting[self._held])
        self._held += 1
        self.samples += 1
        if self._held == _BATCH:
            self.power()

    def power(self) -> Array:
        """The sum of all periodograms."""
        parts = np.fft.rfft(self._waiting[: self._held]).view(np.float64)[:, 2:-2]
        squares = np.einsum("ij,ij->j", parts, parts)
        self._power += (squares[::2] + squares[1::2]) * (4 / (self._unit * self._length))
        self._held = 0
        return self._power

    def evidence(self) -> Evidence:
        powers = self.power()
        peak, count = int(powers.argmax()), len(powers)
        power = float(powers[peak])
        log_p = guarded(
            sidak(gamma_upper(power, self.samples), count),
            lambda: bonferroni(gamma_chernoff(power, self.samples), count),
        )
        period = self._unit * self._length / (peak + 1)
        finding = (
            f"the strongest oscillation has a period of {period:,.2f} bits and "
            f"{power / self.samples:,.2f} times the average power"
        )
        return Evidence(power / self.samples, log_p, finding)
