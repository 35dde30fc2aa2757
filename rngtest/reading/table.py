"""Find the values in a text file: below any title, in the chosen column, with their lines."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from statistics import mode

from rngtest.errors import InputError, excerpt
from rngtest.reading.decoding import PIECE_CHARACTERS, Piece, same_name
from rngtest.reading.dialect import (
    TextOptions,
    find_dialect,
    is_grouped,
    is_hex,
    is_number,
    tidy,
    with_marks,
)

# What a value that went wrong looks like, as opposed to a heading.
_BROKEN = re.compile(
    r'n/?a|null|none|#.*[!?]|#n/a|""|[-+]?\d{2}[\d.]*\D{1,2}\d*|.*\d\.\d{4}.*', re.I
)
_TOTAL = re.compile(r"(sub|grand )?totals?|sum(me)?|gesamt|mean|average", re.I)
_PROBE_LINES = 400


@dataclass(frozen=True)
class Cells:
    """Values as text, in reading order, and the line on which each one stands."""

    values: list[str]
    line_of: Callable[[int], int]


class Table:
    """The layout of a file, worked out from its first pieces.

    Attributes
    ----------
    preamble
        The lines above the first value.
    sample
        The values in the lines that were examined.
    hexadecimal
        Whether the values have hexadecimal digits.
    """

    def __init__(
        self, head: list[Piece], options: TextOptions, name: str, *, hexadecimal: bool = False
    ) -> None:
        self._name = name
        raw = _first_lines("".join(piece.text for piece in head))
        numbered = [(number, tidy(text)) for number, text in enumerate(raw, 1)]
        lines = [line for line in numbered if line[1].strip().strip(',;"\t ')][:_PROBE_LINES]
        if not lines:
            raise InputError(f"{name} holds no values")
        body = lines[len(lines) // 2 :]
        body = [line for line in body if re.search(r"\d", line[1])] or body
        self.dialect = find_dialect(body, options, name)
        rows = [self._row(text) for _, text in body]
        cells = [cell for row in rows for cell in " ".join(row).split()]
        lettered = sum(is_hex(cell) and not is_number(cell) for cell in cells)
        words = not re.search(r"\d", body[0][1]) and not all(map(is_hex, cells))
        self.hexadecimal = hexadecimal or (lettered > 0.2 * len(cells) and not words)

        width = mode(map(len, rows))
        columns = [[row[i] for row in rows if i < len(row) and row[i]] for i in range(width)]
        numeric = [2 * sum(map(self._is_value, column)) > len(column) for column in columns]
        data = [line for line in lines if self._is_data(self._row(line[1]), numeric)]
        if data and width > 1 and columns[0] and not self._row(data[0][1])[0]:
            data.pop(0)  # pandas numbers its unnamed columns, and leaves the first heading empty
        if not data:
            raise InputError(
                f"{name} is text without numbers: line {body[0][0]} is "
                f"{excerpt(body[0][1].strip())}. To judge its bytes, pass --format raw."
            )
        start = lines.index(data[0])
        while start and self._is_broken(lines[start - 1][1], numeric):
            start -= 1
        self._first_line = lines[start][0]
        self.preamble = [text for text in raw[: self._first_line - 1] if text.strip()]
        self._headings = self._find_headings(width, options.column)
        self._column = self._choose(options.column, columns, numeric)
        self._settle_marks([text for _, text in body], options)
        single = sum(len(self._row(text)) == 1 for _, text in data) >= 0.9 * len(data)
        self._one_a_line = single and self.dialect.delimiter is None
        self.sample = [
            value for number, text in data for value in self._values(text + "\n", number)
        ]

    def _row(self, line: str) -> list[str]:
        return [self.dialect.plain(cell) for cell in self.dialect.fields(line)]

    def _is_value(self, cell: str) -> bool:
        return is_number(cell) or (self.hexadecimal and is_hex(cell))

    def _is_data(self, row: list[str], numeric: list[bool]) -> bool:
        cells = [cell for i, cell in enumerate(row) if cell and (i >= len(numeric) or numeric[i])]
        return bool(cells) and all(map(self._is_value, cells))

    def _is_broken(self, line: str, numeric: list[bool]) -> bool:
        """Whether a line just above the values is a bad row of them, and so no heading."""
        row = self._row(line)
        if len(numeric) == 1:
            return bool(_BROKEN.fullmatch(line.strip())) and "=" not in line and ":" not in line
        values = [cell for cell, usable in zip(row, numeric, strict=False) if usable]
        if len(row) != len(numeric) or not row[0]:
            return False
        if self.dialect.delimiter and any(map(self._is_value, values)):
            return True
        return any(map(_BROKEN.fullmatch, values))

    def _settle_marks(self, body: list[str], options: TextOptions) -> None:
        """Columns may differ in their marks, so those of the chosen one decide."""
        rows = [self.dialect.fields(line) for line in body]
        chosen = slice(None) if self._column is None else slice(self._column, self._column + 1)
        cells = [cell for row in rows for cell in row[chosen] if cell]
        self.dialect = with_marks(self.dialect, cells, options)
        if self.dialect.decimal == "," and not options.decimal and is_grouped(cells, ","):
            example = next(cell for cell in cells if "," in cell)
            raise InputError(
                f"{self._name}: the comma in {excerpt(example)} may be a decimal mark or group "
                "the digits. Pass --decimal , or --thousands ,"
            )

    def _find_headings(self, width: int, wanted: str | None) -> list[str] | None:
        """The line above the values or, above a row of units, the one with the wanted name."""
        rows = [self._as_headings(line, width) for line in self.preamble[::-1]]
        named = (row for row in rows if row and any(same_name(x, wanted or "\0") for x in row))
        return next(named, rows[0] if rows else None)

    def _as_headings(self, line: str, width: int) -> list[str] | None:
        line = line.lstrip("\ufeff")
        if tidy(line).strip() == "":  # NumPy writes its headings as a comment
            line = line.lstrip("#/ \t")
            if self.dialect.delimiter is None and width > 1:
                return None  # just as likely a remark that has this many words
        headings = [line.strip().strip('"')] if width == 1 else self.dialect.fields(line)
        if len(headings) == width - 1 and '"' in line:  # R gives its row names no heading
            headings.insert(0, "")
        return headings if len(headings) == width else None

    def _choose(
        self, wanted: str | None, columns: list[list[str]], numeric: list[bool]
    ) -> int | None:
        """The index of the column to read, or None for all values, row by row."""
        headings = self._headings or [""] * len(columns)
        listing = ", ".join(
            f"{i + 1} ({excerpt(headings[i] or columns[i][0], 20)})"
            for i in range(min(len(columns), 12))
            if columns[i]
        )
        if wanted is not None:
            named = [i for i, heading in enumerate(headings) if same_name(heading, wanted)]
            if len(named) > 1:
                raise InputError(
                    f"{self._name} has several columns named {excerpt(wanted)}. "
                    f"Pass --column with a number: {listing}."
                )
            if named:
                return named[0]
            if wanted == "all":
                return None
            if wanted.isdecimal() and 1 <= int(wanted[:9]) <= len(columns):
                return int(wanted) - 1
            raise InputError(f"{self._name} has no column {excerpt(wanted)}. It has {listing}.")
        candidates = [i for i, usable in enumerate(numeric) if usable]
        if self._headings and not headings[0] and len(candidates) > 1 and _rises(columns[0]):
            candidates.pop(0)  # the unnamed row numbers of pandas and R
        if len(candidates) == 1:
            return candidates[0] if len(columns) > 1 else None
        alike = len({any("." in cell for cell in columns[i]) for i in candidates}) == 1
        labelled = any(
            column and not usable for column, usable in zip(columns, numeric, strict=True)
        )
        ordered = any(len(columns[i]) >= 12 and _rises(columns[i]) for i in candidates)
        if any(headings) or labelled or ordered or not (alike or len(columns[candidates[0]]) < 8):
            raise InputError(
                f"{self._name} has several columns: {listing}. Choose one with --column NAME or "
                "--column NUMBER, or read them all, row by row, with --column all."
            )
        return None

    def _values(self, text: str, line: int) -> list[str]:
        """The values in tidied text that starts on `line`."""
        dialect = self.dialect
        if self._column is None and '"' not in text:
            if self._one_a_line and text.endswith("\n"):
                return list(filter(None, map(str.strip, dialect.plain(text).split("\n"))))
            return dialect.plain(text.replace(dialect.delimiter or "\n", "\n")).split()
        values: list[str] = []
        for offset, row in enumerate(map(dialect.fields, text.split("\n"))):
            if self._column is None or not any(row):
                values += filter(None, row)
            elif _TOTAL.fullmatch(row[0].rstrip(": ")):
                raise InputError(
                    f"{self._name}, line {line + offset}: {excerpt(row[0])} is a summary row"
                )
            elif self._column < len(row) and row[self._column]:
                values.append(row[self._column])
            else:
                raise InputError(
                    f"{self._name}, line {line + offset}: column {self._column + 1} is empty"
                )
        return dialect.plain("\n".join(values)).split("\n") if values else []

    def cells(self, text: Iterable[Piece], *, unbroken: bool = False) -> Iterator[Cells]:
        """All values. With `unbroken`, a value of any length is handed over in parts."""
        for piece in text:
            if not (piece.ends_line or self._column is None) or not (piece.ends_value or unbroken):
                raise InputError(
                    f"{self._name}, line {piece.line} is too long: a value, or a row of a table, "
                    f"may have {PIECE_CHARACTERS:,} characters. For one unbroken string of digits, "
                    "pass --format bits, digits or hex."
                )
            skipped = max(self._first_line - piece.line, 0)
            parts = piece.text.split("\n", skipped)
            if len(parts) > skipped:
                yield self._cells(tidy(parts[-1]), piece.line + skipped)

    def _cells(self, text: str, line: int) -> Cells:
        def line_of(index: int) -> int:
            for offset, row in enumerate(re.findall(".*\n|.+", text)):
                index -= len(self._values(row, line + offset))
                if index < 0:
                    return line + offset
            return line

        return Cells(self._values(text, line), line_of)

    def __str__(self) -> str:
        """What was assumed, as clauses to append to a description of the values."""
        clauses = []
        if self._column is not None:
            heading = self._headings[self._column] if self._headings else ""
            clauses.append(f"column {excerpt(heading) if heading else self._column + 1}")
        if self.dialect.decimal == ",":
            clauses.append("decimal commas")
        if self.dialect.thousands:
            clauses.append(f"digits grouped by {self.dialect.thousands!r}")
        if self.preamble:
            clauses.append(f"from line {self._first_line}")
        return "".join(f", {clause}" for clause in clauses)


def _first_lines(text: str) -> list[str]:
    """The lines at the start of `text`, up to a whole line or else a whole value."""
    if len(text) >= PIECE_CHARACTERS:
        text = text[:PIECE_CHARACTERS]
        ends = (text.rfind(mark, len(text) // 2) for mark in "\n \t;,")
        text = text[: next((end for end in ends if end > 0), None)]
    return text.split("\n")


def _rises(column: list[str]) -> bool:
    """Whether a column only ever goes up, as row numbers and times do."""
    return all(map(is_number, column)) and all(a < b for a, b in pairwise(map(float, column)))
