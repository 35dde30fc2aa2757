"""The generators of NumPy, Python, PyTorch and JAX, and of the operating system."""

import os
import random
import sys
from collections.abc import Callable
from dataclasses import replace
from itertools import count, repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngtest.errors import InputError
from rngtest.streams.generators.base import BLOCK_WORDS, Output


def _output(draw: Callable[[int], NDArray[Any]], bits: int, *, seeded: bool = True) -> Output:
    return Output(map(draw, repeat(BLOCK_WORDS)), bits, 2**bits, seeded=seeded)


def bit_generator_output(source: np.random.BitGenerator) -> Output:
    """The words of a NumPy bit generator, as NumPy's samplers get them."""
    bits = 32 if isinstance(source, np.random.MT19937) else 64
    rng, dtype = np.random.Generator(source), np.uint32 if bits == 32 else np.uint64
    output = _output(lambda size: rng.integers(0, 2**bits, size, dtype), bits)
    return replace(output, origin=source)


def random_state_output(source: np.random.RandomState) -> Output:
    """The words of NumPy's legacy generator."""
    return _output(lambda size: source.randint(0, 2**32, size, dtype=np.uint32), 32)


def random_output(source: random.Random) -> Output:
    """The words of a `random.Random`."""

    def draw(size: int) -> NDArray[Any]:
        return np.frombuffer(source.getrandbits(32 * size).to_bytes(4 * size, "little"), "<u4")

    return _output(draw, 32)


def is_torch_generator(source: object, *, subclass: bool = False) -> bool:
    """Whether it is one or, with `subclass`, their class."""
    kind = getattr(sys.modules.get("torch"), "Generator", ())
    return source is kind if subclass else isinstance(source, kind)


def torch_output(source: Any) -> Output:
    """The words of a copy of a `torch.Generator`, which joins two of them, the first on top."""
    torch = sys.modules["torch"]
    generator = torch.Generator(source.device).set_state(source.get_state())

    def draw(size: int) -> NDArray[Any]:
        pairs = torch.empty(size // 2, dtype=torch.int64, device=source.device)
        words = pairs.random_(-(2**63), None, generator=generator).cpu().numpy().view(np.uint64)
        return np.column_stack([words >> 32, words]).astype(np.uint32).ravel()

    return _output(draw, 32)


def key_output(key: Any) -> Output:
    """The words of a JAX key, with the number of each block folded into it."""
    jax, numbers = sys.modules["jax"].random, count()
    if key.shape not in ((), (2,) if key.dtype == np.uint32 else ()):
        raise InputError("an array of keys is several streams: pass list(keys), with `streams`")
    return _output(
        lambda size: np.array(jax.bits(jax.fold_in(key, next(numbers)), (size,), np.uint32)), 32
    )


def urandom(seed: int) -> Output:
    """The operating system's source, which takes no seed."""
    return _output(lambda size: np.frombuffer(os.urandom(8 * size), "<u8"), 64, seeded=False)
