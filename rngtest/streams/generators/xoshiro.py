"""Blackman and Vigna's xoshiro and xoroshiro generators: a linear engine and a scrambler."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from rngtest.compiled import Array, bare_jit, u64
from rngtest.streams.generators.base import Output
from rngtest.streams.generators.xorshift import linear_output, odd_start

SCRAMBLERS = ("plus", "plusplus", "starstar")
_PLUS, _PLUS_PLUS, _STAR_STAR, _NONE = range(4)


@bare_jit
def _rotated(x: Any, by: int, bits: int) -> Any:
    mask = ~u64(0) >> u64(64 - bits)
    return ((x << u64(by)) | ((x & mask) >> u64(bits - by))) & mask


@bare_jit
def _scrambled(first: Any, other: Any, starred: Any, scrambler: int, by: int, bits: int) -> Any:
    if scrambler == _PLUS:
        return first + other
    if scrambler == _PLUS_PLUS:
        return _rotated(first + other, by, bits) + first
    if scrambler == _STAR_STAR:
        return _rotated(starred * u64(5), 7, bits) * u64(9)
    return first


@bare_jit
def _fill_xoshiro(out: Array, state: Array, scrambler: int) -> None:
    bits = 8 * out.itemsize  # known when compiling, and so are the shifts
    shift, turn, by = (17, 45, 23) if bits == 64 else (9, 11, 7)
    mask = ~u64(0) >> u64(64 - bits)
    s0, s1, s2, s3 = state[0], state[1], state[2], state[3]
    for i in range(len(out)):
        out[i] = _scrambled(s0, s3, s1, scrambler, by, bits)
        even, odd = s0 ^ s2, s1 ^ s3
        s0, s1, s2 = s0 ^ odd, s1 ^ even, (even ^ (s1 << u64(shift))) & mask
        s3 = _rotated(odd, turn, bits)
    state[0], state[1], state[2], state[3] = s0, s1, s2, s3


@bare_jit
def _fill_xoroshiro(out: Array, state: Array, a: int, b: int, c: int, scrambler: int) -> None:
    s0, s1 = state[0], state[1]
    for i in range(len(out)):
        out[i] = _scrambled(s0, s1, s0, scrambler, 17, 64)
        both = s0 ^ s1
        s0, s1 = _rotated(s0, a, 64) ^ both ^ (both << u64(b)), _rotated(both, c, 64)
    state[0], state[1] = s0, s1


def _output(
    fill: Callable[..., None], seed: int, words: int, bits: int, scrambler: str, *shifts: int
) -> Output:
    def start(code: int) -> Output:
        state = odd_start(seed, words, bits)
        return linear_output(fill, state, *shifts, code, bits=bits, degrees=(words * bits,))

    return replace(start(SCRAMBLERS.index(scrambler)), structure=start(_NONE).structure)


def xoshiro(seed: int, state_bits: int, scrambler: str) -> Output:
    """xoshiro128 or xoshiro256."""
    return _output(_fill_xoshiro, seed, 4, state_bits // 4, scrambler)


def xoroshiro128(seed: int, scrambler: str) -> Output:
    """The ++ scrambler comes with an engine of its own."""
    shifts = (49, 21, 28) if scrambler == "plusplus" else (24, 16, 37)
    return _output(_fill_xoroshiro, seed, 2, 64, scrambler, *shifts)
