"""Cells of text as numbers, or else an error that names the first cell at fault."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from rngtest.compiled import Array, bare_jit, i64
from rngtest.errors import InputError, excerpt
from rngtest.reading.batches import Batch, integer_array
from rngtest.reading.columns import TRUTH
from rngtest.reading.notation import is_number

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Cells:
    """One cell on each line of `text`. `place(i)` says where cell i stands, and `what` it is.

    A string for each cell would cost more than all the rest of the reading.
    """

    text: str
    place: Callable[[int], str]
    what: str = "a cell"

    @cached_property
    def values(self) -> list[str]:
        """The cells, trimmed."""
        return [cell.strip() for cell in self.text.split("\n")]

    def converted(self, convert: Callable[[str], _Value], kind: str) -> list[_Value]:
        """Convert cell by cell, which is slow but finds the one at fault."""
        values = []
        for index, cell in enumerate(self.values):
            try:
                values.append(convert(cell))
            except (ValueError, ArithmeticError) as error:
                why = str(error) if isinstance(error, InputError) else f"is not {kind}"
                what = f"{excerpt(cell)} {why}" if cell else f"{self.what} is empty"
                if (count := self.values.count(cell)) > 1:
                    what += f" (the first of at least {count:,} such cells)"
                raise InputError(f"{self.place(index)}: {what}") from None
        return values

    def at_once(self, *dtypes: Any) -> Array | None:
        """The cells in the first of the types that NumPy's strict parser reads them all as."""
        if self.text.strip() and ";" not in self.text and self.text.isascii():
            for dtype in dtypes:
                with suppress(ValueError, DeprecationWarning):
                    line = [self.text.replace("\n", ";")]
                    return np.loadtxt(line, dtype, comments=None, delimiter=";", ndmin=1)
        return None


def as_cells(part: Cells | Batch) -> Cells:
    """Numbers that a container stores as such, written out."""
    if isinstance(part, Cells):
        return part
    return Cells("\n".join(part.values.astype(str).tolist()), part.place)


def _whole(cell: str) -> int:
    """An integer that may be written like a float, as ``12.0`` or ``1.2e+01``."""
    if len(cell) > 100:
        raise InputError(f"has {len(cell):,} characters: too long for a number")
    if not is_number(cell := TRUTH.get(cell.lower(), cell)):
        raise ValueError
    number = Decimal(cell)
    if not number.is_finite() or abs(number.adjusted()) > 100 or number != int(number):
        raise ValueError
    if int(number.as_tuple().exponent) > 0 and "." in cell:
        raise InputError("has lost its last digits to scientific notation: export it in full")
    return int(number)


def real(cell: str) -> float:
    """One cell as a float. Python's own parser would also take ``1_000``."""
    if not is_number(cell := TRUTH.get(cell.lower(), cell)):
        raise ValueError
    return float(cell)


@bare_jit
def _plain_integers(codes: Array, out: Array) -> int:
    """Parse lines of a sign and up to 18 digits. Their number, or 0 if any line is different."""
    count, value, digits, sign = 0, 0, 0, 1
    for code in codes:
        if 48 <= code <= 57:
            value, digits = 10 * value + i64(code) - 48, digits + 1
        elif code == 10 and 0 < digits <= 18:
            out[count] = sign * value
            count, value, digits, sign = count + 1, 0, 0, 1
        elif code == 45 and not digits and sign == 1:
            sign = -1
        else:
            return 0
    return count


def integers(cells: Cells, base: int = 10) -> Batch:
    """The cells as integers of up to 64 bits."""
    if base == 10:
        codes = np.frombuffer(f"{cells.text}\n".encode(errors="replace"), np.uint8)
        if count := _plain_integers(codes, out := np.empty(len(codes) // 2, np.int64)):
            return Batch(out[:count], cells.place)
        # Before version 2.3, NumPy cuts a fraction off, with no more than a warning.
        exact = not any(map(cells.text.__contains__, ".eEnN"))
        if exact and (array := cells.at_once(np.int64, np.uint64)) is not None:
            return Batch(array, cells.place)
        values = cells.converted(_whole, "an integer")
    else:
        values = cells.converted(lambda x: int(x.replace("_", "?"), base), f"a base-{base} integer")
    return Batch(integer_array(values, cells.place), cells.place)


def floats(cells: Cells) -> Batch:
    """The cells as floats."""
    if (array := cells.at_once(np.float64)) is None:
        array = np.array(cells.converted(real, "a number"), np.float64)
    return Batch(array, cells.place)


def characters(cells: Cells, alphabet: str, what: str) -> Sequence[str]:
    """The cells without white space, which must have only characters of the `alphabet`."""
    if re.fullmatch(f"[{alphabet}]++(?:\n[{alphabet}]++)*+", cells.text):
        return cells.text.split("\n")

    def check(cell: str) -> str:
        if not (cell := "".join(cell.split())):
            raise ValueError
        if stray := re.search(f"[^{alphabet}]", cell):
            raise InputError(f"holds {excerpt(stray[0])}, which is not {what}")
        return cell

    return cells.converted(check, what)
