"""Floats in [0, 1) as a stream: how much of each one is the generator's, and how much is rounding.

A float does not say how many random bits made it. The first values do: they lie on a binary grid,
or on a decimal one, or on neither. Judging finer than that grid would fail a sound generator.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngtest.errors import InputError
from rngtest.sources.batches import Batch, probe
from rngtest.sources.options import InputOptions
from rngtest.sources.stream import Layout, Stream, Words

Floats = NDArray[np.float64]

# Values scaled by a modulus that is no power of two, often one near 2**31, are on no grid.
OFF_GRID_BITS = 30
# A grid coarser than a float32's is a flaw, unless the user declares it.
LEAST_BITS = 23


@dataclass(frozen=True)
class Grid:
    """`cell(x)`, rounded down and taken modulo `span`, is uniform if the source is sound."""

    span: int
    cell: Callable[[Floats], Floats]
    reading: str
    rounded: bool = False  # whether rounding can have produced a 1


def _top_bits(bits: int, why: str, *, rounded: bool = False) -> Grid:
    return Grid(2**bits, lambda x: x * 2.0**bits, f"the top {bits} bits of each {why}", rounded)


def _decimals(values: NDArray[Any]) -> int | None:
    """The decimals to which values were rounded. Small ones may have more, as after ``%g``."""
    large = values[values >= 0.1]
    large = large if len(large) else values
    for digits in range(1, min(np.finfo(values.dtype).precision, 15) + 1):
        rounded = np.rint(large.astype(np.float64) * 10**digits) / 10**digits
        if (rounded.astype(values.dtype) == large).all():
            return digits
    return None


def _binary_grid(x: Floats, tolerance: float) -> tuple[int, float] | None:
    """The least b, and an offset of 0 or 1/2, for which every x is near (k + offset) / 2^b."""
    for bits in range(1, 54):
        if tolerance * 2**bits > 1 / 8:
            break
        for offset in (0.0, 0.5):
            scaled = x * 2.0**bits - offset
            if (np.abs(scaled - np.rint(scaled)) <= tolerance * 2**bits).all() and (
                bits < 53 or not offset
            ):
                return bits, offset
    return None


def _is_float32(x: Floats, digits: int | None) -> bool:
    """Whether the values are float32 ones, widened or printed."""
    large = x[x >= 0.5]
    if len(large) < 16 or (digits or 16) < 8:
        return False
    narrow = large.astype(np.float32)
    near = np.abs(narrow - large) <= 0.51 * 10.0 ** -(digits or 16)
    return bool(near.all() or (narrow.astype(str).astype(np.float64) == large).all())


def find_grid(values: NDArray[Any]) -> Grid:
    """Choose the resolution at which to judge floats like `values`."""
    x = values.astype(np.float64)
    precision = min(np.finfo(values.dtype).nmant + 1, 53)
    if exact := _binary_grid(x, 0):
        # Any float32 is on some fine grid. Only one within its precision says something.
        if exact[0] <= precision and not (exact[0] > 24 and _is_float32(x, None)):
            bits = max(exact[0], min(LEAST_BITS, precision))
            return _top_bits(bits, f"(they lie on a grid of 2**-{exact[0]})")
    digits = _decimals(values)
    if near := _binary_grid(x, 0.51 * 10.0**-digits if digits else 1e-16):
        bits, offset = near
        if bits >= LEAST_BITS and bits <= precision and len(x) >= 16:
            reading = f"{bits} bits of each (they lie on a grid of 2**-{bits}, rounded in print)"
            return Grid(2**bits, lambda x: x * 2.0**bits + 0.5 - offset, reading, rounded=True)
    if (precision < 53 and not digits) or _is_float32(x, digits):
        # Rounding to nearest-even biases the last bit.
        bits = min(precision, 24) - 1
        reading = f"the top {bits} bits of each (they have {bits + 1} significant bits)"
        return Grid(2**bits, lambda x: x.astype(np.float32).astype(np.float64) * 2.0**bits, reading)
    if digits is None or digits == 15:
        return _top_bits(OFF_GRID_BITS, "(they lie on no binary grid)", rounded=bool(digits))
    # The cells are much wider than the finest binary grid that such digits could hide. The
    # quarter keeps values with one digit more off the cell edges.
    span = (
        10**digits if digits <= 4 else 50_000 if digits == 5 else 62_500 if digits <= 7 else 10**7
    )
    return Grid(
        span,
        lambda x: np.floor(x * 10**digits + 0.25) // (10**digits // span),
        f"each as one of {span:,} equal cells (they have {digits} decimals)",
        rounded=True,
    )


def float_stream(
    batches: Iterator[Batch],
    options: InputOptions,
    name: str,
    format: str,
    reading: str,
    *,
    binary: bool = False,
) -> Stream:
    """A `binary` value counts for the bytes that it is stored in, any other for its judged bits."""
    if options.range or options.word_bits:
        raise InputError(
            f"--range and --word-bits apply to integers, but {name} holds floats. "
            "Use --float-bits to say how many of their bits are random."
        )
    parts, batches = probe((_checked(batch, closed=True) for batch in batches), name)
    values = np.concatenate(parts)
    grid = find_grid(values)
    if options.float_bits:
        grid = _top_bits(options.float_bits, "(as declared)", rounded=grid.rounded)
    size = 8 * values.itemsize if binary else (grid.span - 1).bit_length()
    layout = Layout(
        0, grid.span, size, bool(options.float_bits), format, f"{reading}; {grid.reading}", True
    )
    return Stream(layout, (_cells(_checked(batch, closed=grid.rounded), grid) for batch in batches))


def _checked(batch: Batch, *, closed: bool) -> Batch:
    values = batch.values
    inside = (values >= 0) & ((values <= 1) if closed else (values < 1))
    if not inside.all():
        index = int(inside.argmin())
        why = "is not a number (NaN)" if np.isnan(values[index]) else "lies outside [0, 1)"
        raise batch.refuse(index, why)
    return batch


def _cells(batch: Batch, grid: Grid) -> Words:
    # Rounding halves the first cell and adds half a cell at 1, so the two are joined.
    cells = grid.cell(batch.values.astype(np.float64)).astype(np.uint64)
    cells[cells == grid.span] = 0
    return cells
