"""Sound words with one fault each, of the kinds that hardware and glue code have.

Each function takes a `numpy.random.Generator` and returns endless blocks of 32-bit words. Bits
follow each other from the least significant up. These are the stream checks' negative controls.
"""

from collections.abc import Callable, Iterator
from itertools import count
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Words = NDArray[np.uint32]
Blocks = Iterator[Words]

DEFAULT_SPAN = 100
_WORDS = 1 << 15
_BITS = 32 * _WORDS


def _require(**ranges: tuple[float, float, float]) -> None:
    for name, (low, value, high) in ranges.items():
        if not low <= value <= high:
            raise ValueError(f"{name} must lie between {low} and {high}, not {value}")


def _sound(rng: Generator, size: int = _WORDS) -> Words:
    return rng.integers(0, 2**32, size, np.uint32)


def _altered(rng: Generator, alter: Callable[[Words], Any]) -> Blocks:
    while True:
        words = _sound(rng)
        alter(words)
        yield words


def _some(rng: Generator, rate: float, start: int = 0, stop: int = _WORDS) -> NDArray[np.int64]:
    """Each position from `start` to `stop`, with probability `rate`."""
    return start + rng.choice(stop - start, rng.binomial(stop - start, rate), replace=False)


def _pack(bits: NDArray[Any]) -> Words:
    return np.packbits(bits, bitorder="little").view("<u4")


def biased(rng: Generator, *, p: float = 0.51, bit: int | None = None) -> Blocks:
    """Every bit, or the one given, is 1 with probability p."""
    _require(p=(0, p, 1), bit=(0, bit or 0, 31))

    def alter(words: Words) -> None:
        forced = np.zeros(_BITS, np.bool_)
        forced[_some(rng, abs(2 * p - 1), stop=_BITS)] = True
        mask = _pack(forced) & np.uint32(2**32 - 1 if bit is None else 1 << bit)
        words[:] = words | mask if p > 0.5 else words & ~mask

    return _altered(rng, alter)


def sticky(rng: Generator, *, p: float = 0.51) -> Blocks:
    """Each bit equals the one before with probability p."""
    _require(p=(0, p, 1))

    def blocks(last: bool) -> Blocks:
        while True:
            bits = np.logical_xor.accumulate(rng.random(_BITS) >= p) ^ last
            last = bits[-1]
            yield _pack(bits)

    return blocks(bool(rng.integers(2)))


def hum(rng: Generator, *, period: float = 12.7, depth: float = 0.01) -> Blocks:
    """The chance of a 1 swings by depth around a half, with a period in bits."""
    _require(period=(2, period, 1e15), depth=(0, depth, 0.5))
    phases = (2 * np.pi / period * np.arange(start, start + _BITS) for start in count(0, _BITS))
    return (_pack(rng.random(_BITS) < 0.5 + depth * np.sin(phase)) for phase in phases)


