"""The generators of NumPy, of Python and of the operating system."""

import os
import random
from collections.abc import Callable
from dataclasses import replace
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngtest.streams.generators.base import BLOCK_WORDS, Output


def _output(draw: Callable[[int], NDArray[Any]], bits: int, *, seeded: bool = True) -> Output:
    return Output(map(draw, repeat(BLOCK_WORDS)), bits, 2**bits, seeded=seeded)


def bit_generator_output(source: np.random.BitGenerator) -> Output:
    """The words of a NumPy bit generator, as NumPy's samplers get them."""
    bits = 32 if isinstance(source, np.random.MT19937) else 64
    rng, dtype = np.random.Generator(source), np.uint32 if bits == 32 else np.uint64
    output = _output(lambda count: rng.integers(0, 2**bits, count, dtype), bits)
    return replace(output, origin=source)


def random_state_output(source: np.random.RandomState) -> Output:
    """The words of NumPy's legacy generator."""
    return _output(lambda count: source.randint(0, 2**32, count, dtype=np.uint32), 32)


def random_output(source: random.Random) -> Output:
    """The words of a `random.Random`."""

    def draw(count: int) -> NDArray[Any]:
        return np.frombuffer(source.getrandbits(32 * count).to_bytes(4 * count, "little"), "<u4")

    return _output(draw, 32)


def urandom(seed: int) -> Output:
    """The operating system's source, which takes no seed."""
    return _output(lambda count: np.frombuffer(os.urandom(8 * count), "<u8"), 64, seeded=False)
