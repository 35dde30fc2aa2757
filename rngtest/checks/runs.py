"""Runs: the lengths of stretches of equal bits.

Successive lengths are independent, and a run has length r with probability 2^-r.
"""

import numpy as np

from rngtest.checks.cells import RenewalCheck
from rngtest.checks.views import Field
from rngtest.compiled import Array, i64, kernel, u64

_LONGEST = 24


@kernel
def _count_runs(packed: Array, bits: int, quota: int, counts: Array) -> None:
    length, previous = 0, packed[0] & u64(1)
    for i in range(1, bits):
        if quota == 0:
            break
        bit = (packed[u64(i >> 6)] >> u64(i & 63)) & u64(1)
        ends = i64((bit != previous) | (length == len(counts) - 1))
        counts[u64(length)] += ends
        quota -= ends
        length = (length + 1) * (1 - ends)
        previous = bit


class Runs(RenewalCheck):
    meaning = "Stretches of equal bits have the wrong lengths, so nearby bits depend on each other."
    control = "sticky"
    trials = "runs of equal bits"

    def __init__(self, field: Field) -> None:
        lengths = np.arange(1, _LONGEST + 1)
        super().__init__(field, 1, 0.5 ** np.minimum(lengths, _LONGEST - 1), lengths)

    def update(self, words: Array) -> None:
        bits = len(words) * self.field.bits
        _count_runs(self.field.packed(words), bits, self.quota(bits - 1), self.counts)
