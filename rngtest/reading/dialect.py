"""How a text file writes its numbers: the delimiter, the decimal mark and the digit groups."""

import csv
import re
from dataclasses import dataclass

from rngtest.errors import InputError, excerpt

_QUOTED = re.compile(r'"[^"]*"')
_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")
_FRACTION_COMMA = re.compile(r"[-+]?(0?,\d+|\d,\d+[eE][-+]?\d+|\d+,0+|\d+,\d*0\d{4,})")
_GROUP_MARKS = re.compile("(?<=\\d)['\u2019\u00a0\u202f\u2009](?=\\d{3})")
_NUMBER = re.compile(r"[-+]?((\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?|nan|inf(inity)?)", re.I)
_HEX = re.compile(r"(0x)?[0-9a-f]+", re.I)
# A spreadsheet's error values start with # too, and must not vanish as comments.
_COMMENT = re.compile(r"^[ \t]*(#(?!N/A|[A-Z/0]+[!?]|#+$)|//|```).*", re.M)
_DECORATION = str.maketrans(
    {"[": " ", "]": " ", "\ufeff": " ", "\u200b": " ", "\x1a": " ", "\u2212": "-"}
    | {chr(0xFEE0 + ord(c)): c for c in "0123456789+-.,"}  # their full-width forms
)


@dataclass(frozen=True)
class TextOptions:
    """What the user said about a text file. None means: find out."""

    column: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    thousands: str | None = None


@dataclass(frozen=True)
class Dialect:
    """A `delimiter` of None means white space."""

    delimiter: str | None
    decimal: str = "."
    thousands: str | None = None

    def fields(self, line: str) -> list[str]:
        """The cells of one line, trimmed and unquoted."""
        if self.thousands == " " and self.delimiter is None:
            return [line.strip()]
        if '"' in line:
            line = line.strip() if self.delimiter else " ".join(line.split())
            try:
                cells = next(
                    csv.reader([line], delimiter=self.delimiter or " ", skipinitialspace=True)
                )
            except csv.Error:
                cells = [line]
        else:
            cells = line.split(self.delimiter)
        return [cell.strip() for cell in cells]

    def plain(self, text: str) -> str:
        """Rewrite the numbers in `text` with a decimal point and without digit groups."""
        if "'" in text or not text.isascii():
            text = _GROUP_MARKS.sub("", text)
        if self.thousands:
            text = re.sub(rf"(?<=\d){re.escape(self.thousands)}(?=\d{{3}}(?!\d))", "", text)
        return text.replace(",", ".") if self.decimal == "," else text


def tidy(text: str) -> str:
    """Blank out comment lines, list brackets and invisible marks. Line numbers stay."""
    if "#" in text or "//" in text or "```" in text:
        text = _COMMENT.sub("", text)
    return text.translate(_DECORATION)


def is_number(cell: str) -> bool:
    """Whether `cell` is a decimal number."""
    return bool(_NUMBER.fullmatch(cell))


def is_hex(cell: str) -> bool:
    """Whether `cell` is a hexadecimal number."""
    return bool(_HEX.fullmatch(cell))


def find_dialect(lines: list[tuple[int, str]], options: TextOptions, name: str) -> Dialect:
    """Work out the dialect from numbered lines of data."""
    bare = [_QUOTED.sub('""', text).strip() for _, text in lines]
    delimiter = options.delimiter or _find_delimiter(bare, options)
    if delimiter in (None, ",") and not (options.delimiter or options.thousands or options.decimal):
        mark = delimiter or " "
        if is_grouped(bare, mark) and (len(bare) >= 8 or mark == ","):
            number, text = next(line for line in lines if mark in line[1].strip())
            raise InputError(
                f"{name}, line {number}: {excerpt(text.strip())} may be one number or several. "
                f"Pass --thousands '{mark}' for one, or --delimiter '{mark}' for several."
            )
    split = Dialect(None if delimiter == " " else delimiter, thousands=options.thousands)
    return with_marks(split, [cell for _, text in lines for cell in split.fields(text)], options)


def with_marks(dialect: Dialect, cells: list[str], options: TextOptions) -> Dialect:
    """`dialect` with the decimal mark and the digit groups that `cells` show."""
    numeric = [cell for cell in cells if re.fullmatch(r"[-+\d., ]+", cell)]
    thousands = options.thousands or next(
        (
            mark
            for mark, least in ((",", 2), (".", 2), (" ", 1))
            if any(cell.count(mark) >= least for cell in numeric)
            and is_grouped([cell for cell in numeric if mark in cell], mark)
        ),
        None,
    )
    for mark, point in ((",", "."), (".", ",")):  # both marks in one number leave no doubt
        if any(is_grouped([cell.partition(point)[0]], mark) and point in cell for cell in numeric):
            return Dialect(dialect.delimiter, options.decimal or point, options.thousands or mark)
    commas = sum(bool(_DECIMAL_COMMA.fullmatch(cell)) for cell in cells)
    points = sum("." in cell and is_number(cell) for cell in cells)
    decimal = options.decimal or ("," if commas > points and thousands != "," else ".")
    if thousands == "." and not options.decimal and commas:
        decimal = ","
    return Dialect(dialect.delimiter, decimal, thousands)


def _find_delimiter(lines: list[str], options: TextOptions) -> str | None:
    for mark in ";\t|":
        if 2 * sum(mark in line for line in lines) > len(lines):
            return mark
    with_comma = [word for line in lines for word in line.split() if "," in word]
    if 2 * sum("," in line for line in lines) <= len(lines):
        return None
    if "," in (options.decimal, options.thousands):
        return "," if all(word.strip(",") != word for word in with_comma) else None
    # "0,25" is one number: as two columns, the first would be zero on every line.
    fractions = sum(bool(_FRACTION_COMMA.fullmatch(word)) for word in with_comma)
    return None if fractions >= 0.9 * len(with_comma) else ","


def is_grouped(cells: list[str], mark: str) -> bool:
    """Whether every cell reads as an integer in groups of three digits, and one needs `mark`."""
    pattern = re.compile(rf"[-+]?(0|[1-9]\d{{0,2}}({re.escape(mark)}\d{{3}})*)")
    return any(mark in cell for cell in cells) and all(map(pattern.fullmatch, cells))
