"""Where the rows of a table start, and which line above them holds the headings.

A bad row must be an error at the top as it is further down. So a line above the first good row is
passed over only if nothing about it is like a row, and if no sure heading stands above it.
"""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from rngtest.errors import InputError, excerpt
from rngtest.reading.columns import Column, is_date
from rngtest.reading.notation import is_missing, is_number
from rngtest.reading.roles import COUNTER_NAME, VALUE_NAME, counts_up
from rngtest.reading.text.decoding import same_name
from rngtest.reading.text.dialect import Dialect
from rngtest.reading.text.lines import Line, is_prose

MAX_TITLE_LINES = 200

# What a value that went wrong looks like, as opposed to a heading.
_BROKEN = re.compile(
    r"err(or)?|[-+]?\d{2}[\d.]*+\D{1,2}\d*|[-+\d.,]+|[^=:]*\d(\.\d{4}|\d{6})[^=:]*", re.I
)
_UNIT = re.compile(
    r"-*|[(\[<].*[)\]>]|[%°].?|[mµunkMG]?(s|V|A|Hz|m|g|B)|counts?|units?|bits?|bytes?|sec|a\.u\."
    r"|u?int\d*|float\d*|double|str(ing)?|text|n/?a"
)
_LABEL_NAME = re.compile(r"labels?|names?|device|date|time(stamp)?|chain|parameter", re.I)


def _shape(cell: str) -> str:
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", cell[:60]))


