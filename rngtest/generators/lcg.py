"""Linear congruential generators, x -> (a x + c) mod m."""

from functools import partial

import numpy as np

from rngtest.compiled import Array, kernel, u64
from rngtest.errors import InputError
from rngtest.generators.base import Output, endless

_LOW = 2**64 - 1


@kernel
def _fill_small(out: Array, state: Array, shift: int) -> None:
    # Each row of state is a number in two halves, low first: x, a, c, m.
    x, a, c, m = state[0, 0], state[1, 0], state[2, 0], state[3, 0]
    for i in range(len(out)):
        x = (a * x + c) % m
        out[i] = x >> u64(shift)
    state[0, 0] = x


@kernel
def _fill_binary(out: Array, state: Array, shift: int) -> None:
    low, high = state[0, 0], state[0, 1]
    mask_low = state[3, 0] - u64(1)
    mask_high = state[3, 1] - u64(state[3, 0] == 0)
    half = u64(0xFFFFFFFF)
    a0, a1 = state[1, 0] & half, state[1, 0] >> u64(32)
    for i in range(len(out)):
        x0, x1 = low & half, low >> u64(32)
        middle = a1 * x0 + (a0 * x0 >> u64(32))
        carry = a1 * x1 + (middle >> u64(32)) + ((a0 * x1 + (middle & half)) >> u64(32))
        high = high * state[1, 0] + low * state[1, 1] + carry + state[2, 1]
        low = low * state[1, 0] + state[2, 0]
        high = (high + u64(low < state[2, 0])) & mask_high
        low &= mask_low
        if shift >= 64:
            out[i] = high >> u64(shift - 64)
        else:
            out[i] = (low >> u64(shift)) | ((high << u64(1)) << u64(63 - shift))
    state[0, 0], state[0, 1] = low, high


def lcg(seed: int, *, a: int, m: int, c: int = 0, shift: int | None = None) -> Output:
    """The seed is the state. The output is the state without its low `shift` bits."""
    binary = m & (m - 1) == 0
    if not 2 <= m <= (2**128 if binary else 2**32):
        raise InputError("the modulus m must lie between 2 and 2**32, or be 2**k up to 2**128")
    if a % m == 0:
        raise InputError("the multiplier a must not be 0 modulo m")
    bits = (m - 1).bit_length()
    shift = max(bits - 64, 0) if shift is None else shift
    if not max(bits - 64, 0) <= shift < bits or (shift and not binary):
        raise InputError("shift needs a power-of-two modulus, and must leave 1 to 64 bits")
    if (a * seed + c) % m == seed % m:
        raise InputError(f"the seed {seed} is a degenerate state: the generator never leaves it")
    numbers = (seed % m, a % m, c % m, m)
    state = np.array([[number & _LOW, number >> 64 & _LOW] for number in numbers], np.uint64)
    fill = partial(_fill_binary if binary else _fill_small, state=state, shift=shift)
    word_bits = 32 if bits - shift <= 32 else 64
    low = int(c % m == 0 and not binary and m > 2)  # such a generator never reaches 0
    return Output(endless(fill, word_bits), word_bits, (m >> shift) - low, low)
