"""Linear complexity: a bit position that obeys a linear recurrence over GF(2).

The Berlekamp-Massey algorithm finds the length L of the shortest recurrence that produces n bits.
Exactly 2^min(2n - 2L, 2L - 1) sequences have a given L > 0 (Rueppel, Analysis and Design of
Stream Ciphers, 1986), so L stays within a few units of n / 2, and one sequence is enough to
expose a recurrence of degree below that.
"""

import math

import numpy as np

from rngtest.compiled import Array, bare_jit, shift_in, u64
from rngtest.laws.combine import bonferroni, sidak
from rngtest.streams.checks.base import Check, Evidence
from rngtest.streams.checks.views import Field, bit_planes

_PAD = 2  # zero words in front of the sequence, for the shifted reads


def log_p_value(complexity: int, n: int) -> float:
    """Twice the tail on the side of n / 2 where `complexity` lies."""
    if 2 * complexity <= n:
        power, sign = 2 * complexity + 1, 1
    else:
        power, sign = 2 * (n - complexity + 1), -1
    tail = (power - n) * math.log(2) + math.log1p(sign * 0.5**power) - math.log(3)
    return bonferroni(tail, 2)


@bare_jit
def _berlekamp_massey(current: Array, saved: Array, spare: Array, n: int) -> int:
    # In place of the connection polynomials this keeps their products with the sequence. The
    # discrepancy is then one bit of the product, and an update is a shift and an XOR.
    length, saved_at = 0, -1
    for step in range(n):
        start = _PAD + (step >> 6)
        if not (current[start] >> u64(step & 63)) & u64(1):
            continue
        back, shift = (step - saved_at) >> 6, u64((step - saved_at) & 63)
        old, new = current[start:], spare[start:]
        high, low = saved[start - back :], saved[start - back - 1 :]
        if 2 * length > step:
            for i in range(len(old)):
                old[i] ^= shift_in(high[i], low[i], shift)
            continue
        for i in range(len(old)):
            new[i] = old[i] ^ shift_in(high[i], low[i], shift)
        length, saved_at = step + 1 - length, step
        current, saved, spare = spare, current, saved
    return length


def linear_complexity(packed: Array, n: int) -> int:
    """The linear complexity of the first `n` bits."""
    sequence = np.concatenate([np.zeros(_PAD, np.uint64), packed])
    return _berlekamp_massey(sequence, sequence.copy(), sequence.copy(), n)


class LinearComplexity(Check):
    """The first `length` bits of the view or, with `each_bit`, of each position in it."""

    meaning = (
        "The generator is linear over GF(2) in these bits, as are xorshift, the Mersenne Twister, "
        "shift registers, and the low bit of additive generators: past output predicts them."
    )
    control = "mt19937"

    def __init__(self, field: Field, *, length: int, each_bit: bool = False) -> None:
        # Reading 64 positions also finds a linear bit in a word wider than the one assumed.
        self._positions = 1 if not each_bit else 64 if 64 % field.bits == 0 else field.bits
        most = field.words_for(length * self._positions)
        least = field.words_for(128 * self._positions)
        super().__init__(field, sample=most, least=least, most=most)
        self._samples: list[Array] = []

    def update(self, words: Array) -> None:
        self._samples.append(words.copy())

    def evidence(self) -> Evidence:
        words = np.concatenate(self._samples)
        if self._positions == 1:
            sequences, n = self.field.packed(words)[None], len(words) * self.field.bits
        else:
            sequences = bit_planes(self.field.symbols(words, self._positions), self._positions)
            n = 64 * sequences.shape[1]
        complexities = [linear_complexity(sequence, n) for sequence in sequences]
        worst = min(complexities, key=lambda complexity: log_p_value(complexity, n))
        which = "the bits"
        if self._positions > 1:
            which = f"the values of bit {complexities.index(worst)} of each {self._positions} bits"
        finding = (
            f"{which} follow a linear recurrence of degree {worst:,}; {n:,} random bits need one "
            f"of degree about {n // 2:,}"
        )
        return Evidence(worst, sidak(log_p_value(worst, n), self._positions), finding)
