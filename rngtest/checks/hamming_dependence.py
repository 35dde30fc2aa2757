"""Hamming-weight dependence: heavy and light words that follow each other in patterns.

Each unit of bits gives one sign: heavy or light, with a tie settled by its first bit, which makes
the signs fair coin flips exactly. The XOR of any fixed set of signs in a sliding window then has
a Binomial(n, 1/2) count. A Walsh-Hadamard transform of the window counts gives all of them at
once. The idea of transforming weight patterns is from Blackman and Vigna (A New Test for
Hamming-Weight Dependencies, ACM TOMACS 32, 2022). With a unit of one bit this tests every XOR of
nearby bits.
"""

import numpy as np

from rngtest.checks.base import Check, Evidence, standard_score
from rngtest.checks.hamming_weight import weights_of
from rngtest.checks.views import Field
from rngtest.compiled import Array, kernel, u64
from rngtest.laws.combine import bonferroni
from rngtest.laws.tails import binomial_two_sided

WINDOW = 16


@kernel
def _count_windows(signs: Array, counts: Array) -> None:
    window = u64(0)
    for i in range(len(signs)):
        window = (window >> u64(1)) | (u64(signs[i]) << u64(WINDOW - 1))
        if i >= WINDOW - 1:
            counts[window] += 1


@kernel
def _walsh_hadamard(values: Array) -> None:
    half = 1
    while half < len(values):
        for start in range(0, len(values), 2 * half):
            for i in range(start, start + half):
                low, high = values[u64(i)], values[u64(i + half)]
                values[u64(i)], values[u64(i + half)] = low + high, low - high
        half *= 2


class HammingDependence(Check):
    meaning = (
        "The number of ones in recent output predicts that of the next: the state is mixed too "
        "weakly between outputs, as in sparse shift registers and small chaotic generators."
    )
    control = "weighted"

    def __init__(self, field: Field, *, unit: int) -> None:
        super().__init__(
            field,
            sample=field.words_for(min(unit << 16, 1 << 22)),
            least=field.words_for(256 * unit),
        )
        self._unit = unit
        self.counts = np.zeros(1 << WINDOW, np.int64)

    def _signs(self, words: Array) -> Array:
        unit = self._unit
        if unit == 1:
            bits = np.unpackbits(self.field.packed(words).view(np.uint8), bitorder="little")
            return bits[: len(words) * self.field.bits].view(np.bool_)
        weights = weights_of(self.field, words, unit)
        first_bits = self.field.symbols(words, 8)[:: unit // 8][: len(weights)] & 1
        return np.asarray(weights + first_bits > unit // 2)

    def update(self, words: Array) -> None:
        _count_windows(self._signs(words), self.counts)

    def evidence(self) -> Evidence:
        sums = self.counts.copy()
        _walsh_hadamard(sums)
        # A set that leaves out the window's first place is a shifted copy of one that has it.
        taps = 2 * int(np.abs(sums[1::2]).argmax()) + 1
        windows = int(sums[0])
        even = (windows + int(sums[taps])) // 2
        places = ", ".join(str(place) for place in range(WINDOW) if taps >> place & 1)
        what = "ones among the bits" if self._unit == 1 else f"heavy {self._unit}-bit words"
        finding = (
            f"the number of {what} at offsets {places} is even in {even / windows:.4%} of "
            f"{windows:,} windows"
        )
        log_p = bonferroni(binomial_two_sided(even, windows), len(sums) // 2)
        return Evidence(standard_score(even, windows), log_p, finding)


class Parity(HammingDependence):
    meaning = "An XOR of nearby bits is biased: a short shift register, or weak whitening."
    control = "sticky"

    def __init__(self, field: Field) -> None:
        super().__init__(field, unit=1)
