"""Python objects as streams: generators, arrays, files, iterators and callables."""

import inspect
import numbers
import random
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngtest.errors import InputError, describe, excerpt
from rngtest.reading.arrays import as_numpy, is_jax_array, is_key
from rngtest.reading.batches import integer_array
from rngtest.reading.feed import Feed
from rngtest.reading.options import InputOptions
from rngtest.running.channels import CHUNK_BYTES
from rngtest.running.patience import Patience, SourceStoppedError, look_ahead
from rngtest.running.randomness import Keyed, TorchSeed, parameters, takes, takes_key
from rngtest.streams.generators.base import Output
from rngtest.streams.generators.libraries import (
    bit_generator_output,
    is_torch_generator,
    key_output,
    random_output,
    random_state_output,
    torch_output,
)
from rngtest.streams.sources.formats import array_stream, bytes_stream
from rngtest.streams.sources.integers import range_text
from rngtest.streams.sources.stream import Layout, Stream

_BYTES = (bytes, bytearray, memoryview)


@dataclass(frozen=True)
class Method:
    """A factory: this method of a new instance."""

    owner: type
    name: str


def is_factory(source: object) -> bool:
    """Whether `source` makes a source when called, as opposed to giving values."""
    return (
        isinstance(source, type | Method)
        or (inspect.isgeneratorfunction(source) and takes(source))
        or "seed" in parameters(source)
        or takes_key(source)
    )


def build(factory: Any, seed: int, name: str) -> tuple[object, bool]:
    """Call a factory. Return what it made, and whether it took the seed."""
    if isinstance(factory, Method):
        instance, seeded = build(factory.owner, seed, name)
        return getattr(instance, factory.name), seeded
    try:
        if takes_key(factory):
            rng = np.random.default_rng(seed % 2**256)
            return partial(lambda sampler, n: sampler(rng, n), Keyed(factory)), True
        if is_torch_generator(factory, subclass=True):
            return factory().manual_seed(seed % 2**64), True
        if "seed" in parameters(factory) and takes(factory, seed=seed):
            return factory(seed=seed), True
        if ("seed" in parameters(factory) or inspect.isclass(factory)) and takes(factory, seed):
            return factory(seed), True
        return factory(), False
    except (Exception, SystemExit) as error:
        raise InputError(f"{name} raised {describe(error)}") from error


def output_stream(output: Output, options: InputOptions, name: str) -> Stream:
    """A generator that knows its own range. Options make it be read as its raw words would be."""
    if options.format not in ("auto", "raw"):
        raise InputError(f"--format {options.format} does not apply: {name} is a generator")
    if options not in (InputOptions(), InputOptions(word_bits=output.word_bits)):
        feed = Feed(name, (block.tobytes() for block in output.blocks))
        plain = replace(options, column=None, delimiter=None, decimal=None, thousands=None)
        return bytes_stream(feed, replace(plain, format="raw"))
    if output.span == 2**output.word_bits:
        reading = f"the generator's {output.word_bits}-bit words"
    else:
        reading = f"the generator's values, {range_text(output.low, output.span)}"
    layout = Layout(output.low, output.span, output.word_bits, True, "raw", reading)
    return Stream(
        layout, (block - output.low for block in output.blocks) if output.low else output.blocks
    )


def _library_output(source: Any) -> Output | None:
    if isinstance(source, np.random.Generator):
        source = source.bit_generator
    if isinstance(source, np.random.BitGenerator):
        return bit_generator_output(source)
    if isinstance(source, np.random.RandomState):
        return random_state_output(source)
    if isinstance(source, random.Random):
        return random_output(source)
    if is_torch_generator(source):
        return torch_output(source)
    # An untyped key is two words, which as values would be too few to judge.
    if is_key(source) or (
        is_jax_array(source) and (source.shape, source.dtype) == ((2,), "uint32")
    ):
        return key_output(source)
    return source if isinstance(source, Output) else None


def _has_own_floats(source: object) -> bool:
    """A subclass of `random.Random` may replace `random` alone, and inherit unrelated bits."""
    if not isinstance(source, random.Random):
        return False
    kind = type(source)
    return kind.getrandbits is random.Random.getrandbits and kind.random is not random.Random.random


