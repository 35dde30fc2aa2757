"""Switches: neighbouring bits that differ too often or too seldom.

Among n fair bits the number of switches is Binomial(n - 1, 1/2), exactly.
"""

from rngtest.compiled import (
    Array,
    bare_jit,
    carry_save,
    lane_ones,
    lane_total,
    load,
    no_lanes,
    popcount,
    shift_in,
    u64,
)
from rngtest.laws.tails import binomial_two_sided
from rngtest.streams.checks.base import BULK_BITS, Check, Evidence, standard_score
from rngtest.streams.checks.views import Field


@bare_jit
def _count_switches(packed: Array, bits: int, before: int) -> int:
    marks = packed[0] ^ (packed[0] << u64(1) | u64(before))
    digits, eights = (no_lanes(), no_lanes(), no_lanes()), no_lanes()
    for i in range(1, len(packed) - 63, 64):
        now = load(packed, i, 64)
        digits, carries = carry_save(digits, now ^ (now << 1 | load(packed, i - 1, 64) >> 63))
        eights += lane_ones(carries)
    count = popcount(marks) + 8 * lane_total(eights)
    for digit in range(3):
        count += lane_total(lane_ones(digits[digit])) << digit
    for i in range((len(packed) - 1 & -64) + 1, len(packed)):
        count += popcount(packed[i] ^ shift_in(packed[i], packed[i - 1], 1))
    if bits % 64:  # a last bit of 1 differs from the zeros that fill its element up
        count -= popcount(packed[-1] >> u64(bits % 64 - 1))
    return int(count)


class BitStream:
    """Joins samples: each comes with the bit before it, and the very first with its own."""

    def __init__(self, field: Field) -> None:
        self._field = field
        self._last: int | None = None
        self.bits = 0

    def advance(self, words: Array) -> tuple[Array, int, int]:
        """The next sample's packed bits, their number, and the bit before them."""
        packed, bits = self._field.packed(words), len(words) * self._field.bits
        before = int(packed[0]) & 1 if self._last is None else self._last
        self._last = int(packed[-1]) >> (bits - 1) % 64 & 1
        self.bits += bits
        return packed, bits, before


class Switches(Check):
    meaning = (
        "Each bit depends on the one before. Too few switches suggest a source sampled faster "
        "than it changes; too many, one that overcorrects."
    )
    control = "sticky"

    def __init__(self, field: Field) -> None:
        super().__init__(field, sample=field.words_for(BULK_BITS), least=field.words_for(8))
        self._stream = BitStream(field)
        self.switches = 0

    def update(self, words: Array) -> None:
        self.switches += _count_switches(*self._stream.advance(words))

    def evidence(self) -> Evidence:
        pairs = self._stream.bits - 1
        finding = (
            f"{self.switches:,} of {pairs:,} neighbouring bits differ "
            f"({self.switches / pairs:.4%}, "
            f"{standard_score(self.switches, pairs):+.1f} standard deviations)"
        )
        return Evidence(self.switches, binomial_two_sided(self.switches, pairs), finding)
