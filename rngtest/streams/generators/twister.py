"""The Mersenne Twisters, seeded as Matsumoto and Nishimura's code and C++ seed them."""

import random
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rngtest.compiled import Array, jit, u64
from rngtest.streams.generators.base import MASK, Output, compiled_output, seed_words, words_array
from rngtest.streams.generators.libraries import random_output, random_state_output
from rngtest.streams.generators.structures import Opaque
from rngtest.streams.generators.xorshift import linear_structure

_DEGREE = 19937
_WORDS, _MIDDLE = 312, 156


@jit
def _fill_64(out: Array, history: Array) -> None:
    x = np.concatenate((history, np.empty(len(out), np.uint64)))
    for n in range(len(out)):
        joined = (x[n] >> u64(31) << u64(31)) | (x[n + 1] & u64(2**31 - 1))
        word = x[n + _MIDDLE] ^ (joined >> u64(1)) ^ ((joined & u64(1)) * u64(0xB5026F5AA96619E9))
        x[n + _WORDS] = word
        word ^= (word >> u64(29)) & u64(0x5555555555555555)
        word ^= (word << u64(17)) & u64(0x71D67FFFEDA60000)
        word ^= (word << u64(37)) & u64(0xFFF7EEE000000000)
        out[n] = word ^ (word >> u64(43))
    for i in range(_WORDS):
        history[i] = x[len(out) + i]


def _twister(start: Callable[[], Output]) -> Output:
    return replace(start(), structure=lambda: linear_structure(start(), _DEGREE))


def mt19937(seed: int) -> Output:
    """A seed beyond 32 bits is taken as an array of words."""
    key = [seed >> shift & 0xFFFFFFFF for shift in range(0, seed.bit_length(), 32)]
    return _twister(lambda: random_state_output(np.random.RandomState(key if key[1:] else seed)))


def python_random(seed: int) -> Output:
    """`random.Random(seed)`."""
    return _twister(lambda: random_output(random.Random(seed)))


def mt19937_64(seed: int) -> Output:
    """The twister with 64-bit words."""
    words = [seed] if seed <= MASK else seed_words(seed, 1)
    for i in range(1, _WORDS):
        words.append(6364136223846793005 * (words[-1] ^ words[-1] >> 62) + i & MASK)
    return _twister(
        lambda: compiled_output(_fill_64, words_array(words), span=2**64, structure=Opaque)
    )
