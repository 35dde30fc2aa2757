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

from rngtest.compiled import Array, bare_jit, u64
from rngtest.laws.combine import bonferroni
from rngtest.laws.tails import binomial_two_sided
from rngtest.streams.checks.base import Check, Evidence
from rngtest.streams.checks.cells import Histogram
from rngtest.streams.checks.views import Field

_MOST_CELLS = 20_000


@bare_jit
def _add_bytes(symbols: Array, sums: Array) -> None:
    # The sum of a symbol's bytes has the same remainder.
    for i in range(len(symbols)):
        x = u64(symbols[i])
        x = (x & u64(0x00FF00FF00FF00FF)) + (x >> u64(8) & u64(0x00FF00FF00FF00FF))
        x += x >> u64(32)
        sums[i] = x + (x >> u64(16))


@bare_jit
def _window_cells(residues: Array, all_ones: int, modulus: int, window: int, cells: Array) -> int:
    # `residues` come as sums of bytes. Adds to `cells`, and returns how many windows there are.
    largest, kept = np.uint16(0), len(residues)
    for i in range(kept):
        largest = max(largest, residues[i])
    if largest == all_ones:
        kept = 0
        for i in range(len(residues)):
            residues[kept] = residues[i]
            kept += residues[i] != all_ones
    inverse = np.uint16(2**16 // modulus + 1)
    for i in range(kept):  # a small number is divided by a product
        residues[i] -= modulus * (u64(residues[i]) * inverse >> u64(16))
    cells = cells[: max(kept - window + 1, 0)]
    for place in range(window):
        later = residues[place:]
        for i in range(len(cells)):
            cells[i] = cells[i] * modulus + later[i]
    return len(cells)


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
        self.histogram = Histogram(modulus**self._window)

    def update(self, words: Array) -> None:
        symbols = self.field.symbols(words, self._unit)
        sums, cells = np.zeros((2, len(symbols)), np.uint16)
        _add_bytes(symbols, sums)
        count = _window_cells(sums, 255 * symbols.itemsize, self._modulus, self._window, cells)
        self.histogram.add(cells[:count])

    def evidence(self) -> Evidence:
        m, counts = self._modulus, self.histogram.counts()
        windows = int(counts.sum())
        if not windows:
            return Evidence(0, 0.0, "every word is all ones")
        # A combination can be shifted and scaled until the oldest word has the weight 1.
        digits = np.arange(m)
        roots = np.exp(-2j * np.pi / m * np.outer(digits, digits))
        waves = (roots[1][:, None] * counts.reshape(m, -1)).sum(axis=0)
        # Each step transforms the last axis and makes it the first. `fftn` is slow on so many.
        for _ in range(self._window - 1):
            waves = (roots @ waves.reshape(-1, m).T).ravel()
        peak = (waves.real**2 + waves.imag**2).argmax()
        weights = (1, *np.unravel_index(peak, (m,) * (self._window - 1)))
        sums = np.zeros(1, np.int64)
        for weight in reversed(weights):
            sums = np.add.outer(weight * digits % m, sums).ravel()
        by_sum = np.bincount(sums, counts)
        totals = np.bincount(np.arange(len(by_sum)) % m, by_sum)
        value = int(np.abs(totals - windows / m).argmax())
        count = int(totals[value])
        finding = (
            f"successive {self._unit}-bit words, weighted {' '.join(map(str, weights))}, add up to "
            f"{value} modulo {m} in {count / windows:.3%} of {windows:,} windows"
        )
        log_p = bonferroni(binomial_two_sided(count, windows, 1 / m), m * waves.size)
        return Evidence(count / windows, log_p, finding)