def object_stream(
    source: Any,
    options: InputOptions,
    name: str,
    patience: Patience,
    torch_seed: TorchSeed | None = None,
) -> Stream:
    """Any Python source but a factory or a path."""
    if _has_own_floats(source):
        source = source.random
    if output := _library_output(source):
        return output_stream(
            replace(output, blocks=_guarded(output.blocks, name, patience)), options, name
        )
    if isinstance(source, _BYTES):
        data = memoryview(source)
        data = data.cast("B") if data.c_contiguous else memoryview(data.tobytes())
        chunks = (bytes(data[i : i + CHUNK_BYTES]) for i in range(0, len(data), CHUNK_BYTES))
        return bytes_stream(Feed(name, chunks), options)
    if hasattr(source, "__array__"):
        array = _numbers(source, name, copy=False)
        return array_stream(iter([array]), options, name, "array", "an array")

    if hasattr(source, "read"):
        parts = _reads(source)
    elif isinstance(source, Iterable) and not isinstance(source, (str, dict, set)):
        parts = _grouped(_iterated(source))
    elif hasattr(source, "__next__"):
        parts = _grouped(_calls(source.__next__))
    elif callable(source):
        parts = _called(source, name)
    else:
        methods = inspect.getmembers(type(source), inspect.isfunction)
        named = [f"{name}.{method}" for method, _ in methods if not method.startswith("_")]
        advice = f"Name the method that gives values: {' or '.join(named[:5])}" * bool(named)
        raise InputError(
            f"{name} is a {type(source).__name__}, which is not a source. "
            + (
                advice
                or "Give a path, bytes, an array, a file, a NumPy or Python generator, an iterator "
                "or a callable."
            )
        )
    parts = _within(torch_seed, parts) if torch_seed else parts
    head, parts = look_ahead(_guarded(_copied(parts, name), name, patience), 1, len)
    if head and isinstance(head[-1], bytes):
        return bytes_stream(Feed(name, _all_of(bytes, parts, name)), options)
    return array_stream(_all_of(np.ndarray, parts, name), options, name)


def _within(torch_seed: TorchSeed, parts: Iterator[Any]) -> Iterator[Any]:
    while True:
        with torch_seed:
            part = next(parts, parts)
        if part is parts:
            return
        yield part


def _guarded(parts: Iterator[Any], name: str, patience: Patience) -> Iterator[Any]:
    """Whatever the user's code raises becomes a crash of the source."""
    while True:
        patience.check()
        try:
            yield next(parts)
        except StopIteration:
            return
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            raise SourceStoppedError("crash", f"{name} raised {describe(error)}") from error


def _reads(file: Any) -> Iterator[bytes]:
    read = getattr(file, "read1", file.read)
    while chunk := read(CHUNK_BYTES):
        yield chunk.encode() if isinstance(chunk, str) else chunk


def _iterated(source: Iterable[Any]) -> Iterator[Any]:
    yield from source


def _calls(function: Callable[[], Any]) -> Iterator[Any]:
    try:
        while True:
            yield function()
    except StopIteration:
        return


def _called(function: Any, name: str) -> Iterator[Any]:
    one_at_a_time = not takes(function, 1)
    first: list[Any] = []
    if not one_at_a_time and not parameters(function):  # a built-in without a signature
        with suppress(TypeError):
            first.append(function())
    if one_at_a_time or first:
        yield from _grouped(chain(first, _calls(function)))
        return
    count = 1024
    while True:
        part = function(count)
        if part is None or isinstance(part, numbers.Number):
            raise InputError(
                f"{name} takes an argument n, so it must return n values or bytes, but it returned "
                f"a single {type(part).__name__}. For one value a call, take no argument."
            )
        if isinstance(part, Iterator):
            part = list(islice(part, count))
        if not len(part):
            return
        yield part
        count = min(2 * count, 1 << 16)


def _grouped(items: Iterator[Any]) -> Iterator[Any]:
    """Single values in lists, sized so that a slow source still hands one over every moment."""
    count = 1
    for first in items:
        if isinstance(first, (*_BYTES, list, tuple)) or np.ndim(as_numpy(first)) > 0:
            yield first
            continue
        started, group = time.monotonic(), [first]
        try:
            group.extend(islice(items, count))
        except (Exception, SystemExit):
            yield group  # the values before a crash still count
            raise
        yield group
        count = min(2 * count, 1 << 14) if time.monotonic() - started < 0.05 else count // 2 + 1


def _copied(parts: Iterator[Any], name: str) -> Iterator[bytes | NDArray[Any]]:
    """Copies, since a source may fill the same buffer again."""
    for part in parts:
        yield bytes(part) if isinstance(part, _BYTES) else _numbers(part, name, copy=True)


def _numbers(values: Any, name: str, *, copy: bool) -> NDArray[Any]:
    values = as_numpy(values)
    if isinstance(values, (list, tuple)) and set(map(type, values)) == {int}:
        return integer_array(values, lambda _: name)
    try:
        array = np.array(values, copy=copy or None).ravel()
    except ValueError:
        raise InputError(f"{name} gave a mixture of single values and sequences") from None
    if array.dtype.kind == "O" and all(isinstance(x, numbers.Integral) for x in array):
        return integer_array([int(x) for x in array], lambda _: name)
    if array.dtype.kind not in "biuf":
        odd = next((x for x in array.tolist() if not isinstance(x, (int, float))), array.dtype)
        raise InputError(f"{name} gave {excerpt(odd)}, which is not an integer, a float or bytes")
    return array


def _all_of(kind: type, parts: Iterator[Any], name: str) -> Iterator[Any]:
    for part in parts:
        if len(part) and not isinstance(part, kind):
            raise InputError(f"{name} gave both bytes and numbers")
        if len(part):
            yield part
