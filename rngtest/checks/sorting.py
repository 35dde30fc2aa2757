"""Sorting of integer keys, for the checks that look for equal ones.

A radix sort takes the same time on any input, so no source can make it slow.
"""

import numpy as np

from rngtest.compiled import Array, kernel, leading_zeros, u64

_DIGIT_BITS = 11


@kernel
def _radix_sort(keys: Array, spare: Array, starts: Array) -> bool:
    used = u64(0)
    for i in range(len(keys)):
        used |= keys[i]
    bits = 64 - leading_zeros(used)
    passes = (bits + _DIGIT_BITS - 1) // _DIGIT_BITS
    for done in range(passes):
        width = (bits + passes - 1) // passes
        shift, mask = u64(done * width), u64((1 << width) - 1)
        for digit in range(1 << width):
            starts[digit] = 0
        for key in keys:
            starts[(key >> shift) & mask] += 1
        total = 0
        for digit in range(1 << width):
            starts[digit], total = total, total + starts[digit]
        for key in keys:
            digit = (key >> shift) & mask
            spare[starts[digit]] = key
            starts[digit] += 1
        keys, spare = spare, keys
    return bool(passes & 1)


def sort_keys(keys: Array) -> Array:
    """A sorted 64-bit copy of `keys`."""
    keys = keys.astype(np.uint64)
    spare = np.empty_like(keys)
    return spare if _radix_sort(keys, spare, np.empty(1 << _DIGIT_BITS, np.uint32)) else keys


def count_repeats(keys: Array) -> int:
    """The number of keys minus the number of different keys."""
    ordered = sort_keys(keys)
    return int(np.count_nonzero(ordered[1:] == ordered[:-1]))
