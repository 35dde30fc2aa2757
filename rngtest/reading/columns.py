"""Typed columns. What a column holds is decided from that column alone."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from rngtest.compiled import Array
from rngtest.errors import excerpt
from rngtest.reading.notation import NUMBER, Marks, find_marks, is_missing, is_number
from rngtest.reading.options import InputOptions
from rngtest.reading.roles import Role, numeric_role, statistics_among

Kind = Literal["number", "hex", "base64", "truth", "outcome", "date", "text", "empty"]

TRUTH = {"true": "1", "false": "0"}
_ALL_NUMBERS = re.compile(f"(?:{NUMBER}\n)++")
_HEX = re.compile(r"(0x)?[0-9a-f]+", re.I)
# Such cells cannot be read, but they are no labels that may be set aside.
_NEAR_NUMBER = re.compile(r"\(\d[\d.,]*\)|\d[\d.,]*-")
_BASE64 = re.compile(r"[A-Za-z0-9+/_-]+={0,2}")
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_DATE = re.compile(rf"\d+([-./])\d+\1\d+|\d:\d\d|\d[ -]{_MONTH}|{_MONTH}\w*\.? \d", re.I)


@dataclass(frozen=True)
class Column:
    """`sample` holds its first cells, as they are written. `index` counts from 0."""

    index: int
    sample: Sequence[str]
    kind: Kind
    marks: Marks
    outcomes: Collection[str] = ()
    heading: str = ""
    role: Role = "value"

    @property
    def name(self) -> str:
        """For a message."""
        return excerpt(self.heading) if self.heading else str(self.index + 1)

    @property
    def has_values(self) -> bool:
        """Whether its cells are of a kind that can be judged."""
        return self.kind not in ("date", "text", "empty")

    @cached_property
    def plain(self) -> list[str]:
        """The sample's cells that are not empty, with a point for the decimal mark."""
        return list(filter(None, self.written_plainly("\n".join(self.sample)).split("\n")))

    @cached_property
    def numbers(self) -> Array:
        """The sample's values, roughly."""
        cells = list(filter(is_number if self.kind == "number" else self.accepts, self.plain))
        if self.kind == "hex":
            return np.array([float(int(cell[-200:], 16)) for cell in cells])
        return np.array(cells if self.kind == "number" else [], np.float64)

    @cached_property
    def width(self) -> int | None:
        """The length that many cells share, less their signs. The last may be cut short."""
        lengths = {len(cell.lstrip("+-")) for cell in self.plain[:-1]}
        return min(lengths) if len(lengths) == 1 and len(self.plain) > 100 else None

    def written_plainly(self, text: str) -> str:
        """Cells of this column, with a point for the decimal mark and without digit groups."""
        return self.marks.plain(text) if self.kind == "number" else text

    def accepts(self, cell: str) -> bool:
        """Whether `cell` is of this column's kind."""
        if self.kind == "number":
            return is_number(self.marks.plain(cell))
        if self.kind == "base64":
            return len(cell) >= len(self.plain[0]) // 2 and bool(_BASE64.fullmatch(cell))
        if self.kind == "hex":
            # Among padded words, "adc" is a heading.
            word = cell.isalpha() and self.width not in (None, len(cell))
            return not word and bool(_HEX.fullmatch(cell))
        if self.kind == "date":
            return is_date(cell)
        return cell.lower() in TRUTH if self.kind == "truth" else cell in self.outcomes


def is_date(cell: str) -> bool:
    """Whether a cell holds a date or a time of day."""
    return bool(_DATE.search(cell[:60]))


