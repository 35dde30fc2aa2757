"""What a generator wrote, for ``run``: bytes, bits, digits, integers or floats."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rngtest.errors import InputError
from rngtest.notation import container_bits
from rngtest.reading import cells as convert
from rngtest.reading.advice import Choice, ReadingError
from rngtest.reading.batches import Batch
from rngtest.reading.cells import Cells, as_cells
from rngtest.reading.columns import Column
from rngtest.reading.containers.binary import Bytes
from rngtest.reading.containers.encoded import base64_bytes, hex_bytes, unprefixed
from rngtest.reading.containers.npy import Stored
from rngtest.reading.feed import Feed
from rngtest.reading.notation import is_grouped, is_number
from rngtest.reading.opening import open_values
from rngtest.reading.options import InputOptions
from rngtest.reading.table import Table, choose
from rngtest.reading.text.decoding import PIECE_CHARACTERS
from rngtest.running.patience import look_ahead

_DIEHARDER_BASES = {"d": 10, "u": 10, "i": 10, "x": 16, "X": 16, "o": 8, "b": 2}
_LONGEST_INTEGER = 20
_OCTAL_BITS = {3: 8, 6: 16, 11: 32, 22: 64}


@dataclass(frozen=True)
class Words:
    """Numbers, with the `bits` or the `range` that their format claims.

    `stored` numbers come from a binary container, and are of the type that it gave them. `others`
    are further ways to read the same data.
    """

    batches: Iterator[Batch]
    format: str
    reading: str
    bits: int | None = None
    range: tuple[int, int] | None = None
    floats: bool = False
    stored: bool = False
    others: Sequence[Choice] = ()


def read_words(feed: Feed, options: InputOptions) -> Bytes | Stored | Words:
    """In the format that the options name, or in the one that the data show."""
    table, options = open_values(feed, options)
    if not isinstance(table, Table):
        return table
    chosen = choose(table, options.column, ("number", "hex", "base64", "truth"))
    where = f" in {table.origin}{table.describe(chosen)}"
    sample = [cell for column in chosen for cell in column.plain]
    format = (
        _find_format(table, chosen, sample, options) if options.format == "auto" else options.format
    )
    unbroken = format in ("bits", "digits", "hex", "base64")
    try:
        first, parts = look_ahead(table.in_order(chosen, unbroken=unbroken), 1, lambda _: 1)
    except InputError as error:
        raise ReadingError(str(error), _digit_choices(sample)) from None
    if options.format == "auto" and not options.range and _are_signs(sample):
        return Words(map(_signs, map(as_cells, parts)), "bits", f"-1 and 1 as bits{where}")
    if first and isinstance(first[0], Batch) and options.format in ("auto", "int", "float", "bits"):
        bits = int(table.header["numbit"]) if "numbit" in table.header else None
        batches = (x if isinstance(x, Batch) else _like(first[0], x) for x in parts)
        return Words(
            batches,
            table.header.get("program", table.origin).lower(),
            "numbers" + where,
            bits,
            stored=True,
        )
    texts = map(as_cells, parts)
    if format == "base64":
        return Bytes(base64_bytes(texts, sample, feed.name), format, f"base64{where},")
    lengths = {len(unprefixed(cell)) for cell in sample if chosen[0].accepts(cell)} or {1}
    if format == "hex" and (
        max(lengths) > 16 or options.dtype or (lengths == {2} and not options.range)
    ):
        return Bytes(hex_bytes(texts, sample, feed.name), format, f"hex bytes{where},")
    if options.dtype:
        raise InputError(f"--dtype is the type of raw numbers, but {feed.name} is {table.origin}")
    others = [
        Choice({"column": str(c.index + 1)}, "the other columns are no values") for c in chosen[:8]
    ]
    words = _numbers(texts, format, table, sample, lengths, options)
    return replace(words, reading=words.reading + where, others=others * (len(chosen) > 1))


def _are_signs(cells: Sequence[str]) -> bool:
    return {cell.removeprefix("+") for cell in cells} == {"-1", "1"}


def _signs(cells: Cells) -> Batch:
    bits = cells.converted(lambda cell: ("-1", "1").index(cell.removeprefix("+")), "-1 or 1")
    return Batch(np.array(bits, np.uint8), cells.place)


def _like(first: Any, cells: Cells) -> Batch:
    """Stored numbers come as cells where one is empty."""
    return convert.floats(cells) if first.values.dtype.kind == "f" else convert.integers(cells)


def _numbers(
    texts: Iterator[Cells],
    format: str,
    table: Table,
    sample: list[str],
    lengths: set[int],
    options: InputOptions,
) -> Words:
    name, longest = table.name, max(lengths)
    if format == "bits":
        return Words((_digits(cells, "01", "a bit") for cells in texts), format, "ASCII bits")
    if format == "digits":
        batches = (_digits(cells, "0-9", "a digit") for cells in texts)
        return Words(batches, format, "single digits", range=(0, 9))
    if format == "float" and is_grouped(sample, ".") and options.decimal != ".":
        raise ReadingError(
            f"{name} holds numbers like {max(sample, key=len)}, outside [0, 1)",
            [Choice({"thousands": "."}, "if the point groups the digits of integers")],
        )
    if format == "float" or (format == "dieharder" and table.header.get("type") == "f"):
        what = "floats" if format == "float" else "dieharder's floats"
        return Words(map(convert.floats, texts), format, what, floats=True)
    base, bits, what = 10, None, "decimal integers"
    if format == "hex":
        base, what = 16, "hex words"
        bits = 4 * longest if len(lengths) == 1 else container_bits(4 * longest)
    elif format == "binary":
        base, what, format = 2, "binary numbers", "int"
        what += " without their leading zeros" * (len(lengths) > 1)
        bits = max(len(cell.removeprefix("0b")) for cell in sample)
    elif format == "octal":
        base, bits, what, format = 8, _OCTAL_BITS[longest], "octal words", "int"
    elif format == "dieharder":
        (base, bits), what = _dieharder_header(table.header, name), "dieharder's format"
    elif 2 * sum(len(cell) > _LONGEST_INTEGER and cell.isdecimal() for cell in sample) > len(
        sample
    ):
        raise ReadingError(
            f"{next(texts).place(0)}: a number of {len(sample[0]):,} digits does not fit into "
            "64 bits",
            _digit_choices(sample),
        )
    return Words((convert.integers(cells, base) for cells in texts), format, what, bits)


def _digit_choices(sample: Sequence[str]) -> list[Choice]:
    """For strings of digits that are too long to be integers."""
    digits = "".join(sample)
    if not (digits.isascii() and digits.isdecimal()) or len(set(digits)) < 2:
        return []
    return [Choice({"range": (int(min(digits)), int(max(digits)))}, "if each digit is a value")]


def _find_format(
    table: Table, chosen: Sequence[Column], cells: list[str], options: InputOptions
) -> str:
    if table.header.get("program") == "dieharder":
        return "dieharder"
    if (kind := chosen[0].kind) in ("hex", "base64"):
        return (
            "binary"
            if all(cell.startswith("0b") and not cell[2:].strip("01") for cell in cells)
            else kind
        )
    if kind in ("truth", "empty") or not cells:
        return "int"
    digits = "".join(cells)
    binary = sum(not cell.strip("01") for cell in cells) >= 0.9 * len(cells)
    if len(cells) < 10:  # a few long strings, one of them perhaps with a stray digit
        binary = digits.count("0") + digits.count("1") >= 0.99 * len(digits)
    longer = [cell for cell in cells if len(cell) > 1]
    unpadded = len(longer) >= 24 and len(set(map(len, longer))) > 2 and max(map(len, longer)) <= 64
    if binary and unpadded and not any(cell[0] == "0" for cell in longer):
        return "binary"
    if (
        binary
        and options.of_samples
        and not options.range
        and len(longer) >= 10
        and max(map(len, longer)) <= 16
    ):
        raise ReadingError(
            f"{table.name} holds numbers like {longer[0]}, with no digit but 0 and 1",
            [
                Choice({"format": "binary"}, "if each is a sample in base 2"),
                Choice({"format": "int"}, "if in base 10"),
                Choice({"format": "bits"}, "if each digit is a sample"),
            ],
        )
    # Nothing shows the base of one endless string of a single digit.
    endless = len(cells) == 1 and len(digits) >= PIECE_CHARACTERS - 1 and len(set(digits)) == 1
    if binary and not endless and "." not in digits and options.range in (None, (0, 1)):
        return "bits"
    if not options.range and _is_octal(cells):
        return "octal"
    if digits.isdecimal() and (
        _is_packed(cells, options.range) if options.range else _is_table_of_digits(cells)
    ):
        return "digits"
    numbers = [float(cell) for cell in cells if is_number(cell)]
    fractional = sum(not number.is_integer() for number in numbers if abs(number) < 1e300)
    written_as_floats = "." in digits and not any(numbers)
    return "float" if 2 * fractional > len(numbers) or written_as_floats else "int"


def _is_octal(cells: Sequence[str]) -> bool:
    """Padded words, as ``od`` prints them, of which many digits are 7 and none is 8 or 9."""
    digits, bits = "".join(cells), _OCTAL_BITS.get(len(cells[0]))
    if not bits or len(set(map(len, cells))) > 1 or digits.strip("01234567"):
        return False
    return digits.count("7") >= 30 and min(cells)[0] == "0" and int(max(cells), 8) < 2**bits


def _is_packed(cells: Sequence[str], ends: tuple[int, int]) -> bool:
    packed = sum(len(cell.lstrip("0")) > 1 for cell in cells)  # 06 is one value
    return 0 <= ends[0] < ends[1] <= 9 and 2 * packed > len(cells)


def _is_table_of_digits(cells: Sequence[str]) -> bool:
    """Groups of one length that start with 0 or 99 about as often as they should.

    Words that are padded with zeros stop short of that: 63 bits come nearest, at 92.
    """
    full = [cell for cell in cells if len(cell) == len(cells[0])]
    if len(cells[0]) < 2 or len(full) < max(len(cells) - 1, 30):
        return False
    if len(full) >= 10 ** (len(cells[0]) + 1) // 2 and int(min(full)):
        return False  # 01 to 99
    return min(full)[0] == "0" and int(max(full)[:2]) >= max(100 - 1500 / len(full), 93) - 0.99


def _dieharder_header(header: dict[str, str], name: str) -> tuple[int, int]:
    bits = header.get("numbit", "")
    if header.get("type") not in _DIEHARDER_BASES or bits not in map(str, range(1, 65)):
        raise ReadingError(
            f"{name} lacks a dieharder header that can be used: it needs 'type:' with one of "
            f"{' '.join(_DIEHARDER_BASES)} f, and 'numbit:' from 1 to 64",
            [
                Choice({"format": each}, "to read its numbers as they are")
                for each in ("int", "float")
            ],
        )
    return _DIEHARDER_BASES[header["type"]], int(bits)


def _digits(cells: Cells, alphabet: str, what: str) -> Batch:
    groups = convert.characters(cells, alphabet, what)

    def place(index: int) -> str:
        return cells.place(int(np.searchsorted(np.cumsum(list(map(len, groups))), index, "right")))

    return Batch(np.frombuffer("".join(groups).encode(), np.uint8) - ord("0"), place)
