"""Multiply-with-carry and subtract-with-borrow generators, and RANLUX.

Each writes the digits in base b of a fraction backwards, so it is a linear congruential generator
with a large modulus in disguise (Marsaglia and Zaman 1991; Couture and L'Ecuyer 1997).
"""

from dataclasses import replace

import numpy as np

from rngtest.compiled import Array, jit, multiply_add, u64
from rngtest.errors import InputError
from rngtest.streams.generators.base import (
    MASK,
    MAX_LAG,
    Output,
    compiled_output,
    reblocked,
    require,
    require_lags,
    seed_words,
    words_array,
)
from rngtest.streams.generators.structures import Carry, Combined, Decimated

_MWC1616 = (36969, 18000)


@jit
def _fill_mwc(out: Array, ring: Array, state: Array, a: int, b: int, bits: int) -> None:
    # state holds the carry and the place in the ring. bits is 0 unless b is a power of two.
    carry, place = state[0], state[1]
    for i in range(len(out)):
        low, high = multiply_add((a, u64(0)), (ring[place], u64(0)), (carry, u64(0)))
        if bits:
            digit = low & (b - u64(1))
            carry = ((low >> u64(1)) >> u64(bits - 1)) | (high << u64(64 - bits))
        else:
            carry, digit = divmod(low, b)
        ring[place] = out[i] = digit
        place = place + u64(1) if place + u64(1) < len(ring) else u64(0)
    state[0], state[1] = carry, place


@jit
def _fill_swb(out: Array, history: Array, state: Array, q: int, b: int) -> None:
    p, borrow = len(history), state[0]
    x = np.concatenate((history, np.empty(len(out), np.uint64)))
    recent, new = x[p - q :], x[p:]
    for n in range(len(out)):
        difference = recent[n] - x[n] - borrow
        borrow = u64(recent[n] < x[n]) | (u64(recent[n] == x[n]) & borrow)
        new[n] = out[n] = difference + borrow * b
    for i in range(p):
        history[i] = x[len(out) + i]
    state[0] = borrow


@jit
def _fill_mwc1616(out: Array, state: Array) -> None:
    upper, lower = state[0], state[1]
    for i in range(len(out)):
        upper = _MWC1616[0] * (upper & 0xFFFF) + (upper >> 16)
        lower = _MWC1616[1] * (lower & 0xFFFF) + (lower >> 16)
        out[i] = (upper << 16) + lower
    state[0], state[1] = upper, lower


def mwc(seed: int, *, a: int, b: int = 2**32, lag: int = 1) -> Output:
    """x[n] + b c[n] = a x[n-lag] + c[n-1]."""
    require("the base b", b, 3, 2**64)
    if b > 2**32 and b.bit_count() > 1:
        raise InputError("a base above 2**32 must be a power of two")
    require("the multiplier a", a, 2, b - 1)
    require("the lag", lag, 1, MAX_LAG)
    *digits, carry = seed_words(seed, lag + 1)
    ring = words_array([digit % b for digit in digits])
    # The two fixed states have a carry of 0 and every digit 0, or of a - 1 and every digit b - 1.
    ring[0] = digits[0] % (b - 2) + 1
    bits = b.bit_length() - 1 if b.bit_count() == 1 else 0
    call = _fill_mwc, ring, words_array([carry % a, 0]), u64(a), u64(b & MASK), bits
    return compiled_output(*call, span=b, structure=lambda: Carry(a * b**lag - 1, b, lag, True))


def mwc1616(seed: int) -> Output:
    """Marsaglia's pair of 16-bit multiply-with-carry generators."""
    upper, lower = seed_words(seed, 2)
    state = np.array([upper % (2**31 - 1) + 1, lower % (2**30 - 1) + 1])
    parts = tuple(Carry(a * 2**16 - 1, 2**16, 1, True) for a in _MWC1616)
    return compiled_output(_fill_mwc1616, state, span=2**32, structure=lambda: Combined(parts))


def _swb_from(digits: list[int], borrow: int, q: int, b: int) -> Output:
    p = len(digits)
    call = _fill_swb, words_array(digits), words_array([borrow]), q, u64(b & MASK)
    return compiled_output(*call, span=b, structure=lambda: Carry(b**p - b**q + 1, b, p, False))


def swb(seed: int, *, p: int, q: int, b: int = 2**32) -> Output:
    """x[n] = (x[n-q] - x[n-p] - borrow) mod b, with p the longer lag."""
    p, q = require_lags(p, q)
    require("the base b", b, 2, 2**64)
    first, *rest = seed_words(seed, p)
    return _swb_from([(first | 1) % b or 1, *(word % b for word in rest)], 0, q, b)


def ranlux_base(seed: int, bits: int) -> Output:
    """The subtract-with-borrow engines of C++ with 24 or 48 bits, seeded as it seeds them."""
    p, q = (24, 10) if bits == 24 else (12, 5)
    x, digits = (seed or 19780503) % 2147483563 or 1, []
    for _ in range(p):
        parts = [x := 40014 * x % 2147483563 for _ in range(bits // 24)]
        digits.append(sum(part << 32 * i for i, part in enumerate(parts)) % 2**bits)
    return _swb_from(digits, int(digits[-1] == 0), q, 2**bits)


def ranlux(seed: int, bits: int) -> Output:
    """Luescher's remedy: throw most of the output away."""
    block, kept = (223, 23) if bits == 24 else (389, 11)
    base = ranlux_base(seed, bits)
    rows = (part.reshape(-1, block) for part in reblocked(base.blocks, 128 * block))
    blocks = reblocked(part[:, :kept].ravel() for part in rows)
    return replace(base, blocks=blocks, structure=lambda: Decimated(base.structure(), block, kept))