class Top:
    """The first lines of a file, held against the columns that its later lines have.

    Attributes
    ----------
    start
        The index in `lines` of the first row.
    headings
        One for each column, or None.
    """

    def __init__(
        self,
        lines: Sequence[Line],
        dialect: Dialect,
        columns: Sequence[Column],
        wanted: str | None,
        name: str,
    ) -> None:
        self._lines, self._dialect, self._columns = lines, dialect, columns
        self._wanted = None if wanted is None or wanted.isdecimal() or wanted == "all" else wanted
        self._judged = [c for c in columns if c.has_values] or [
            c for c in columns if c.kind == "empty"
        ]
        self._labels = [column for column in columns if column.kind in ("text", "date")]
        looked_at = lines[: 2 * MAX_TITLE_LINES if len(columns) < 200 else 20]
        self._rows = [dialect.fields(dialect.bare(line.text)) for line in looked_at]
        self._seen = {
            column.index: Counter(
                [*column.sample, *(self._cell(row, column) for row in self._rows)]
            )
            for column in self._labels
        }
        counts = [cell.rstrip(":.)") for cell in columns[0].sample[:50]]
        self._counted = all(map(is_number, counts)) and counts_up(np.array(counts, np.float64))
        self.start, heading = self._find()
        if self.start > MAX_TITLE_LINES:
            raise InputError(
                f"{name} has no values up to line {lines[MAX_TITLE_LINES].number}, which is "
                f"{excerpt(lines[MAX_TITLE_LINES].text)}: a title and headings may take "
                f"{MAX_TITLE_LINES} lines"
            )
        self.headings = None if heading is None else self.as_headings(lines[heading].text)

    def _find(self) -> tuple[int, int | None]:
        good = next((i for i in range(len(self._rows)) if self._is_good(i)), None)
        if good is None:  # the first rows are bad, or all are
            good = next((i for i in range(len(self._rows)) if self._is_row(i)), len(self._rows))
        start = good
        while start and self._is_row(start - 1):
            start -= 1
        above = [i for i in range(start) if self._is_heading(i)]
        if not above:
            return start, None
        heading = self._surest(above)
        # Lines that a blank one parts from the rows are titles, also below a line like headings.
        parted = (
            self._lines[start - 1].number + 1 < self._lines[min(start, len(self._lines) - 1)].number
        )
        if heading is None or (parted and any(map(self._is_prose, range(heading + 1, start)))):
            return start, above[-1] if above[-1] == start - 1 else None
        return next((i for i in range(heading + 1, start) if not self._is_units(i)), start), heading

    def _surest(self, above: list[int]) -> int | None:
        """Of the lines that could be headings, one below which no title can stand."""
        last, lines = above[-1], self._lines
        joined = [i for i in above if lines[last].number - lines[i].number == last - i]
        for test in (self._has_wanted_name, self._is_familiar):
            if found := [
                i for i in (above if test == self._has_wanted_name else joined) if test(i)
            ]:
                return found[-1]
        named = [i for i in joined if not self._is_units(i)] or joined
        if len(self._columns) == 1:
            return named[-1] if named[-1] != last else None
        terse = [i for i in named if all(x and " " not in x for x in self._rows[i])]
        # With two columns of numbers, a bad row would still have one of them.
        return terse[0] if terse and len(self._judged) == 1 else named[-1] if terse else None

    @staticmethod
    def _cell(row: Sequence[str], column: Column) -> str:
        return row[column.index] if column.index < len(row) else ""

    def _is_prose(self, i: int) -> bool:
        """Whether a line is a sentence, or a setting whose name stands where rows are counted."""
        first, name = self._columns[0], self._cell(self._rows[i], self._columns[0])
        if len(self._columns) == 1:
            return False
        prompt = first.sample[0]
        if name != prompt and name[-1:] == prompt[-1:] == ":" and set(first.sample) == {prompt}:
            return len(first.sample) >= 8  # "Seed: 42" above "Random: 7"
        if self._counted and re.fullmatch(r"[^\W\d]{3}[^\d]*", name) and not first.accepts(name):
            return not (is_missing(name) or _BROKEN.fullmatch(name) or self._is_heading(i))
        spaced = self._dialect.delimiter is None and first.kind != "text"
        return spaced and is_prose(self._lines[i].text)

    def _has_width(self, row: Sequence[str]) -> bool:
        width = len(self._columns)
        spare = all(not column.has_values for column in self._columns[len(row) :])
        return not any(row[width:]) and spare

    def _has_known_label(self, row: Sequence[str]) -> bool:
        return any(
            (column.accepts(cell) and _shape(cell) in map(_shape, column.sample[:50]))
            or (self._seen[column.index][cell] > 2 and not _UNIT.fullmatch(cell))
            for column in self._labels
            if (cell := self._cell(row, column))
        )

    def _is_good(self, i: int) -> bool:
        """Whether a line is a whole row, and no detail of an export such as ``Seed,12345``."""
        row, first = self._rows[i], self._judged[0] if self._judged else None
        if first is None or self._is_numbering(i) or self._is_prose(i):
            return False
        if len(self._judged) == len(self._columns) and not self._has_width(row):
            # The rows of a list may differ in length.
            return any(row) and all(map(first.accepts, filter(None, row))) and not self._titles(i)
        if not self._has_width(row) or not all(c.accepts(self._cell(row, c)) for c in self._judged):
            return False
        return not self._labels or self._has_known_label(row) or not self._titles(i)

    def _titles(self, i: int) -> bool:
        """Whether a line that is half like a row stands above the headings."""
        if self._is_familiar(i):
            return True
        if any(self._is_heading(j) and self._is_familiar(j) for j in range(i)):
            return False
        for j in range(i + 1, min(i + 20, len(self._rows))):
            if self._has_known_label(self._rows[j]) and not self._is_heading(j):
                break
            apart = self._lines[j].number > self._lines[j - 1].number + 1
            if self._is_heading(j) and (apart or self._is_familiar(j) or not self._labels):
                return True
        else:
            return False
        return self._lines[j].number > self._lines[j - 1].number + 1

    def _is_row(self, i: int) -> bool:
        """Whether a line has anything of a row, good or bad."""
        row = self._rows[i]
        if self._is_numbering(i) or self._is_familiar(i) or self._has_wanted_name(i):
            return False
        if self._is_prose(i):
            return False
        if len(self._columns) == 1:
            cell = self._dialect.bare(self._lines[i].text).strip().strip('"')
            values = sum(map(self._columns[0].accepts, row))
            if re.match(r"[-+]?\d*\.\d\S* ", cell) and self._columns[0].accepts(row[0]):
                return True  # a value with a remark
            prose = len(row) > 1 and 2 * values <= len(row) and len(row) > 2
            return not prose and (is_missing(cell) or bool(_BROKEN.fullmatch(cell)) or values > 1)
        if self._has_known_label(row):
            return True
        if self._is_units(i):
            return False
        cells = [self._cell(row, column) for column in self._judged]
        values = sum(column.accepts(cell) for column, cell in zip(self._judged, cells, strict=True))
        gap = self._lines[i + 1 : i + 2] and self._lines[i + 1].number > self._lines[i].number + 1
        if not self._has_width(row) or (
            self._dialect.delimiter is None and not values > len(row) / 3
        ):
            return 2 * values > len(row) or all(map(is_missing, row))
        if gap and not (cells and self._judged[0].accepts(row[0])):
            return False
        lost = all(map(is_missing, cells)) and (i > 0 or any(cells))
        return values > 0 or lost or any(_BROKEN.fullmatch(cell) for cell in cells)

    def _is_numbering(self, i: int) -> bool:
        """Whether a line is pandas' 0, 1, 2 for columns without names, and cannot be values."""
        row = self._rows[i]
        if not i and len(row) >= 5 and row == list(map(str, range(len(row)))):
            return len(self._rows) > 1 and self._rows[1][:1] != [str(len(row))]
        cells = [self._cell(row, column) for column in self._judged]
        indexed = len(row) > 1 and not row[0] and all(self._columns[0].sample)
        numbers = row[1:] if indexed else cells
        if (
            not self._has_width(row)
            or numbers != list(map(str, range(len(numbers))))
            or not numbers
        ):
            return False
        if indexed or self._labels or i:
            return indexed
        later = {cell for column in self._judged for cell in column.sample}
        if len(numbers) > 2 and len(self._rows) > 100 and not later.issuperset(numbers):
            return not counts_up(self._judged[0].numbers)
        for column, own in zip(self._judged, numbers, strict=True):
            others = [cell for cell in column.plain if cell != own]
            values, repeats = column.numbers, sum(own in row for row in self._rows[1:])
            if len(others) < 2 or column.kind != "number":
                return False
            pointed = all("." in cell or "e" in cell.lower() for cell in others)
            apart = values.min() - float(own) > values.max() - values.min() > 0
            dense = not repeats and len(values) >= 20 * len(set(others)) > 20
            if not (pointed or ((apart or dense or len(numbers) > 2) and not repeats)):
                return False
        return not counts_up(self._judged[0].numbers)

    def _is_heading(self, i: int) -> bool:
        headings = self.as_headings(self._lines[i].text)
        if headings is None or self._is_numbering(i) or self._is_familiar(i):
            return headings is not None
        cells = [(column, headings[column.index]) for column in self._judged]
        # The numbers of the rows have no heading, and they may be the only numbers.
        named = any(cell for _, cell in cells) or (self._counted and not i and any(headings))
        return named and not any(cell and column.accepts(cell) for column, cell in cells)

    def _words(self, i: int) -> list[str]:
        """The would-be headings on a line, but for those that recur as labels."""
        headings = self.as_headings(self._lines[i].text) or []
        return [x for j, x in enumerate(headings) if x and self._seen.get(j, Counter())[x] <= 1]

    def _has_wanted_name(self, i: int) -> bool:
        return any(self._wanted and same_name(word, self._wanted) for word in self._words(i))

    def _is_familiar(self, i: int) -> bool:
        names = (VALUE_NAME, COUNTER_NAME, _LABEL_NAME)
        words = self._words(i)
        # Years may be headings, but "x,0.5" is a row and "Name,5" a detail of an export.
        numbers = [float(word) for word in words if is_number(word)]
        if numbers and (len(numbers) < 2 or {b - a for a, b in pairwise(numbers)} != {1}):
            return False
        return any(pattern.fullmatch(word) for word in words for pattern in names)

    def _is_units(self, i: int) -> bool:
        row = self._dialect.fields(self._lines[i].text)
        cells = [self._cell(row, column) for column in self._judged]
        worded = [cell for cell in cells if not is_missing(cell)]
        units = sum(bool(_UNIT.fullmatch(cell)) for cell in worded)
        return bool(worded) and 2 * units >= len(worded) and not any(map(is_number, cells))

    def as_headings(self, text: str) -> list[str] | None:
        """A line as one heading for each column, if it has that many."""
        columns, dialect = self._columns, self._dialect
        if len(columns) == 1 and dialect.delimiter in (None, "\n"):
            return [text.strip().strip('"').strip()]
        found = dialect.fields(text)
        if (
            not dialect.delimiter
            and '"' not in text
            and (is_prose(text) or any(map(is_date, found)))
        ):
            return None
        if len(found) > len(columns) and dialect.delimiter == "," and "[" in text:  # x[1,2]
            found = [cell.strip() for cell in re.split(r",(?![^\[\]]*+\])", text)]
        while len(found) > len(columns) and not found[-1]:
            found.pop()
        if len(found) == len(columns) - 1 and columns[-1].kind != "empty" and self._names_rows():
            found.insert(0, "")  # R and pandas print no heading above the names of rows
        if all(column.kind == "empty" for column in columns[len(found) :]):
            found += [""] * (len(columns) - len(found))
        return found if len(found) == len(columns) else None

    def _names_rows(self) -> bool:
        first = self._columns[0]
        if first.kind == "number":
            return set((first.numbers[1:] - first.numbers[:-1]).tolist()) == {1}
        return len(self._columns) > 2 and len(set(first.sample)) == len(first.sample)
