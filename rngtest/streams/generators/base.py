"""What a reference generator is, and what the families share."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngtest.errors import InputError
from rngtest.notation import format_integer
from rngtest.streams.generators.structures import Opaque, Structure

BLOCK_WORDS = 1 << 15
MAX_LAG = 50_000
MASK = 2**64 - 1

Blocks = Iterator[NDArray[Any]]


class DegenerateSeedError(InputError):
    """The seed is a state that the generator cannot get out of."""

    def __init__(self, seed: int, why: str = "the generator never leaves it") -> None:
        super().__init__(f"the seed {seed} is a degenerate state: {why}")


@dataclass(frozen=True)
class Output:
    """Endless blocks of words that claim to be uniform on `span` values from `low`."""

    blocks: Blocks
    word_bits: int
    span: int
    low: int = 0
    seeded: bool = True
    structure: Callable[[], Structure] = Opaque
    origin: object = None  # a library's own object, which may be able to spawn or jump


def compiled_output(
    fill: Callable[..., None],
    *arguments: object,
    span: int,
    low: int = 0,
    structure: Callable[[], Structure],
) -> Output:
    """The output of a compiled ``fill(out, *arguments)`` that keeps its state in the arguments."""
    word_bits = 32 if low + span <= 2**32 else 64

    def blocks() -> Blocks:
        while True:
            block = np.empty(BLOCK_WORDS, f"u{word_bits // 8}")
            fill(block, *arguments)
            yield block

    return Output(blocks(), word_bits, span, low, structure=structure)


def reblocked(parts: Blocks, size: int = BLOCK_WORDS) -> Blocks:
    """The same values, in blocks of `size`."""
    held = next(parts)
    while True:
        while len(held) < size:
            held = np.concatenate([held, next(parts)]) if len(held) else next(parts)
        yield held[:size]
        held = held[size:]


def seed_words(seed: int, count: int) -> list[int]:
    """`count` outputs of SplitMix64 from `seed`, the usual way to fill a large state."""
    state = seed & MASK
    if seed > MASK:  # every bit of a long seed counts
        state ^= seed_words(seed >> 64, 1)[0]
    words = []
    for _ in range(count):
        state = (state + 0x9E3779B97F4A7C15) & MASK
        mixed = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 & MASK
        mixed = (mixed ^ mixed >> 27) * 0x94D049BB133111EB & MASK
        words.append(mixed ^ mixed >> 31)
    return words


def words_array(numbers: list[int], bits: int = 64) -> NDArray[np.uint64]:
    """The low `bits` bits of each number."""
    return np.array([number % 2**bits for number in numbers], np.uint64)


def require(name: str, value: int, least: int, most: int) -> None:
    """Refuse a parameter outside its limits."""
    if not least <= value <= most:
        raise InputError(
            f"{name} must lie between {least} and {format_integer(most)}, not "
            f"{format_integer(value)}"
        )


def require_lags(p: int, q: int) -> tuple[int, int]:
    """The longer and the shorter of two different lags."""
    for lag in (p, q):
        require("a lag", lag, 1, MAX_LAG)
    if p == q:
        raise InputError("the two lags must differ")
    return max(p, q), min(p, q)
