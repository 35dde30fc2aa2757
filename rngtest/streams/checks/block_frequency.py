"""Block frequency: a bias that drifts or comes in bursts, and so cancels over the whole stream.

At each of several block sizes m, the standard scores z of the blocks' ones are squared and added,
and the most lopsided block is also tested alone, exactly. The sum is chi-square in the limit. Its
far tails use Chernoff's bound for that law, which holds for fair bits too: writing exp(+-t z^2)
as a Gaussian average turns E exp(t z^2) into an average of cosh^m, and cosh x <= exp(x^2 / 2),
and E exp(-t z^2) into one of cos^m, whose further peaks add less than 1e-16 while t <= m / 16.
"""

import numpy as np

from rngtest.compiled import Array, bare_jit
from rngtest.laws.combine import guarded, sidak, two_sided
from rngtest.laws.tails import binomial_two_sided, gamma_chernoff, gamma_lower, gamma_upper
from rngtest.streams.checks.base import BULK_BITS, Check, Evidence, strongest
from rngtest.streams.checks.hamming_weight import weights_of
from rngtest.streams.checks.views import Field

SIZES = tuple(512 * 8**level for level in range(5))
_LEAST_BLOCKS = 16  # with fewer, the sum of squares is too coarse for its limit law


@bare_jit
def _add_blocks(weights: Array, blocks: Array, squares: Array, extremes: Array) -> None:
    count = len(weights)
    for level in range(len(blocks)):
        half, total, extreme = 256 << 3 * level, 0, 0
        for i in range(count):
            excess = abs(weights[i] - half)
            total, extreme = total + excess * excess, max(extreme, excess)
        blocks[level] += count
        squares[level] += 2 * total / half
        extremes[level] = max(extremes[level], extreme)
        count //= 8
        for i in range(count):
            ones = 0
            for j in range(8):
                ones += weights[8 * i + j]
            weights[i] = ones


class BlockFrequency(Check):
    meaning = (
        "The share of ones wanders or jumps over time, as with temperature or supply drift, or "
        "is held too steady by a balancing circuit."
    )
    control = "hum:period=100000"

    def __init__(self, field: Field) -> None:
        super().__init__(
            field, sample=field.words_for(BULK_BITS), least=field.words_for(4 * SIZES[0])
        )
        self.blocks = np.zeros(len(SIZES), np.int64)
        self.squares = np.zeros(len(SIZES))
        self.extremes = np.zeros(len(SIZES), np.int64)

    def update(self, words: Array) -> None:
        weights = weights_of(self.field, words, SIZES[0])
        _add_blocks(weights, self.blocks, self.squares, self.extremes)

    def evidence(self) -> Evidence:
        return strongest(
            [self._worst_block(level) for level in np.flatnonzero(self.blocks).tolist()]
            + [self._spread(level) for level, n in enumerate(self.blocks) if n >= _LEAST_BLOCKS]
        )

    def _worst_block(self, level: int) -> Evidence:
        size, excess = SIZES[level], int(self.extremes[level])
        log_p = sidak(binomial_two_sided(size // 2 + excess, size), int(self.blocks[level]))
        finding = f"one block of {size:,} bits has {0.5 + excess / size:.2%} of its bits alike"
        return Evidence(2 * excess / size**0.5, log_p, finding)

    def _spread(self, level: int) -> Evidence:
        size, shape = SIZES[level], int(self.blocks[level]) / 2
        x = float(self.squares[level]) / 2
        low = max(x, shape / (1 + size / 8))  # keeps the tilt within m / 16
        log_p = two_sided(
            guarded(gamma_lower(low, shape), lambda: gamma_chernoff(low, shape)),
            guarded(gamma_upper(x, shape), lambda: gamma_chernoff(x, shape)),
        )
        finding = (
            f"the ones in blocks of {size:,} bits have {x / shape:.4f} times the variance that "
            "they should"
        )
        return Evidence(x / shape, log_p, finding)
