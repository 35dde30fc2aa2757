"""Two generators made into one, by sum, by XOR or by shuffling."""

from collections.abc import Callable
from dataclasses import replace
from itertools import chain

import numpy as np

from rngtest.compiled import Array, jit, multiply_add, u64
from rngtest.streams.generators.base import (
    MASK,
    Blocks,
    Output,
    compiled_output,
    reblocked,
    require,
)
from rngtest.streams.generators.structures import Combined, Opaque
from rngtest.streams.generators.wide import limbs

MAX_TABLE = 1 << 15


@jit
def _scaled(value: int, ratio: tuple[int, int]) -> int:
    # The whole part of value times a ratio below 1, given in units of 2^-128.
    _, below = multiply_add((value, u64(0)), (ratio[0], u64(0)), (u64(0), u64(0)))
    scaled: int = multiply_add((value, u64(0)), (ratio[1], u64(0)), (below, u64(0)))[1]
    return scaled


@jit
def _add(out: Array, first: Array, second: Array, span: int, ratio: tuple[int, int]) -> None:
    for i in range(len(out)):
        term = _scaled(second[i], ratio) if ratio[0] | ratio[1] else second[i]
        room = span - u64(1) - first[i]
        out[i] = term - room - u64(1) if term > room else first[i] + term


@jit
def _shuffle(out: Array, table: Array, values: Array, picks: Array, ratio: tuple[int, int]) -> None:
    for i in range(len(out)):
        place = _scaled(picks[i], ratio)
        out[i], table[place] = table[place], values[i]


@jit
def _shuffle_by_itself(
    out: Array, table: Array, last: Array, values: Array, low: int, ratio: tuple[int, int]
) -> None:
    for i in range(len(out)):
        place = _scaled(last[0] - low, ratio)
        last[0], table[place] = table[place], values[i]
        out[i] = last[0]


def _ratio(numerator: int, denominator: int) -> tuple[int, int]:
    """Rounded up, which makes `_scaled` exact for every value below the denominator."""
    low, high = limbs(-(-(numerator << 128) // denominator))
    return u64(low), u64(high)


def _from_zero(output: Output) -> Blocks:
    return (block.astype(np.uint64) - u64(output.low) for block in reblocked(output.blocks))


def _output(
    fill: Callable[[Array], None],
    parts: tuple[Output, Output],
    span: int,
    low: int = 0,
    *,
    added: bool = False,
) -> Output:
    def structure() -> Combined:
        return Combined(tuple(part.structure() for part in parts), added)

    output = compiled_output(fill, span=span, low=low, structure=structure)
    return replace(output, seeded=any(part.seeded for part in parts))


def added(first: Output, second: Output) -> Output:
    """The sum of the two as fractions of their moduli, modulo 1, at the coarser resolution."""
    coarse, fine = sorted((first, second), key=lambda part: part.low + part.span)
    span, fine_span = coarse.low + coarse.span, fine.low + fine.span
    ratio = _ratio(span, fine_span) if span < fine_span else _ratio(0, 1)
    terms = [(block.astype(np.uint64) for block in reblocked(p.blocks)) for p in (coarse, fine)]

    def fill(out: Array) -> None:
        _add(out, next(terms[0]), next(terms[1]), u64(span & MASK), ratio)

    return _output(fill, (first, second), span, added=True)


def xored(first: Output, second: Output) -> Output:
    """The XOR of the two values, with as many bits as the wider has."""
    pairs = zip(reblocked(first.blocks), reblocked(second.blocks), strict=True)

    def fill(out: Array) -> None:
        out[:] = np.bitwise_xor(*next(pairs))

    bits = max((part.low + part.span - 1).bit_length() for part in (first, second))
    return _output(fill, (first, second), 2**bits)


def _table_and_rest(output: Output, size: int) -> tuple[Array, Blocks]:
    blocks = (block.astype(np.uint64) for block in reblocked(output.blocks))
    first = next(blocks)
    return first[:size].copy(), reblocked(chain([first[size:]], blocks))


def shuffled(first: Output, second: Output, *, size: int = 256) -> Output:
    """MacLaren and Marsaglia: the second picks the first's values from a table of `size`."""
    require("size", size, 1, min(MAX_TABLE, second.span - 1))
    table, values = _table_and_rest(first, size)
    picks, ratio = _from_zero(second), _ratio(size, second.span)

    def fill(out: Array) -> None:
        _shuffle(out, table, next(values), next(picks), ratio)

    return _output(fill, (first, second), first.span, first.low)


def self_shuffled(output: Output, *, size: int = 256) -> Output:
    """Bays and Durham: each output picks the next from the table."""
    require("size", size, 1, min(MAX_TABLE - 1, output.span - 1))
    start, values = _table_and_rest(output, size + 1)
    table, last, ratio = start[:size], start[size:], _ratio(size, output.span)

    def fill(out: Array) -> None:
        _shuffle_by_itself(out, table, last, next(values), u64(output.low), ratio)

    made = compiled_output(fill, span=output.span, low=output.low, structure=Opaque)
    return replace(made, seeded=output.seeded)
