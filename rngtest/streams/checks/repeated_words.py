"""Repeated words: a byte or word that equals the one before it, too often or too seldom.

Whether each symbol of w bits equals its predecessor is an independent trial with probability
2^-w, so the count is binomial, exactly.
"""

import numpy as np

from rngtest.compiled import Array
from rngtest.laws.tails import binomial_two_sided
from rngtest.streams.checks.base import BULK_BITS, Check, Evidence, strongest
from rngtest.streams.checks.views import Field


class RepeatedWords(Check):
    meaning = (
        "Too many suggest a register read again before it was refreshed. Too few suggest a health "
        "test that discards repeats."
    )
    control = "stutter"

    def __init__(self, field: Field) -> None:
        super().__init__(field, sample=field.words_for(BULK_BITS), least=field.words_for(1024))
        widths = sorted({8, 16, 32, 64} if 64 % field.bits == 0 else {field.bits})
        self.repeats = dict.fromkeys(widths, 0)
        self.pairs = dict.fromkeys(widths, 0)

    def update(self, words: Array) -> None:
        for width in self.repeats:
            symbols = self.field.symbols(words, width)
            self.repeats[width] += int(np.count_nonzero(symbols[1:] == symbols[:-1]))
            self.pairs[width] += max(len(symbols) - 1, 0)

    def evidence(self) -> Evidence:
        return strongest([self._weigh(width) for width in self.repeats])

    def _weigh(self, width: int) -> Evidence:
        repeats, pairs = self.repeats[width], self.pairs[width]
        finding = (
            f"{repeats:,} of {pairs:,} {width}-bit words equal the word before, where "
            f"{pairs * 0.5**width:,.6g} are expected"
        )
        return Evidence(repeats, binomial_two_sided(repeats, pairs, 0.5**width), finding)
