"""How numbers are written in cells: the decimal mark, and what groups the digits."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from rngtest.reading.options import InputOptions

NUMBER = r"[-+]?(?:(?:\d++(?:\.\d*+)?|\.\d++)(?:[eE][-+]?\d++)?|(?i:nan|inf(?:inity)?))"
_NUMBER = re.compile(NUMBER)
_MISSING = re.compile(r"n/?a|null|none|missing|<na>|#.*[!?]|#n/a|#+|[-?.\u2013\u2014]*", re.I)
_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")


def is_number(cell: str) -> bool:
    """Whether `cell` is a decimal number with a point for its mark."""
    return bool(_NUMBER.fullmatch(cell))


def is_missing(cell: str) -> bool:
    """Whether `cell` is empty, or says that it has no value."""
    return bool(_MISSING.fullmatch(cell))


def is_grouped(cells: Sequence[str], mark: str, tail: str = "") -> bool:
    """Whether every cell reads as an integer in groups of three digits, and one needs `mark`."""
    pattern = re.compile(rf"[-+]?(0|[1-9]\d{{0,2}}({re.escape(mark)}\d{{3}})*){tail}")
    return any(mark in cell for cell in cells) and all(map(pattern.fullmatch, cells))


@dataclass(frozen=True)
class Marks:
    """`doubt` is a cell whose comma might as well be the other kind of mark."""

    decimal: str = "."
    thousands: str | None = None
    doubt: str | None = None

    def plain(self, text: str) -> str:
        """Rewrite the numbers in `text` with a decimal point and without digit groups."""
        if self.thousands:
            text = re.sub(rf"(?<=\d){re.escape(self.thousands)}(?=\d{{3}}(?!\d))", "", text)
        return text.replace(",", ".") if self.decimal == "," else text


def find_marks(cells: Sequence[str], options: InputOptions, usual: str | None = None) -> Marks:
    """The marks that one column shows. `usual` is the decimal mark that others clearly have."""
    joined = "".join(cells)
    if "," not in joined and " " not in joined and not re.search(r"\.\d{3}\.", joined):
        grouped = "," in (usual, options.decimal) and is_grouped(cells, ".")
        return Marks(options.decimal or ".", options.thousands or ("." if grouped else None))
    numeric = [cell for cell in cells if re.fullmatch(r"[-+\d., ]+", cell)]
    for mark, point in ((",", "."), (".", ","), (" ", "."), (" ", ",")):
        if any(point in cell and is_grouped([cell.partition(point)[0]], mark) for cell in numeric):
            return Marks(options.decimal or point, options.thousands or mark)
    thousands = options.thousands or next(
        (
            mark
            for mark, least in ((",", 2), (".", 2), (" ", 1))
            if any(cell.count(mark) >= least for cell in numeric)
            and is_grouped([cell for cell in numeric if mark in cell], mark)
            and 2 * sum(is_grouped([cell, f"1{mark}000"], mark) for cell in numeric) > len(numeric)
        ),
        None,
    )
    commas = [cell for cell in cells if _DECIMAL_COMMA.fullmatch(cell)]
    points = sum("." in cell and is_number(cell) for cell in cells)
    if not (options.decimal or thousands) and is_grouped(numeric, ","):
        return Marks(",", doubt=None if usual == "," else commas[0] if commas else None)
    if options.decimal == "." and not thousands and is_grouped(numeric, ","):
        thousands = ","
    comma = commas and thousands != "," and (len(commas) > points or thousands == ".")
    return Marks(options.decimal or ("," if comma else "."), thousands)
