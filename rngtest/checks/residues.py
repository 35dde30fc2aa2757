"""Residues: nearby words whose remainders modulo 3 or 5 are related.

Both numbers divide 2^32 - 1. So a rotation multiplies the remainder by a constant, and a sum adds
remainders apart from one carry, which leaves a trace in generators built from those two steps
(Kelsey, Schneier and Wagner, Mod n Cryptanalysis, 1999).

Without the word of all ones, the remainders are uniform exactly. Any fixed combination of them
over a sliding window is then independent and uniform too, so each of its values has a binomial
count. A Fourier transform of the window counts gives all combinations at once.
"""

import math

import numpy as np

from rngtest.checks.base import Check, Evidence
from rngtest.checks.views import Field
from rngtest.compiled import Array, kernel, u64
from rngtest.laws.combine import bonferroni
from rngtest.laws.tails import binomial_two_sided

_MOST_CELLS = 20_000


@kernel
def _count_windows(symbols: Array, modulus: int, window: int, counts: Array) -> None:
    all_ones = ~u64(0) >> u64(64 - 8 * symbols.itemsize)
    residues, kept = np.empty(len(symbols), np.int64), 0
    for symbol in symbols:
        # Division by a constant is far cheaper than by a variable.
        residues[kept] = symbol % u64(3) if modulus == 3 else symbol % u64(5)
        kept += symbol != all_ones
    cell = 0
    for i in range(kept):
        cell = cell * modulus + residues[i]
        if i >= window:
            cell -= residues[u64(i - window)] * len(counts)
        if i >= window - 1:
            counts[u64(cell)] += 1


class Residues(Check):
    """The remainders of symbols of `unit` bits: 8, 16, 32 or 64."""

    meaning = "Words are related by additions and rotations, with too little else to mix them."
    control = "rotated"

    def __init__(self, field: Field, *, modulus: int, unit: int) -> None:
        super().__init__(
            field, sample=field.words_for(unit << 15), least=field.words_for(unit << 10)
        )
        self._modulus, self._unit = modulus, unit
        self._window = int(math.log(_MOST_CELLS, modulus))
        self.counts = np.zeros(modulus**self._window, np.int64)

    def update(self, words: Array) -> None:
        symbols = self.field.symbols(words, self._unit)
        _count_windows(symbols, self._modulus, self._window, self.counts)

    def evidence(self) -> Evidence:
        m, windows = self._modulus, int(self.counts.sum())
        if not windows:
            return Evidence(0, 0.0, "every word is all ones")
        # A combination can be shifted and scaled until the oldest word has the weight 1.
        waves = np.fft.fftn(self.counts.reshape((m,) * self._window))[1]
        weights = (1, *np.unravel_index(np.abs(waves).argmax(), waves.shape))
        cells = np.indices((m,) * self._window).reshape(self._window, -1)
        totals = np.bincount(np.array(weights) @ cells % m, self.counts, m)
        value = int(np.abs(totals - windows / m).argmax())
        count = int(totals[value])
        finding = (
            f"successive {self._unit}-bit words, weighted {' '.join(map(str, weights))}, add up to "
            f"{value} modulo {m} in {count / windows:.3%} of {windows:,} windows"
        )
        log_p = bonferroni(binomial_two_sided(count, windows, 1 / m), m * waves.size)
        return Evidence(count / windows, log_p, finding)
