"""Runs: the lengths of stretches of equal bits.

Successive lengths are independent, and a run has length r with probability 2^-r.
"""

import numpy as np

from rngtest.compiled import Array, bare_jit, shift_in
from rngtest.streams.checks.cells import RenewalCheck
from rngtest.streams.checks.views import Field

_LONGEST = 24


@bare_jit
def _mark_last_bits(packed: Array, marks: Array) -> None:
    # A bit is the last of its run if the next one differs.
    for i in range(len(packed)):
        marks[i] = packed[i] ^ shift_in(packed[min(i + 1, len(packed) - 1)], packed[i], 63)


class Runs(RenewalCheck):
    meaning = "Stretches of equal bits have the wrong lengths, so nearby bits depend on each other."
    control = "sticky"
    trials = "runs of equal bits"

    def __init__(self, field: Field) -> None:
        lengths = np.arange(1, _LONGEST + 1)
        super().__init__(field, 1, 0.5 ** np.minimum(lengths, _LONGEST - 1), lengths)

    def update(self, words: Array) -> None:
        packed = self.field.packed(words)
        marks = np.empty_like(packed)
        _mark_last_bits(packed, marks)
        self.count_waits(marks, len(words) * self.field.bits - 1)
