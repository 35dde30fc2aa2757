"""A simple state behind a mixing output function: O'Neill's PCG32, and SplitMix."""

from rngtest.compiled import Array, bare_jit, u64
from rngtest.streams.generators.base import MASK, Output, compiled_output, seed_words, words_array
from rngtest.streams.generators.structures import Counter, Linear, Scrambled

_MULTIPLIER = 6364136223846793005
_LOW = u64(2**32 - 1)


@bare_jit
def _fill_pcg32(out: Array, state: Array, increment: int) -> None:
    x = state[0]
    for i in range(len(out)):
        word, turn = ((x ^ (x >> u64(18))) >> u64(27)) & _LOW, x >> u64(59)
        out[i] = (word | (word << u64(32))) >> turn
        x = x * u64(_MULTIPLIER) + increment
    state[0] = x


@bare_jit
def _fill_splitmix32(out: Array, state: Array) -> None:
    x = state[0]
    for i in range(len(out)):
        x = (x + u64(0x9E3779B9)) & _LOW
        mixed = ((x ^ (x >> u64(16))) * u64(0x85EBCA6B)) & _LOW
        mixed = ((mixed ^ (mixed >> u64(13))) * u64(0xC2B2AE35)) & _LOW
        out[i] = mixed ^ (mixed >> u64(16))
    state[0] = x


@bare_jit
def _fill_splitmix64(out: Array, state: Array) -> None:
    x = state[0]
    for i in range(len(out)):
        x += u64(0x9E3779B97F4A7C15)
        mixed = (x ^ (x >> u64(30))) * u64(0xBF58476D1CE4E5B9)
        mixed = (mixed ^ (mixed >> u64(27))) * u64(0x94D049BB133111EB)
        out[i] = mixed ^ (mixed >> u64(31))
    state[0] = x


def pcg32(seed: int) -> Output:
    """PCG XSH RR 64/32."""
    start, stream = seed_words(seed, 2)
    structure = Scrambled(Linear(_MULTIPLIER, stream | 1, 2**64))
    call = _fill_pcg32, words_array([start]), u64(stream | 1)
    return compiled_output(*call, span=2**32, structure=lambda: structure)


def splitmix32(seed: int) -> Output:
    """A 32-bit counter through MurmurHash3's finaliser."""
    state = words_array(seed_words(seed, 1), 32)
    return compiled_output(_fill_splitmix32, state, span=2**32, structure=lambda: Counter(32))


def splitmix64(seed: int) -> Output:
    """The seed is the state, if it fits."""
    state = words_array([seed] if seed <= MASK else seed_words(seed, 1))
    return compiled_output(_fill_splitmix64, state, span=2**64, structure=lambda: Counter(64))
