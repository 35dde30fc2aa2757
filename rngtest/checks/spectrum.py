"""Spectrum: a bias that oscillates, as from a clock or mains interference.

The periodograms of successive samples are added. At each frequency, the sum over k samples is
Gamma(k) in the limit. For fair bits its moment generating function is at most that law's (the
argument is in `block_frequency`), so Chernoff's bound covers the far tail.
"""

import numpy as np

from rngtest.checks.base import Check, Evidence
from rngtest.checks.hamming_weight import weights_of
from rngtest.checks.views import Field
from rngtest.compiled import Array
from rngtest.laws.combine import bonferroni, guarded, sidak
from rngtest.laws.tails import gamma_chernoff, gamma_upper


class Spectrum(Check):
    """The spectrum of the ones in each `unit` bits, over `length` units at a time."""

    meaning = "The output carries a periodic signal: interference, or a short period in some bits."
    control = "hum"
    elastic = False

    def __init__(self, field: Field, *, unit: int, length: int) -> None:
        super().__init__(field, sample=field.words_for(unit * length))
        self._unit, self._length = unit, length
        self.power = np.zeros(length // 2 - 1)
        self.samples = 0

    def update(self, words: Array) -> None:
        weights = weights_of(self.field, words, self._unit)[: self._length]
        waves = np.fft.rfft(weights - self._unit / 2)[1:-1]
        self.power += (waves.real**2 + waves.imag**2) * (4 / (self._unit * self._length))
        self.samples += 1

    def evidence(self) -> Evidence:
        peak, count = int(self.power.argmax()), len(self.power)
        power = float(self.power[peak])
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
