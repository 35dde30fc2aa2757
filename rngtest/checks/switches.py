"""Switches: neighbouring bits that differ too often or too seldom.

Among n fair bits the number of switches is Binomial(n - 1, 1/2), exactly.
"""

import numpy as np

from rngtest.checks.base import Check, Evidence, standard_score
from rngtest.checks.frequency import count_ones
from rngtest.checks.views import Field
from rngtest.compiled import Array, kernel, u64
from rngtest.laws.tails import binomial_two_sided


@kernel
def _mark_switches(packed: Array, bits: int, before: int, out: Array) -> None:
    out[0] = packed[0] ^ ((packed[0] << u64(1)) | u64(before))
    later, marks = packed[1:], out[1:]
    for i in range(len(later)):
        marks[i] = later[i] ^ ((later[i] << u64(1)) | (packed[i] >> u64(63)))
    out[-1] &= ~u64(0) >> u64(-bits % 64)


class SwitchMarks:
    """Marks each bit that differs from the one before it, across samples. The first is not one."""

    def __init__(self, field: Field) -> None:
        self._field = field
        self._last: int | None = None
        self.bits = 0

    def of(self, words: Array) -> Array:
        """The marks of the next sample, packed."""
        packed, bits = self._field.packed(words), len(words) * self._field.bits
        marks = np.empty_like(packed)
        before = int(packed[0]) & 1 if self._last is None else self._last
        _mark_switches(packed, bits, before, marks)
        self._last = int(packed[-1]) >> (bits - 1) % 64 & 1
        self.bits += bits
        return marks


class Switches(Check):
    meaning = (
        "Each bit depends on the one before. Too few switches suggest a source sampled faster "
        "than it changes; too many, one that overcorrects."
    )
    control = "sticky"

    def __init__(self, field: Field) -> None:
        super().__init__(field, sample=field.words_for(1 << 21), least=field.words_for(8))
        self._marks = SwitchMarks(field)
        self.switches = 0

    def update(self, words: Array) -> None:
        self.switches += count_ones(self._marks.of(words))

    def evidence(self) -> Evidence:
        pairs = self._marks.bits - 1
        finding = (
            f"{self.switches:,} of {pairs:,} neighbouring bits differ "
            f"({self.switches / pairs:.4%}, "
            f"{standard_score(self.switches, pairs):+.1f} standard deviations)"
        )
        return Evidence(self.switches, binomial_two_sided(self.switches, pairs), finding)
