"""Hamming-weight dependence: heavy and light words that follow each other in patterns.

Each unit of bits gives one sign: heavy or light, with a tie settled by its first bit, which makes
the signs fair coin flips exactly. The XOR of any fixed set of signs in a sliding window then has
a Binomial(n, 1/2) count. A Walsh-Hadamard transform of the window counts gives all of them at
once. The idea of transforming weight patterns is from Blackman and Vigna (A New Test for
Hamming-Weight Dependencies, ACM TOMACS 32, 2022). With a unit of one bit this tests every XOR of
nearby bits.
"""

import numpy as np

from rngtest.compiled import Array, bare_jit, flag_word, i64, popcount, shift_in, u64, viewed
from rngtest.laws.combine import bonferroni
from rngtest.laws.tails import binomial_two_sided
from rngtest.streams.checks.base import BULK_BITS, Check, Evidence, standard_score
from rngtest.streams.checks.cells import Histogram
from rngtest.streams.checks.hamming_weight import weights_of
from rngtest.streams.checks.views import Field, pack_flags

WINDOW = 16
_TILE = 4096


@bare_jit
def _mark_heavy(symbols: Array, flags: Array, signs: Array) -> None:
    for start in range(0, len(symbols), _TILE):
        part = symbols[start : start + _TILE]
        for i in range(len(part)):
            flags[i] = np.uint8(popcount(u64(part[i])) + i64(part[i] & 1)) > 4 * part.itemsize
        for i in range(0, len(part), 64):
            signs[u64(start + i >> 6)] = flag_word(flags, i, 0)


@bare_jit
def _cut_windows(signs: Array, count: int, windows: Array) -> None:
    # Every window of the first `count` packed signs, in no order. One shift gives four of them.
    whole = max(count - WINDOW + 1, 0) >> 6
    fours = viewed(windows, np.uint64)
    for i in range(whole):
        now, later = signs[i], signs[i + 1]
        for shift in range(WINDOW):
            fours[WINDOW * i + shift] = shift_in(later, now, 64 - shift) if shift else now
    for place in range(64 * whole, len(windows)):
        later = signs[u64(place + WINDOW - 1 >> 6)]
        windows[u64(place)] = shift_in(later, signs[whole], -place) if place & 63 else signs[whole]


@bare_jit
def _walsh_hadamard(values: Array, spare: Array) -> None:
    # Every step has the same shape, which vector instructions can follow. Their number is odd, so
    # the result is in `spare`.
    half = len(values) // 2
    for _ in range(WINDOW - 1):
        sums, differences = spare[:half], spare[half:]
        for i in range(half):
            sums[i] = values[2 * i] + values[2 * i + 1]
            differences[i] = values[2 * i] - values[2 * i + 1]
        values, spare = spare, values


class HammingDependence(Check):
    meaning = (
        "The number of ones in recent output predicts that of the next: the state is mixed too "
        "weakly between outputs, as in sparse shift registers and small chaotic generators."
    )
    control = "weighted"

    def __init__(self, field: Field, *, unit: int) -> None:
        super().__init__(
            field,
            sample=field.words_for(min(unit << 17, BULK_BITS)),
            least=field.words_for(256 * unit),
        )
        self._unit = unit
        self.histogram = Histogram(1 << WINDOW)
        self._flags = np.zeros(_TILE, np.uint8)
        self._windows = 0

    def _signs(self, words: Array) -> Array:
        unit = self._unit
        if unit == 1:
            return self.field.packed(words)
        if unit > 64:
            return pack_flags(weights_of(self.field, words, unit, first_twice=True) > unit // 2)
        symbols = self.field.symbols(words, unit)
        _mark_heavy(symbols, self._flags, signs := np.empty(-(-len(symbols) // 64), np.uint64))
        return signs

    def update(self, words: Array) -> None:
        count = len(words) * self.field.bits // self._unit
        windows = np.empty(max(count - WINDOW + 1, 0), np.uint16)
        _cut_windows(self._signs(words), count, windows)
        self.histogram.add(windows)
        self._windows += len(windows)

    def evidence(self) -> Evidence:
        counts, windows = self.histogram.counts(), self._windows
        # A set that leaves out the window's first place is a shifted copy of one that has it.
        firsts, sums = np.empty((2, len(counts) // 2), np.int32 if windows < 2**31 else np.int64)
        _walsh_hadamard(np.subtract(counts[::2], counts[1::2], out=firsts), sums)
        others = int(np.abs(sums).argmax())
        taps, even = 2 * others + 1, (windows + int(sums[others])) // 2
        places = ", ".join(str(place) for place in range(WINDOW) if taps >> place & 1)
        what = "ones among the bits" if self._unit == 1 else f"heavy {self._unit}-bit words"
        finding = (
            f"the number of {what} at offsets {places} is even in {even / windows:.4%} of "
            f"{windows:,} windows"
        )
        log_p = bonferroni(binomial_two_sided(even, windows), len(sums))
        return Evidence(standard_score(even, windows), log_p, finding)


class Parity(HammingDependence):
    meaning = "An XOR of nearby bits is biased: a short shift register, or weak whitening."
    control = "sticky"

    def __init__(self, field: Field) -> None:
        super().__init__(field, unit=1)
