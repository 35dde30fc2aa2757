"""How much of a float in [0, 1) is the generator's, and how much is rounding.

A float does not say how many random bits made it. The first values do: they lie on a binary grid,
or on a decimal one, or on neither. Judging finer than that grid would fail a sound generator.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngtest.reading.samples import is_float32

Floats = NDArray[np.float64]

# Values scaled by a modulus that is no power of two, often one near 2**31, are on no grid.
OFF_GRID_BITS = 30
_FLOAT32_BITS = 24


@dataclass(frozen=True)
class Grid:
    """`cell(x)`, rounded down and with `span` taken for 0, is uniform if the source is sound."""

    span: int
    cell: Callable[[Floats], Floats]
    reading: str
    rounded: bool  # whether rounding can have produced a 1


def find_grid(values: NDArray[Any], declared: int | None = None) -> Grid:
    """Choose the resolution at which to judge floats like `values`, or use the `declared` bits."""
    x = values.astype(np.float64)
    precision = min(np.finfo(values.dtype).nmant + 1, 53)
    binary = _binary_grid(x, 0)
    if binary and binary[0] > precision:
        binary = None
    digits = None if binary else _decimals(values)
    error = 0.0 if binary else (0.5 * 10.0**-digits if digits else 0) + 2e-16
    if error and len(x) >= 16:
        binary = _binary_grid(x, error)
    if precision > _FLOAT32_BITS and (digits or 16) >= 8 and is_float32(x, error):
        precision = _FLOAT32_BITS
    if binary and binary[0] > precision:  # every float32 lies on some finer grid
        binary = None

    if binary:
        grid, offset = binary
        # Rounding to even biases the last bit at the limit of the type's precision. And a grid
        # coarser than a float32's is a flaw, unless it is declared.
        bits = grid - 1 if grid >= precision - 1 else max(grid, min(precision, _FLOAT32_BITS) - 2)
        scale = 2.0 ** ((declared or bits) - grid)
        return _top_bits(
            declared or bits,
            lambda x: np.rint(x * 2.0**grid - offset) * scale,
            f"they lie on a grid of 2**-{grid}",
            rounded=error > 0,
        )
    if declared:
        return _top_bits(declared, lambda x: x * 2.0**declared, "as declared", rounded=True)
    if precision < 53 and (digits or 16) >= 8:
        bits = precision - 1
        return _top_bits(
            bits,
            lambda x: x.astype(np.float32).astype(np.float64) * 2.0**bits,
            f"they have {precision} significant bits",
            rounded=True,
        )
    if digits is None or digits == 15:
        return _top_bits(
            OFF_GRID_BITS,
            lambda x: x * 2.0**OFF_GRID_BITS,
            "they lie on no binary grid",
            rounded=bool(digits),
        )
    return _decimal_cells(digits, significant=not _has_decimals(values, digits))


def _top_bits(bits: int, cell: Callable[[Floats], Floats], why: str, *, rounded: bool) -> Grid:
    return Grid(2**bits, cell, f"the top {bits} bits of each ({why})", rounded)


def _decimal_cells(digits: int, *, significant: bool) -> Grid:
    """Cells much wider than the finest binary grid that so many digits could hide."""
    if digits > 4:
        span = 50_000 if digits == 5 else 62_500 if digits <= 7 else 10**7
    else:  # where small values have more digits, the cell at 0.1 is off by a twentieth of a digit
        span = 10 ** max(digits - significant, 1)
    # A value with one digit more can lie on a half. The hundredth keeps float error out of that.
    return Grid(
        span,
        lambda x: np.floor(x * 10**digits + 0.51) // (10**digits // span),
        f"each as one of {span:,} equal cells (they have {digits} decimals)",
        rounded=True,
    )


def _has_decimals(values: NDArray[Any], digits: int) -> bool:
    rounded = np.rint(values.astype(np.float64) * 10**digits) / 10**digits
    return bool((rounded.astype(values.dtype) == values).all())


def _decimals(values: NDArray[Any]) -> int | None:
    """The decimals to which values were rounded. Small ones may have more, as after ``%g``."""
    large = values[values >= 0.1] if values.max() >= 0.1 else values
    possible = range(1, min(np.finfo(values.dtype).precision, 15) + 1)
    return next((digits for digits in possible if _has_decimals(large, digits)), None)


def _binary_grid(x: Floats, error: float) -> tuple[int, float] | None:
    """The least b, and an offset of 0 or 1/2, for which every x is near (k + offset) / 2^b."""
    for bits in range(1, 54):
        if error * 2**bits > 1 / 8:
            break
        for offset in (0.0, 0.5) if bits < 53 else (0.0,):
            scaled = x * 2.0**bits - offset
            if (np.abs(scaled - np.rint(scaled)) <= error * 2**bits).all():
                return bits, offset
    return None
