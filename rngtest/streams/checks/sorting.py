"""Sorting and counting of integer keys, for the checks that look for equal ones.

Both are fastest on evenly spread keys. Other keys fall back on a full radix sort, so no source
can make them slow.
"""

import numpy as np

from rngtest.compiled import Array, bare_jit, i64, leading_zeros, u64

_DIGIT_BITS = 11


@bare_jit
def _radix_sort(keys: Array, spare: Array, low: int, high: int, starts: Array) -> None:
    # Orders by the bits from `low` up to `high`.
    passes = (high - low + _DIGIT_BITS - 1) // _DIGIT_BITS
    for done in range(passes):
        width = (high - low + passes - 1) // passes
        shift, mask = u64(low + done * width), u64((1 << width) - 1)
        for digit in range(1 << width):
            starts[digit] = 0
        for i in range(len(keys)):
            starts[(keys[i] >> shift) & mask] += 1
        total = 0
        for digit in range(1 << width):
            starts[digit], total = total, total + starts[digit]
        for i in range(len(keys)):
            key = keys[i]
            digit = (key >> shift) & mask
            place = starts[digit]
            starts[digit] = place + 1
            spare[place] = key
        keys, spare = spare, keys
    for i in range(len(keys) * (passes & 1)):
        spare[i] = keys[i]


@bare_jit
def _sort(keys: Array, spare: Array, starts: Array) -> None:
    # The top bits nearly decide the order, and insertion does the rest if that is little.
    used = u64(0)
    for i in range(len(keys)):
        used |= keys[i]
    bits, deciding = 64 - leading_zeros(used), 67 - leading_zeros(u64(len(keys)))
    _radix_sort(keys, spare, max(bits - deciding, 0), bits, starts)
    moves = len(keys)
    for i in range(1, len(keys)):
        key, j = keys[u64(i)], i
        while j and keys[u64(j - 1)] > key:
            keys[u64(j)] = keys[u64(j - 1)]
            j -= 1
        if j < i:
            keys[u64(j)] = key
            moves -= i - j
            if moves < 0:
                _radix_sort(keys, spare, i64(0), bits, starts)
                return


@bare_jit
def _keep_crowded(keys: Array, multiplier: int, slots: Array) -> int:
    # Equal keys share a slot, so a key that is alone in its slot is dropped. A slot has two bits:
    # taken, and taken again. Returns how many keys are left at the front.
    shift = u64(min(leading_zeros(u64(len(keys) - 1)) - 2, 59))
    for i in range(u64(1) << (u64(59) - shift)):
        slots[i] = 0
    for i in range(len(keys)):
        slot = (keys[i] * multiplier) >> shift
        word, taken = slots[slot >> u64(5)], u64(1) << (slot << u64(1) & u64(63))
        slots[slot >> u64(5)] = word | taken | (word & taken) << u64(1)
    count = 0
    for i in range(len(keys)):
        key = keys[i]
        slot = (key * multiplier) >> shift
        keys[u64(count)] = key
        count += i64(slots[slot >> u64(5)] >> (slot << u64(1) & u64(63)) & u64(2)) >> 1
    return count


@bare_jit
def _count_repeats(keys: Array, bits: int, spare: Array, starts: Array) -> int:
    # With `bits`, of the spacings. As one function, both uses share the compiling of the sort.
    if bits:
        _sort(keys, spare, starts)
        for i in range(len(keys) - 1):
            spare[i] = keys[i + 1] - keys[i]
        spare[-1] = (keys[0] - keys[-1]) & ~u64(0) >> u64(64 - bits)
        keys, spare = spare, keys
    multiplier = u64(0x9E3779B97F4A7C15)
    while len(keys) > 1:
        before = len(keys)
        keys = keys[: _keep_crowded(keys, multiplier, spare)]
        if 2 * len(keys) > before:
            break
        multiplier *= u64(0xD1342543DE82EF95)
    _sort(keys, spare[: len(keys)], starts)
    repeats = 0
    for i in range(1, len(keys)):
        repeats += keys[i] == keys[i - 1]
    return repeats


def _room(keys: Array) -> tuple[Array, Array]:
    return np.empty(len(keys), np.uint64), np.empty(1 << _DIGIT_BITS, np.uint32)


def count_repeats(keys: Array) -> int:
    """The number of keys minus the number of different keys."""
    return _count_repeats(keys.astype(np.uint64), 0, *_room(keys))


def count_repeated_spacings(keys: Array, bits: int) -> int:
    """The same for the spacings between neighbours, with the keys on a circle of 2^bits places."""
    return _count_repeats(keys.astype(np.uint64), bits, *_room(keys))
