"""Three values whose signed sum is uneven: an additive generator under a mask that is not uniform.

With e(x) = exp(2 pi i x), one matrix product gives the mean of e(x[n] +- x[n-p] +- x[n-q]) for all
pairs of lags. The largest names a sum, and the half of the circle that it favours. Each later sum
holds a new value, so the number that fall into that half is binomial, exactly.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rngtest.compiled import Array
from rngtest.laws.tails import binomial_upper
from rngtest.streams.checks.base import Check, Evidence
from rngtest.streams.checks.relations import numbers_of, relation_text, top_bits, width_of
from rngtest.streams.checks.views import Field

_BITS = 16
_TRAINING, _TRIALS = 2048, 16384


class BiasedSums(Check):
    meaning = (
        "An additive generator shows through whatever is added to it, because that is not uniform."
    )
    control = "sum(swb43_22,modulo:span=3000000000,bits=30)"
    elastic = False

    def __init__(self, field: Field, *, longest: int) -> None:
        size = field.words_for((longest + _TRAINING + _TRIALS) * width_of(field))
        super().__init__(field, sample=size, most=size)
        self._longest = longest

    def update(self, words: Array) -> None:
        longest = self._longest
        x = top_bits(numbers_of(self.field, words), width_of(self.field), _BITS)
        turns = np.exp(2j * np.pi / 2**_BITS * x[: longest + _TRAINING]).astype(np.complex64)
        # Row p holds the values p places before the newest.
        earlier = sliding_window_view(turns, _TRAINING)[-2::-1]
        signed = np.concatenate([earlier, earlier.conj()])
        means = np.triu((signed * turns[longest:]) @ signed.T, 1)
        np.fill_diagonal(means[:, longest:], 0)  # where the two terms cancel
        rows = np.unravel_index(np.abs(means).argmax(), means.shape)
        weights = [1, *(1 if row < longest else -1 for row in rows)]
        lags = [0, *(int(row) % longest + 1 for row in rows)]
        centre = round(float(np.angle(means[rows])) / (2 * np.pi) * 2**_BITS)
        sums = x[longest + _TRAINING + np.arange(_TRIALS)[:, None] - lags] @ weights
        inside = int((top_bits(sums - centre + 2 ** (_BITS - 2), _BITS, 1) == 0).sum())
        finding = (
            f"{relation_text(weights, [-lag for lag in lags])} falls into one half of the range "
            f"for {inside / _TRIALS:.1%} of {_TRIALS:,} later values"
        )
        self._evidence = Evidence(inside, binomial_upper(inside, _TRIALS), finding)

    def evidence(self) -> Evidence:
        return self._evidence
