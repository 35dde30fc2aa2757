"""Differences at lags that are large powers of two: T-functions, also truncated ones.

If each bit of the next state depends only on the bits at and below it, bit k has a period of at
most 2^(k + 1), and is far from random at a half, a quarter or an eighth of that. So short
stretches are kept from the places 0, L, 2L and 3L for every power of two L, and the last digits of
their differences are counted. Each difference holds a new value with coefficient 1, so the count
of each digit is binomial, exactly.
"""

import numpy as np

from rngtest.compiled import Array
from rngtest.laws.combine import bonferroni
from rngtest.laws.tails import binomial_two_sided
from rngtest.streams.checks.base import BULK_BITS, Check, Evidence, strongest
from rngtest.streams.checks.views import Field

STRETCH = 1 << 13
_BITS = 3
_PLACES = sorted({0, *(order * STRETCH << k for order in (1, 3) for k in range(50))}, reverse=True)


class FarDifferences(Check):
    meaning = (
        "The low bits have a period that is a power of two: the state's high bits never reach its "
        "low ones, as in a T-function or a congruential generator."
    )
    control = "quadratic:a=2,b=3,c=1,m=2**20"

    def __init__(self, field: Field) -> None:
        super().__init__(field, sample=field.words_for(BULK_BITS), least=2 * STRETCH)
        self._bits = min(field.bits, _BITS)
        self._words, self._waiting = 0, list(_PLACES)
        self._kept: dict[int, Array] = {}
        self._found: list[Evidence] = []

    def update(self, words: Array) -> None:
        start, self._words = self._words, self._words + len(words)
        while (place := self._waiting[-1]) < self._words:
            part = words[max(place - start, 0) : place + STRETCH - start].astype(np.uint8)
            self._kept[place] = np.concatenate([self._kept.get(place, part[:0]), part])
            if len(self._kept[place]) < STRETCH:
                return
            self._waiting.pop()
            self._found += [
                self._weigh(place // order, order)
                for order in (1, 2, 3)
                if place and place % order == 0 and (lag := place // order).bit_count() == 1
                if lag >= STRETCH
            ]

    def _weigh(self, lag: int, order: int) -> Evidence:
        differences = np.diff([self._kept[i * lag] for i in range(order + 1)], order, axis=0)[0]
        digits = 1 << self._bits
        counts = np.bincount(differences & digits - 1, minlength=digits)
        # The last bit alone, and each digit.
        shares = [(int(counts[::2].sum()), 0.5, "even")]
        shares += [(int(n), 1 / digits, f"{k} modulo {digits}") for k, n in enumerate(counts)]
        log_p, count, share, what = min(
            (binomial_two_sided(n, STRETCH, share), n, share, what) for n, share, what in shares
        )
        finding = (
            f"{count:,} of {STRETCH:,} differences of order {order} at a lag of "
            f"2^{lag.bit_length() - 1} words are {what}, where {share * STRETCH:,.0f} are expected"
        )
        return Evidence(count, bonferroni(log_p, len(shares)), finding)

    def evidence(self) -> Evidence:
        return strongest(self._found)
