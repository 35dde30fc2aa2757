"""What a reference generator is."""

import secrets
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngtest.notation import parse_integer

BLOCK_WORDS = 1 << 15


@dataclass(frozen=True)
class Output:
    """Endless blocks of words that claim to be uniform on `span` values from `low`."""

    blocks: Iterator[NDArray[Any]]
    word_bits: int
    span: int
    low: int = 0
    seeded: bool = True


def endless(fill: Callable[[NDArray[Any]], None], word_bits: int) -> Iterator[NDArray[Any]]:
    """The blocks that successive calls of `fill` produce."""
    while True:
        block = np.empty(BLOCK_WORDS, f"u{word_bits // 8}")
        fill(block)
        yield block


def choose_seed(seed: object) -> int:
    """The user's seed, or a drawn one that every generator accepts and that fits a C int."""
    if seed is None:
        return 2 * secrets.randbelow(2**30 - 1) + 1
    return parse_integer(seed, "--seed", 0, 2**256 - 1)
