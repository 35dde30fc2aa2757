"""Text as a stream: ASCII bits, digits, hex, decimal integers, floats, and dieharder's format."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from decimal import Decimal
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from rngtest.errors import InputError, excerpt
from rngtest.notation import container_bits
from rngtest.reading.decoding import PIECE_CHARACTERS, pieces
from rngtest.reading.dialect import is_grouped, is_number
from rngtest.reading.table import Cells, Table
from rngtest.running.patience import look_ahead
from rngtest.streams.sources.batches import Batch, integer_array
from rngtest.streams.sources.floats import float_stream
from rngtest.streams.sources.integers import integer_stream, raw_stream
from rngtest.streams.sources.options import InputOptions
from rngtest.streams.sources.stream import Layout, Stream, Words

_Value = TypeVar("_Value")
_ENCODINGS = {"utf-8": "text", "utf-8-sig": "text", "latin-1": "text"}


def text_stream(chunks: Iterator[bytes], encoding: str, options: InputOptions, name: str) -> Stream:
    """Read text in the format that the options name, or in the one that it shows."""
    head, text = look_ahead(pieces(chunks, encoding), PIECE_CHARACTERS, lambda p: len(p.text))
    table = Table(head, options.text, name, hexadecimal=options.format == "hex")
    header = dict(re.findall(r"^\s*(type|numbit):\s*(\w+)", "\n".join(table.preamble), re.M))
    format = options.format
    if format == "auto":
        format = "dieharder" if len(header) == 2 else _find_format(table, options)
    where = f" in {_ENCODINGS.get(encoding, encoding.upper() + ' text')}{table}"

    if format == "bits":
        if options.range not in (None, (0, 1)) or options.float_bits:
            raise InputError(f"--range and --float-bits do not apply: {name} holds bits")
        layout = Layout(0, 2, 1, True, format, f"ASCII bits{where}")
        return Stream(layout, (_bits(cells, name) for cells in table.cells(text, unbroken=True)))
    if format == "digits":
        batches = (_digits(cells, name) for cells in table.cells(text, unbroken=True))
        ranged = replace(options, range=options.range or (0, 9))
        return integer_stream(batches, ranged, name, format, f"single digits{where}")
    if format == "float":
        if is_grouped(table.sample, "."):
            raise InputError(
                f"{name} holds numbers like {max(table.sample, key=len)}, outside [0, 1). "
                "If the point groups the digits of integers, pass --thousands ."
            )
        batches = (float_batch(cells, name) for cells in table.cells(text))
        return float_stream(batches, options, name, format, f"floats{where}")
    base, claimed, what = 10, None, "decimal integers"
    if format == "hex":
        lengths = {len(_unprefixed(cell)) for cell in table.sample}
        if max(lengths) > 16 or (lengths == {2} and not options.range):
            data = _hex_bytes(table.cells(text, unbroken=True), name)
            return raw_stream(data, options, name, format, f"hex bytes{where},")
        base, what = 16, "hex words"
        claimed = 4 * max(lengths) if len(lengths) == 1 else container_bits(4 * max(lengths))
    elif format == "dieharder":
        base, claimed = _dieharder_header(header, name)
        what = "dieharder's format"
    batches = (integer_batch(cells, base, name) for cells in table.cells(text))
    return integer_stream(batches, options, name, format, what + where, claimed_bits=claimed)


def _find_format(table: Table, options: InputOptions) -> str:
    if table.hexadecimal:
        return "hex"
    cells = table.sample
    digits = "".join(cells)
    binary = sum(not cell.strip("01") for cell in cells) >= 0.9 * len(cells)
    if len(cells) < 10:  # a few long strings, one of them perhaps with a stray digit
        binary = digits.count("0") + digits.count("1") >= 0.99 * len(digits)
    # Nothing shows the base of one endless string of a single digit.
    endless = len(cells) == 1 and len(digits) >= PIECE_CHARACTERS and len(set(digits)) == 1
    if binary and not endless and "." not in digits and options.range in (None, (0, 1)):
        return "bits"
    if options.range and 0 <= options.range[0] < options.range[1] <= 9 and digits.isdecimal():
        packed = [cell for cell in cells if len(cell.lstrip("0")) > 1]  # 06 is one value
        if 2 * len(packed) > len(cells):
            return "digits"
    numbers = [float(cell) for cell in cells if is_number(cell)]
    fractional = sum(not number.is_integer() for number in numbers if abs(number) < 1e300)
    written_as_floats = "." in digits and not any(numbers)
    return "float" if 2 * fractional > len(numbers) or written_as_floats else "int"


def _dieharder_header(header: dict[str, str], name: str) -> tuple[int, int]:
    bases = {"d": 10, "u": 10, "i": 10, "x": 16, "X": 16, "o": 8, "b": 2}
    bits = header.get("numbit", "")
    if header.get("type") not in bases or bits not in map(str, range(1, 65)):
        raise InputError(
            f"{name} lacks a dieharder header that can be used: it needs 'type:' with one of "
            f"{' '.join(bases)}, and 'numbit:' from 1 to 64. For other numbers, pass --format."
        )
    return bases[header["type"]], int(bits)


def _place(cells: Cells, name: str) -> Callable[[int], str]:
    return lambda index: f"{name}, line {cells.line_of(index)}"


def _convert(cells: Cells, name: str, convert: Callable[[str], _Value], kind: str) -> list[_Value]:
    """Convert value by value, which is slow but finds the one at fault."""
    values = []
    for index, cell in enumerate(cells.values):
        try:
            values.append(convert(cell))
        except (ValueError, ArithmeticError) as error:
            why = str(error) if isinstance(error, InputError) else f"is not {kind}"
            raise InputError(f"{_place(cells, name)(index)}: {excerpt(cell)} {why}") from None
    return values


def _only(characters: str) -> Callable[[str], str]:
    def check(cell: str) -> str:
        cell = "".join(cell.split())
        if stray := cell.strip(characters):
            raise InputError(f"holds {excerpt(stray[0])}, which is not one of {characters[:16]}")
        return cell

    return check


def _bits(cells: Cells, name: str) -> Words:
    bits: NDArray[Any] = np.frombuffer("".join(cells.values).encode(), np.uint8) - ord("0")
    if (bits > 1).any():
        digits = "".join(_convert(cells, name, _only("01"), "bits"))
        bits = np.frombuffer(digits.encode(), np.uint8) - ord("0")
    return bits


def _digits(cells: Cells, name: str) -> Batch:
    groups = _convert(cells, name, _only("0123456789"), "digits")
    ends, place = np.cumsum(list(map(len, groups))), _place(cells, name)
    digits: NDArray[Any] = np.frombuffer("".join(groups).encode(), np.uint8) - ord("0")
    return Batch(digits, lambda index: place(int(np.searchsorted(ends, index, "right"))))


def _unprefixed(cell: str) -> str:
    return cell[2:] if cell[:2] in ("0x", "0X") else cell


def _hex_bytes(all_cells: Iterator[Cells], name: str) -> Iterator[bytes]:
    held = ""
    for cells in all_cells:
        bare = Cells([_unprefixed(cell) for cell in cells.values], cells.line_of)
        digits = held + "".join(_convert(bare, name, _only("0123456789abcdefABCDEF"), "hex"))
        whole = len(digits) & ~1
        held = digits[whole:]
        yield bytes.fromhex(digits[:whole])


def _whole(cell: str) -> int:
    """An integer that may be written like a float, as ``12.0`` or ``1.2e+01``."""
    if len(cell) > 100:
        raise InputError(f"has {len(cell):,} characters: too long for a number")
    number = Decimal(cell)
    if not number.is_finite() or abs(number.adjusted()) > 100 or number != int(number):
        raise ValueError
    if int(number.as_tuple().exponent) > 0 and "." in cell:
        raise InputError("has lost its last digits to scientific notation: export it in full")
    return int(number)


def integer_batch(cells: Cells, base: int, name: str) -> Batch:
    """The cells as integers, or an error with the line of the first that is none."""
    try:
        values = [int(cell, base) for cell in cells.values]
    except ValueError:
        if base == 10:
            values = _convert(cells, name, _whole, "an integer")
        else:
            values = _convert(cells, name, lambda cell: int(cell, base), f"a base-{base} integer")
    return Batch(integer_array(values, _place(cells, name)), _place(cells, name))


def float_batch(cells: Cells, name: str) -> Batch:
    """The cells as floats, or an error with the line of the first that is none."""
    try:
        values = list(map(float, cells.values))
    except ValueError:
        values = _convert(cells, name, float, "a number")
    return Batch(np.array(values, np.float64), _place(cells, name))
