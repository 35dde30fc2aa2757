"""Marsaglia's xorshift generators, their scrambled forms, and L'Ecuyer's LFSR113."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rngtest.compiled import Array, bare_jit, u64
from rngtest.errors import InputError
from rngtest.streams.generators.base import (
    Output,
    compiled_output,
    require,
    seed_words,
    words_array,
)
from rngtest.streams.generators.structures import BinaryLinear, Combined, Counter

_LOW = u64(2**32 - 1)
_WEYL = 362437
# For each of LFSR113's registers: its degree, the middle term of its trinomial, and its step.
_LFSR113 = ((31, 6, 18), (29, 2, 2), (28, 13, 7), (25, 3, 13))


def linear_structure(output: Output, *degrees: int, positions: int = 1) -> BinaryLinear:
    """The structure of a fresh `output` whose lowest `positions` bits are linear in its state."""
    words = next(output.blocks)
    while len(words) < 2 * sum(degrees):
        words = np.concatenate([words, next(output.blocks)])
    words = words[: 2 * sum(degrees)]
    sequences = tuple((words >> bit & 1).astype(np.uint8).tobytes() for bit in range(positions))
    return BinaryLinear(degrees, sequences)


def linear_output(
    fill: Callable[..., None],
    state: Array,
    *arguments: object,
    bits: int,
    degrees: tuple[int, ...],
    positions: int = 1,
) -> Output:
    """The output of a function whose lowest `positions` output bits are linear in `state`."""
    start = state.copy()

    def structure() -> BinaryLinear:
        twin = compiled_output(fill, start.copy(), *arguments, span=2**bits, structure=structure)
        return linear_structure(twin, *degrees, positions=positions)

    return compiled_output(fill, state, *arguments, span=2**bits, structure=structure)


def odd_start(seed: int, count: int, bits: int) -> Array:
    """A state that is not all zeros."""
    state = words_array(seed_words(seed, count), bits)
    state[0] |= 1
    return state


@bare_jit
def _fill_one_word(out: Array, state: Array, a: int, b: int, c: int) -> None:
    x = out.dtype.type(state[0])
    for i in range(len(out)):
        x = out.dtype.type(x ^ (x << u64(a)))
        x = out.dtype.type(x ^ (x >> u64(b)))
        x = out.dtype.type(x ^ (x << u64(c)))
        out[i] = x
    state[0] = x


@bare_jit
def _fill_64star(out: Array, state: Array) -> None:
    x = state[0]
    for i in range(len(out)):
        x ^= x >> u64(12)
        x ^= x << u64(25)
        x ^= x >> u64(27)
        out[i] = x * u64(0x2545F4914F6CDD1D)
    state[0] = x


@bare_jit
def _fill_128(out: Array, state: Array) -> None:
    oldest, older, old, last = state[0], state[1], state[2], state[3]
    for i in range(len(out)):
        mixed = (oldest ^ (oldest << u64(11))) & _LOW
        oldest, older, old = older, old, last
        last ^= (last >> u64(19)) ^ (mixed ^ (mixed >> u64(8)))
        out[i] = last
    state[0], state[1], state[2], state[3] = oldest, older, old, last


@bare_jit
def _fill_128plus(out: Array, state: Array) -> None:
    old, last = state[0], state[1]
    for i in range(len(out)):
        out[i] = old + last
        mixed = old ^ (old << u64(23))
        old, last = last, mixed ^ (mixed >> u64(18)) ^ last ^ (last >> u64(5))
    state[0], state[1] = old, last


@bare_jit
def _fill_1024star(out: Array, state: Array) -> None:
    # A block is a multiple of 16 words, so each one starts at the same place in the ring.
    last = state[0]
    for i in range(len(out)):
        place = u64((i + 1) & 15)
        mixed = state[place] ^ (state[place] << u64(31))
        last = state[place] = mixed ^ (mixed >> u64(11)) ^ last ^ (last >> u64(30))
        out[i] = last * u64(0x9E3779B97F4A7C13)


@bare_jit
def _fill_xorwow(out: Array, state: Array, increment: int) -> None:
    x, y, z, w, last, counter = state[0], state[1], state[2], state[3], state[4], state[5]
    for i in range(len(out)):
        mixed = x ^ (x >> u64(2))
        x, y, z, w = y, z, w, last
        last = (last ^ (last << u64(4)) ^ (mixed ^ (mixed << u64(1)))) & _LOW
        counter += u64(increment)
        out[i] = last + counter
    state[0], state[1], state[2], state[3], state[4], state[5] = x, y, z, w, last, counter


@bare_jit
def _step_register(x: Any, degree: int, middle: int, step: int) -> Any:
    new = (((x << u64(middle)) ^ x) & _LOW) >> u64(degree - step)
    return (((x >> u64(32 - degree)) << u64(32 - degree + step)) & _LOW) ^ new


@bare_jit
def _fill_lfsr113(out: Array, state: Array) -> None:
    a, b, c, d = state[0], state[1], state[2], state[3]
    for i in range(len(out)):
        a, b = _step_register(a, *_LFSR113[0]), _step_register(b, *_LFSR113[1])
        c, d = _step_register(c, *_LFSR113[2]), _step_register(d, *_LFSR113[3])
        out[i] = a ^ b ^ c ^ d
    state[0], state[1], state[2], state[3] = a, b, c, d


def xorshift(seed: int, *, a: int, b: int, c: int, bits: int = 32) -> Output:
    """x ^= x << a; x ^= x >> b; x ^= x << c."""
    if bits not in (32, 64):
        raise InputError(f"bits must be 32 or 64, not {bits}")
    for shift in (a, b, c):
        require("a shift", shift, 1, bits - 1)
    state = odd_start(seed, 1, bits)
    return linear_output(_fill_one_word, state, a, b, c, bits=bits, degrees=(bits,), positions=bits)


def xorshift64star(seed: int) -> Output:
    """Vigna's xorshift64*."""
    return linear_output(_fill_64star, odd_start(seed, 1, 64), bits=64, degrees=(64,))


def xorshift128(seed: int) -> Output:
    """Marsaglia's xor128."""
    return linear_output(_fill_128, odd_start(seed, 4, 32), bits=32, degrees=(128,))


def xorshift128plus(seed: int) -> Output:
    """Vigna's xorshift128+."""
    return linear_output(_fill_128plus, odd_start(seed, 2, 64), bits=64, degrees=(128,))


def xorshift1024star(seed: int) -> Output:
    """Vigna's xorshift1024*, with the golden ratio as its multiplier."""
    return linear_output(_fill_1024star, odd_start(seed, 16, 64), bits=64, degrees=(1024,))


def xorwow(seed: int) -> Output:
    """Marsaglia's xorshift of 160 bits plus a counter."""
    register = linear_output(
        _fill_xorwow, np.append(odd_start(seed, 5, 32), u64(0)), 0, bits=32, degrees=(160,)
    )
    return compiled_output(
        _fill_xorwow,
        odd_start(seed, 6, 32),
        _WEYL,
        span=2**32,
        structure=lambda: Combined((register.structure(), Counter(32))),
    )


def lfsr113(seed: int) -> Output:
    """L'Ecuyer's four combined Tausworthe registers."""
    state = words_array(seed_words(seed, 4), 32) | 128  # no register may be zero
    degrees = tuple(degree for degree, _, _ in _LFSR113)
    return linear_output(_fill_lfsr113, state, bits=32, degrees=degrees)