def _is_hex(cells: Sequence[str]) -> bool:
    """Words such as "Ada" and "B2" are hexadecimal too, but do not use the digits as numbers do."""
    found = [cell for cell in cells if _HEX.fullmatch(cell)]
    if 2 * len(found) <= len(cells):
        return False
    if 2 * sum(cell[:2] in ("0x", "0X") and not _is_binary(cell) for cell in found) > len(found):
        return True
    lettered = sum(not is_number(cell) for cell in found)
    digits = "".join(found)
    letters = re.sub("[0-9]", "", digits)
    varied = len(set(digits.lower())) >= min(12, len(digits) // 3) or len(found[0]) > 7
    return (
        lettered > 0.2 * len(found)
        and varied
        and (len(letters) < 0.7 * len(digits) or len(found[0]) > 7)
    )


def _is_binary(cell: str) -> bool:
    return bool(re.fullmatch("0b[01]+", cell))


def _is_base64(cells: Sequence[str]) -> bool:
    """Letters and digits alone are some other alphabet, if there are enough to tell."""
    text = "".join(cell for cell in cells if _BASE64.fullmatch(cell))[:20_000]
    if len(text) < max(40, 0.9 * min(sum(map(len, cells)), 20_000)) or max(map(len, cells)) < 8:
        return False
    shares = (len(re.findall(letters, text)) / len(text) for letters in ("[G-Z]", "[g-z]"))
    signs = len(re.findall("[+/_-]", text))
    return min(shares) > 0.15 and (signs > len(text) / 200 or len(text) < 400)


def _kind(
    cells: Sequence[str], marks: Marks, options: InputOptions, outcomes: Collection[str]
) -> Kind:
    if outcomes and 2 * sum(cell in outcomes for cell in cells) > sum(map(bool, cells)):
        return "outcome"
    forced = options.format if options.format in ("hex", "base64") else None
    if not forced and _ALL_NUMBERS.fullmatch(marks.plain("\n".join([*cells, ""]))):
        return "number"
    if not (cells := [cell for cell in cells if not is_missing(cell)]):
        return "empty"
    if forced == "base64" and all(map(_BASE64.fullmatch, cells[len(cells) // 2 : -1] or cells)):
        return "base64"
    if _is_hex(cells) or (
        forced == "hex" and 2 * sum(map(bool, map(_HEX.fullmatch, cells))) > len(cells)
    ):
        return "hex"
    numbers = [
        cell for cell in cells if is_number(marks.plain(cell)) or _NEAR_NUMBER.fullmatch(cell)
    ]
    # One word, however often it stands for a value that went wrong, does not make labels of them.
    if 2 * len(numbers) > len(cells) or len(set(numbers)) > len(set(cells)) / 2:
        return "number"
    if 2 * sum(cell.lower() in TRUTH for cell in cells) > len(cells):
        return "truth"
    if _is_base64(cells):
        return "base64"
    return "date" if 2 * sum(map(is_date, cells)) > len(cells) else "text"


def typed(
    samples: Sequence[Sequence[str]], options: InputOptions, outcomes: Collection[str] = ()
) -> list[Column]:
    """A column for each sample. `outcomes` are words that count as values."""
    marks = [find_marks(sample, options) for sample in samples]
    if any(each.decimal == "," and not each.doubt for each in marks):
        marks = [find_marks(sample, options, ",") for sample in samples]
    return [
        Column(index, sample, _kind(sample, own, options, outcomes), own, outcomes)
        for index, (sample, own) in enumerate(zip(samples, marks, strict=True))
    ]


def with_roles(columns: Sequence[Column], headings: Sequence[str]) -> list[Column]:
    """The columns with their headings, and with the roles that these and their values show."""
    statistics = statistics_among(headings)
    first = next((column for column in columns if column.kind in ("number", "hex")), None)

    def role(column: Column, heading: str) -> Role:
        if heading in statistics:
            return "statistic"
        unnamed = not (column.index or heading) and all(headings[1:]) and len(headings) > 1
        unnamed = unnamed or heading.startswith("__index_level_")
        if unnamed and column.kind == "number" and all(map(str.isdecimal, column.sample)):
            return "counter"  # the names of rows, as R and pandas write them
        if column.kind in ("number", "hex"):
            return numeric_role(heading, column.numbers, first=column is first)
        if column.kind in ("date", "empty"):
            return "date" if column.kind == "date" else "empty"
        return "value" if column.kind == "outcome" else "label"

    return [
        replace(column, heading=heading, role=role(column, heading))
        for column, heading in zip(columns, headings, strict=True)
    ]
