"""A table in text: its layout, worked out from the first lines, and then its rows."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest

import numpy as np

from rngtest.errors import InputError, excerpt
from rngtest.reading.cells import Cells
from rngtest.reading.columns import Column, typed, with_roles
from rngtest.reading.feed import Feed
from rngtest.reading.notation import Marks
from rngtest.reading.options import InputOptions
from rngtest.reading.table import Part, Table, are_alike, value_columns
from rngtest.reading.text.decoding import PIECE_CHARACTERS, Piece, line_ends
from rngtest.reading.text.dialect import dialect_of_outcomes, find_dialect
from rngtest.reading.text.headers import read_header
from rngtest.reading.text.headings import Top
from rngtest.reading.text.lines import Line, is_comment
from rngtest.reading.text.probe import Probe, has_content, probe
from rngtest.running.patience import SourceStoppedError

_TOTAL = re.compile(r"((sub|grand ?)?totals?|sum(me)?|gesamt|mean|average)[: ]*", re.I)
_WIDE = 256


@dataclass(frozen=True)
class _Stretch:
    """Lines with content: their text, with no line end after the last, and their numbers."""

    text: str
    numbers: Sequence[int]
    piece: Piece


class TextTable(Table):
    """`whole` tells that the caller keeps all of it, so that lines may have any length.

    A line is called a `unit`. Where that is "item", the headings do not count as one.

    Attributes
    ----------
    above
        The cells of the title and the headings.
    headed
        Whether a line that is no comment names the columns.
    mismatch
        The error for a caller that needs names, if the line above has too many or too few.
    """

    def __init__(
        self,
        text: Iterator[Piece],
        feed: Feed,
        origin: str,
        options: InputOptions,
        *,
        whole: bool = False,
        outcomes: Collection[str] = (),
        unit: str = "line",
    ) -> None:
        super().__init__(feed.name, origin, [])
        self._feed, self._unit, self._before = feed, unit, 0
        first, self._text = probe(text, options, feed.name, whole=whole)
        options, lines = first.options, first.content
        worded = None if options.delimiter else dialect_of_outcomes(lines, outcomes)
        self._dialect = worded or find_dialect(lines, first.body, options, feed.name)
        row_names = re.match(r'(""|)[,;]"?\w', lines[0].text)
        one_list = not (whole or row_names) and options.column in (None, "all")
        type_lines = partial(self._typed, options=options, outcomes=outcomes, one_list=one_list)
        top = Top(lines, self._dialect, type_lines(first.body), options.column, feed.name)
        if top.start == len(lines):
            shown = excerpt(lines[-1].text.strip())
            raise InputError(
                f"{self._place(lines[-1].number)}: {shown} is {origin} without numbers"
            )
        rows = lines[top.start :]
        self._refuse_names(rows)
        self._start = rows[0].number
        self.above = [self._row(line.text) for line in lines[: top.start]]
        self.headed = any(top.headings or ())
        headings = top.headings or self._commented_headings(first, top)
        if self._pooled:
            headings = None
        if headings and len(headings) == 1 and (unit == "item" or ": " in headings[0]):
            headings = [""]
        self._before = top.start if unit == "item" else 0
        columns = type_lines(rows, width=len(headings or ()))
        self.columns = with_roles(columns, headings or [""] * len(columns))
        self.mismatch = None if headings or not top.start else self._mismatch(lines, top.start)
        self._header = read_header(first.every, self._start, headings or (), feed.name)
        self.header = self._header.settings | {"program": self._header.program}
        opening = "".join(line.text for line in first.every[: self._start] if "[" in line.text)
        self._opens_list = opening.strip() == "[" or (
            self._dialect.brackets == "list" and bool(re.match(r"\s*(\w+\()?\[", opening))
        )
        self._trailing = 2 * sum(self._row(x.text)[-1:] == [""] for x in rows) > len(rows)
        self._settle_listed(rows)
        self.notes += ["without R's indices"] * (self._dialect.brackets == "indices")
        self.notes += ["without warm-up"] * (self._header.program == "CmdStan")
        if unit != "item" and any(line.text.strip() for line in first.every[: self._start - 1]):
            self.notes.append(f"from {unit} {self._start}")

    def _place(self, number: int) -> str:
        return f"{self.name}, {self._unit} {number - self._before}"

    def _row(self, text: str) -> list[str]:
        return self._dialect.fields(self._dialect.bare(text))

    def _typed(
        self,
        lines: Sequence[Line],
        options: InputOptions,
        outcomes: Collection[str],
        *,
        one_list: bool,
        width: int = 0,
    ) -> list[Column]:
        rows = [self._row(line.text) for line in lines]
        [(usual, count)] = Counter(len(row) for row in rows).most_common(1)
        self._regular = count >= 0.7 * len(rows) and len(rows) > 2
        if len(rows) <= 2:
            usual = len(rows[0])
        pooled = [cell for row in rows for cell in row if cell]
        # Too few rows do not show the kind of a column, and ragged ones have no columns.
        short = len(rows) < 30 and len(set(map(len, pooled))) == 1
        if one_list and width < 2 <= usual and (not self._regular or short or usual > _WIDE):
            [column] = typed([pooled[:20_000]], options, outcomes)
            values = sum(map(column.accepts, column.sample)) >= 0.98 * len(column.sample)
            hex_or_wide = column.kind == "hex" or (usual > _WIDE and len(rows) < 8)
            if values and column.has_values and (hex_or_wide or count < 0.7 * len(rows)):
                self._pooled = True
                return [column]
        self._pooled = False
        samples = list(zip_longest(*(row[: width or usual] for row in rows), fillvalue=""))
        return typed(samples + [[""] * len(rows)] * (width - len(samples)), options, outcomes)

    def _refuse_names(self, rows: Sequence[Line]) -> None:
        """R prints a line of names above each line of a vector, and they may be 1, 2, 3."""
        for names in (rows[:6:2], rows[1:7:2]):
            cells = " ".join(line.text for line in names).split()
            whole = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 10]
            if len(whole) == len(cells) > 8 and whole == list(range(whole[0], whole[-1] + 1)[:999]):
                raise InputError(
                    f"{self._place(names[0].number)} and every second line after it number the "
                    "values. Print them without their names."
                )

    def _commented_headings(self, first: Probe, top: Top) -> list[str] | None:
        """NumPy writes its headings as a comment. It may as well be a remark of so many words."""
        above = first.every[self._start - 2].text if self._start > 1 else ""
        bare = above.lstrip().removeprefix("//").lstrip("# ")
        return top.as_headings(bare) if is_comment(above) and re.match(r"[^-]*\w", bare) else None

    def _mismatch(self, lines: Sequence[Line], start: int) -> InputError | None:
        count = len(self._dialect.fields(lines[start - 1].text))
        if count < 2 or (
            self._dialect.delimiter is None and lines[start - 1].number + 1 < self._start
        ):
            return None
        return InputError(
            f"{self._place(lines[start - 1].number)} has {count} headings, but {self._unit} "
            f"{self._start} has {len(self.columns)} values"
        )

    def _settle_listed(self, rows: Sequence[Line]) -> None:
        """A list has only values, but for what stands before each row of them."""
        values = value_columns(self.columns, ("number", "hex", "base64", "truth", "outcome"))
        self._skip = values[0].index if values else 0
        rest = [column for column in self.columns[self._skip :] if any(column.sample)]
        single = len(values) == 1 and not self._pooled
        self.listed = self._pooled or (
            not (self.headed or single) and 0 < len(values) == len(rest) and are_alike(values)
        )

    def _stretches(self, last: Column, *, unbroken: bool, long_lines: bool) -> Iterator[_Stretch]:
        """The rows, and at their end a stop if the file itself says that there should be more.

        `last` is the last of the columns that are read.
        """
        header, rows, depth, ended = self._header, 0, 0, True
        for piece in self._text:
            if not (piece.ends_line or long_lines) or not (piece.ends_value or unbroken):
                raise InputError(
                    f"{self._place(piece.line)} is too long: a value, or a row of a table, may "
                    f"have {PIECE_CHARACTERS:,} characters"
                )
            text, numbers = self._content(piece, continued=not ended)
            ended = piece.ends_line
            if self._opens_list:
                depth += piece.text.count("[") - piece.text.count("]")
            if warm := min(max(header.warm_up - rows, 0), len(numbers)):
                text, numbers = "\n".join(text.split("\n")[warm:]), numbers[warm:]
            rows += warm + len(numbers)
            unended = ended and numbers and not piece.text.endswith("\n")
            if (
                unended
                and numbers[-1] == piece.line + piece.text.count("\n")
                # CmdStan ends every line.
                and (header.program == "CmdStan" or (not unbroken and self._ends_early(text, last)))
            ):
                raise InputError(f"{self._place(numbers[-1])}: the last line is cut short")
            if numbers:
                yield _Stretch(self._dialect.bare(text), numbers, piece)
        if depth > 0:
            raise SourceStoppedError("cut short", f"{self.name} ends before its list is closed")
        if header.program == "CmdStan" and rows <= header.warm_up:
            raise InputError(f"{self.name} holds no draws after its warm-up")
        if (found := rows - header.warm_up) < header.rows and not self.listed:
            raise SourceStoppedError(
                "cut short",
                f"{self.name} is cut short: its header says {header.promise}, but it holds "
                f"{found:,} of {header.rows:,} rows",
            )

    def _ends_early(self, text: str, last: Column) -> bool:
        """Whether `text` ends in a number that is shorter than all others, as 1.5e-0 may be."""
        unfinished = text[-1] in "0123456789.eE+-"
        if last.kind != "number" or last.index < len(self.columns) - 1 or not unfinished:
            return False
        cell = last.written_plainly(self._row(text.rpartition("\n")[2])[-1])
        return 0 < len(cell.lstrip("+-")) < (last.width or 0)

    def _content(self, piece: Piece, *, continued: bool) -> tuple[str, Sequence[int]]:
        text = piece.text.removesuffix("\n")
        # A search for each sign is far quicker than a look at each line.
        odd = piece.line < self._start or not text.isascii() or _may_lack_content(text)
        if not odd:
            return text, range(piece.line, piece.line + line_ends(text) + 1)
        lines = [line for line in enumerate(text.split("\n"), piece.line) if line[0] >= self._start]
        kept = [
            (number, line)
            for number, line in lines
            if has_content(line) or (continued and number == piece.line and line.strip())
        ]
        if len(kept) < len(lines) and self._header.program != "CmdStan":
            numbers = {number for number, _ in kept}
            if any(is_comment(line) for number, line in lines if number not in numbers):
                self._feed.remark("without the comment lines among the values")
        return "\n".join(line for _, line in kept), [number for number, _ in kept]

    def read(self, chosen: Sequence[Column]) -> Iterator[list[Part]]:
        for stretch in self._stretches(chosen[-1], unbroken=False, long_lines=False):
            yield self._parts(stretch, chosen)

    def _parts(self, stretch: _Stretch, chosen: Sequence[Column]) -> list[Part]:
        def place(row: int) -> str:
            return self._place(stretch.numbers[row])

        delimiter, text = self._dialect.delimiter, stretch.text
        if (
            len(self.columns) == 1
            and '"' not in text
            and not (delimiter and delimiter in text and delimiter != "\n")
        ):
            return [Cells(chosen[0].written_plainly(text), place)]
        flat = self._flat(stretch) or [
            cell
            for number, line in zip(stretch.numbers, text.split("\n"), strict=True)
            for cell in self._fitted(self._dialect.fields(line), number, chosen, stretch)
        ]
        step = len(self.columns) + 1
        self._refuse_totals(flat[::step], chosen, place)
        texts = ("\n".join(flat[column.index :: step]) for column in chosen)
        return [
            Cells(column.written_plainly(text), place, f"column {column.index + 1}")
            for column, text in zip(chosen, texts, strict=True)
        ]

    def _flat(self, stretch: _Stretch) -> list[str] | None:
        """All cells, with a NUL after each row, if every row has the table's width."""
        if '"' in stretch.text:
            return None
        mark, step = self._dialect.delimiter, len(self.columns) + 1
        flat = (stretch.text + "\n").replace("\n", f"{mark or ' '}\0{mark or ' '}").split(mark)
        ends = flat[step - 1 :: step]
        return (
            flat[: step * len(ends)]
            if ends.count("\0") == len(ends) == len(stretch.numbers)
            else None
        )

    def _fitted(
        self, row: list[str], number: int, chosen: Sequence[Column], stretch: _Stretch
    ) -> list[str]:
        """A row of another width is taken only if that cannot have moved or cut a chosen cell."""
        width, last = len(self.columns), chosen[-1].index
        if len(row) == width:
            return [*row, "\0"]
        if width == 1 and not any(row[1:]):
            return [row[0] if row else "", "\0"]
        if width == 1:
            return [(self._dialect.delimiter or " ").join(row), "\0"]
        moved = any(column.kind in ("text", "date") for column in self.columns[:last])
        if len(row) > width:
            fits = not any(row[width:]) or (self.columns[-1].kind == "text" and not moved)
        else:
            spare = not any(column.has_values for column in self.columns[len(row) :])
            fits = len(row) > last and (
                spare or bool(self._dialect.delimiter and len(row) > last + 1)
            )
        if row and _TOTAL.fullmatch(row[0]):
            raise InputError(f"{self._place(number)}: {excerpt(row[0])} is a summary row")
        if not fits:
            cut = len(row) < width and number == stretch.piece.line + stretch.piece.text.count("\n")
            raise InputError(
                f"{self._place(number)} has {len(row)} of {width} values"
                + ": the last line is cut short" * cut
            )
        return [*row[:width], *[""] * (width - len(row)), "\0"]

    def _refuse_totals(
        self, firsts: list[str], chosen: Sequence[Column], place: Callable[[int], str]
    ) -> None:
        """A label that many rows have, such as a parameter named "mean", is no summary."""
        counter = self.columns[0]
        numbered = counter.role == "counter" and chosen[0].index and counter.sample.count("") < 3
        if numbered and "" in firsts:
            raise InputError(
                f"{place(firsts.index(''))} lacks the number that the other rows have, so it may "
                "be a summary row"
            )
        if self.columns[0].sample.count(firsts[-1].strip()) > 2 or len(self.columns) == 1:
            firsts = firsts[: -firsts.count(firsts[-1])]
        if re.search("(?i)total|sum|gesamt|mean|average", "\n".join(firsts)):
            for word, count in Counter(firsts).items():
                rare = count + self.columns[0].sample.count(word.strip()) <= 4
                if rare and _TOTAL.fullmatch(word.strip()):
                    raise InputError(
                        f"{place(firsts.index(word))}: {excerpt(word)} is a summary row"
                    )

    def in_order(self, chosen: Sequence[Column], *, unbroken: bool = False) -> Iterator[Part]:
        if (self.listed and len(chosen) > 1) or self._pooled:
            like = next((x for x in chosen if x.marks != Marks()), chosen[0])
            return self._list(like, unbroken=unbroken)
        if len(self.columns) == 1:
            stretches = self._stretches(chosen[-1], unbroken=unbroken, long_lines=unbroken)
            return (self._parts(stretch, chosen)[0] for stretch in stretches)
        return super().in_order(chosen)

    def _list(self, like: Column, *, unbroken: bool) -> Iterator[Part]:
        """Rows of any length. Only the last may end in empty cells, as a spreadsheet pads it."""
        padded: int | None = None
        continued = False
        for stretch in self._stretches(
            self.columns[-1], unbroken=unbroken, long_lines=not self._skip
        ):
            rows = []
            for number, line in zip(stretch.numbers, stretch.text.split("\n"), strict=True):
                row = self._dialect.fields(line)[self._skip :]
                cut = continued or not stretch.piece.ends_line
                row = row[1:] if continued and row[:1] == [""] else row
                size = len(row)
                while row and not row[-1]:
                    row.pop()
                if padded is not None and row:
                    raise InputError(f"{self._place(padded)}: a cell is empty")
                spare = self._trailing or cut or not self._regular or self._dialect.brackets
                if size - len(row) > bool(spare) + self._margin():
                    padded = number
                rows.append(row)
                continued = False
            continued = not stretch.piece.ends_line
            if any(rows):
                text = "\n".join(cell for row in rows for cell in row)
                place = partial(self._place_in_rows, stretch.numbers, list(map(len, rows)))
                yield Cells(like.written_plainly(text), place)

    def _margin(self) -> int:
        """Empty columns at the right, beyond the first."""
        return max(sum(not any(column.sample) for column in self.columns[self._skip :]) - 1, 0)

    def _place_in_rows(self, numbers: Sequence[int], lengths: Sequence[int], index: int) -> str:
        for number, length in zip(numbers, lengths, strict=True):
            if (index := index - length) < 0:
                return self._place(number)
        return self._place(numbers[-1])


def _may_lack_content(text: str) -> bool:
    """Whether any line of ASCII might be blank or a comment. Most stretches have none."""
    if not text or any(sign in text for sign in '#/`~=[]"') or ("E" in text and "-----" in text):
        return True
    codes = np.frombuffer(f"\n{text}\n".encode(), np.uint8)
    if not ((codes[1:] == ord("\n")) & (codes[:-1] - ord("0") > 9)).any():
        return False  # each line ends in a digit
    return bool(re.search(r"(?m)^[^\w\n]*+$", text))
