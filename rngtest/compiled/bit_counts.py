"""Counts of bits in bulk, which several checks share. Carry-save adders do most of the counting."""

import numpy as np

from rngtest.compiled import (
    Array,
    bare_jit,
    carry_save,
    gather,
    lane_ones,
    lane_total,
    load,
    no_lanes,
    popcount,
    put,
    u64,
)

MOST_ROWS = 1 << 14
_LEVELS = 4  # of four binary digits each
_DIGITS = 8 * (MOST_ROWS // 16 + 16)  # where they start in the scratch space


@bare_jit
def count_differing(first: Array, a: int, second: Array, b: int, words: int) -> int:
    # The bits that differ among so many 64-bit words, from first[a] and second[b] on.
    digits, eights = (no_lanes(), no_lanes(), no_lanes()), no_lanes()
    for _ in range(words >> 6):
        digits, carries = carry_save(digits, load(first, a, 64) ^ load(second, b, 64))
        eights += lane_ones(carries)
        a, b = a + 512 // first.itemsize, b + 512 // second.itemsize
    eights = (eights << 3) + (lane_ones(digits[2]) << 2) + (lane_ones(digits[1]) << 1)
    count = lane_total(eights + lane_ones(digits[0]))
    for _ in range(words & 63):
        count += popcount(lane_total(load(first, a, 1) ^ load(second, b, 1)))
        a, b = a + 8 // first.itemsize, b + 8 // second.itemsize
    return int(count)


def column_scratch() -> Array:
    """For `count_columns`."""
    return np.empty(_DIGITS + 32 * _LEVELS, np.uint64)


@bare_jit
def count_columns(octets: Array, rows: Array, scratch: Array, counts: Array) -> None:
    # A row is the 512 bits from a place in `octets` on. There are up to MOST_ROWS, a multiple of
    # 16. The ones in column c go to counts[c % 16 * 32 + c // 16], which has 16 bits.
    left = len(rows) >> 4
    for level in range(_LEVELS):
        digits = (no_lanes(), no_lanes(), no_lanes(), no_lanes())
        for i in range(left):  # each level adds up the carries of the one before
            digits, carries = carry_save(
                digits, load(scratch, 128 * i, 128) if level else gather(octets, rows, 16 * i)
            )
            put(scratch, 8 * i, carries)
        for i in range(left, left + 15 & -16):
            put(scratch, 8 * i, no_lanes())
        left = left + 15 >> 4
        for i in range(4):
            put(scratch, _DIGITS + 32 * level + 8 * i, digits[i])
    for bit in range(16):
        sums = no_lanes()
        for digit in range(14, -1, -1):
            sums += sums + (load(scratch, _DIGITS + 8 * digit, 8) >> bit & u64(0x0001000100010001))
        put(counts, 32 * bit, sums)