def echo(rng: Generator, *, lag: int = 7, bit: int = 11, rate: float = 0.1) -> Blocks:
    """One bit is sometimes a copy of itself, lag words earlier."""
    _require(lag=(1, lag, _WORDS // 2), bit=(0, bit, 31), rate=(0, rate, 1))

    def alter(words: Words) -> None:
        at = _some(rng, rate, lag)
        words[at] ^= (words[at] ^ words[at - lag]) & np.uint32(1 << bit)

    return _altered(rng, alter)


def crosstalk(rng: Generator, *, source: int = 3, bit: int = 20, rate: float = 0.02) -> Blocks:
    """One bit is sometimes a copy of another in the same word."""
    _require(source=(0, source, 31), bit=(0, bit, 31), rate=(0, rate, 1))

    def alter(words: Words) -> None:
        at = _some(rng, rate)
        words[at] ^= ((words[at] >> source ^ words[at] >> bit) & 1) << bit

    return _altered(rng, alter)


def stutter(rng: Generator, *, rate: float = 0.01) -> Blocks:
    """A word is sometimes delivered twice."""
    _require(rate=(0, rate, 1))

    def alter(words: Words) -> None:
        at = _some(rng, rate, 1)
        words[at] = words[at - 1]

    return _altered(rng, alter)


def replay(rng: Generator, *, length: int = 512, lag: int = 10_000) -> Blocks:
    """Once in 32768 words, length words come again from lag words earlier."""
    _require(length=(1, length, _WORDS // 2), lag=(1, lag, _WORDS // 2))

    def alter(words: Words) -> None:
        words[-length:] = words[-length - lag : -lag].copy()

    return _altered(rng, alter)


def dropout(rng: Generator, *, length: int = 3, rate: float = 1e-5) -> Blocks:
    """Now and then, length words in a row are zero."""
    _require(length=(1, length, _WORDS), rate=(0, rate, 1))

    def alter(words: Words) -> None:
        for start in _some(rng, rate):
            words[start : start + length] = 0

    return _altered(rng, alter)


def clipped(rng: Generator, *, longest: int = 16) -> Blocks:
    """No run of equal bits is longer than longest."""
    _require(longest=(1, longest, 64))

    def block() -> Words:
        lengths = rng.geometric(0.5, _BITS)
        lengths = np.minimum(lengths, longest)
        return _pack(np.repeat(np.arange(_BITS) % 2 == 0, lengths)[:_BITS])

    def blocks(last: int) -> Blocks:
        while True:
            words = ~block() if last else block()  # a new run starts with the block
            last = int(words[-1] >> 31)
            yield words

    return blocks(0)


def smoothed(rng: Generator, *, rate: float = 0.05) -> Blocks:
    """A word sometimes keeps the top 6 bits of the one before."""
    _require(rate=(0, rate, 1))

    def alter(words: Words) -> None:
        at = _some(rng, rate, 1)
        words[at] ^= (words[at] ^ words[at - 1]) & np.uint32(0xFC000000)

    return _altered(rng, alter)


def weighted(rng: Generator, *, rate: float = 0.02) -> Blocks:
    """A word is sometimes inverted, so as to have many ones if the one before has."""
    _require(rate=(0, rate, 1))

    def alter(words: Words) -> None:
        at = _some(rng, rate, 1)
        excess = np.bitwise_count(words).astype(np.int64) - 16
        words[at[excess[at] * excess[at - 1] < 0]] ^= np.uint32(2**32 - 1)

    return _altered(rng, alter)


def rotated(rng: Generator, *, rate: float = 0.1) -> Blocks:
    """A word is sometimes the sum of the two before it, rotated."""
    _require(rate=(0, rate, 1))

    def alter(words: Words) -> None:
        at = _some(rng, rate, 2)
        total = words[at - 1] + words[at - 2]
        words[at] = total << 11 | total >> 21

    return _altered(rng, alter)


def dealt(rng: Generator) -> Blocks:
    """Too even: 16-bit values are dealt from a shuffled deck."""
    return (rng.permutation(1 << 16).astype("<u2").view("<u4") for _ in count())


def hashed(rng: Generator, *, rounds: int = 2) -> Blocks:
    """A 64-bit counter goes through too few rounds of multiplying and shifting."""
    _require(rounds=(1, rounds, 8))

    def block(start: int) -> Words:
        state = np.arange(start, start + _WORDS // 2, dtype=np.uint64)
        for _ in range(rounds):
            state *= np.uint64(0xD1342543DE82EF95)
            state ^= state >> np.uint64(32)
        return state.astype("<u8").view("<u4")

    return map(block, count(int(rng.integers(2**62)), _WORDS // 2))


def modulo(rng: Generator, *, span: int = DEFAULT_SPAN, bits: int = 10) -> Blocks:
    """Values below span, made as the remainder of a number with too few bits."""
    _require(span=(2, span, 2**32 - 1), bits=(1, bits, 32))
    return ((_sound(rng) >> 32 - bits) % np.uint32(span) for _ in count())


FAULTS: tuple[Callable[..., Blocks], ...] = (
    *(biased, sticky, hum, echo, crosstalk, stutter, replay, dropout, clipped, smoothed),
    *(weighted, rotated, dealt, hashed, modulo),
)
