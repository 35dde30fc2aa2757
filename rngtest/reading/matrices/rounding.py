"""How far printing can have moved the sum of each row."""

import math
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from rngtest.compiled import Array
from rngtest.reading.notation import is_number


def _written(cell: str) -> Decimal | None:
    """None for what is exact: a fraction, an integer, or an empty cell."""
    text = cell.replace(",", ".").removesuffix("%").strip()
    if not is_number(text) or not math.isfinite(float(text)) or len(text) > 400:
        return None
    number = Decimal(text).scaleb(-2 if cell.endswith("%") else 0)
    return number if -400 < int(number.as_tuple().exponent) < 0 else None


def slack(rows: Sequence[Sequence[str]]) -> Array:
    """Half a unit in the last place, for each entry of a row.

    An entry may lack its final zeros. So its last place is that of the entry with the most
    decimals or, where all have so many significant digits, of the one with the most of those.
    """
    numbers = {cell: _written(cell) for cell in {cell for row in rows for cell in row}}
    written = {cell: number for cell, number in numbers.items() if number is not None}
    last = min((int(number.as_tuple().exponent) for number in written.values()), default=0)
    digits = max((len(number.as_tuple().digits) for number in written.values()), default=0)
    half = {
        cell: 0.5 * 10.0 ** (max(last, number.adjusted() + 1 - digits) if number else last)
        for cell, number in written.items()
    }
    return np.array([sum(half.get(cell, 0) for cell in row) for row in rows], np.float64)
