"""How a line of text is cut into cells."""

import csv
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from rngtest.errors import excerpt
from rngtest.reading.advice import Choice, ReadingError
from rngtest.reading.notation import is_grouped, is_number
from rngtest.reading.options import InputOptions
from rngtest.reading.roles import alike, counts_up
from rngtest.reading.text.lines import Line

_QUOTED = re.compile(r'"[^"]*"')
_TWO_PARTS = re.compile(r"([-+]?\d*),(\d+)([eE][-+]?\d+|%)?")
_DATE = re.compile(r"\b\d\d?([ -])[A-Za-z]{3,9}\1\d{4}\b|(?<=,)\d\d?([-./]\d\d?[-./]\d+|:\d\d)")
_CALL = re.compile(r"\b(array|tensor)\((?=\[)|(?<=\])\)|(shape=\([\d, ]*\), *)?\bdtype=[\w.]+\)")
_COMMA_AND_SPACE = re.compile(r",(?!\S)")
# Marks that part cells only in lines of just this form, since they also stand in times and labels.
_RARE_DELIMITERS = {
    ":": re.compile(r"[0-9a-f]{2}(:[0-9a-f]{2}){4,}:?", re.I),
    "-": re.compile(r"[0-9a-f]{2}(-[0-9a-f]{2}){4,}", re.I),
}
_R_INDEX = re.compile(r"^[ \t]*\[\d+,?\](?=[ \t]+\S)", re.M)


@dataclass(frozen=True)
class Dialect:
    """A `delimiter` of None means white space.

    `brackets` are those of a "list", or "indices" as R prints them before each line. If it is
    `spaced`, a comma before white space is a delimiter too, and any other stands in a number.
    """

    delimiter: str | None
    brackets: str | None = None
    spaced: bool = False

    def bare(self, text: str) -> str:
        """Any number of lines, without their brackets."""
        if self.brackets == "indices":
            text = _R_INDEX.sub("", text)
        elif self.brackets:
            text = _CALL.sub(" ", text) if ")" in text or "(" in text else text
            text = text.replace("[", " ").replace("]", " ")
        return self._delimited(text)

    def _delimited(self, text: str) -> str:
        return _COMMA_AND_SPACE.sub(self.delimiter or " ", text) if self.spaced else text

    def fields(self, line: str) -> list[str]:
        """The cells of one line, trimmed and unquoted."""
        line = self._delimited(line)
        if '"' not in line:
            return [cell.strip() for cell in line.split(self.delimiter)]
        if self.delimiter == "\n":
            return [line.strip().removeprefix('"').removesuffix('"').strip()]
        line = line if self.delimiter else " ".join(line.split())
        try:
            cells = next(csv.reader([line], delimiter=self.delimiter or " ", skipinitialspace=True))
        except csv.Error:
            cells = [line]
        return [cell.strip() for cell in cells]


def find_dialect(
    lines: Sequence[Line], body: Sequence[Line], options: InputOptions, name: str
) -> Dialect:
    """Work out the dialect of `lines` from `body`, which are surely data."""
    texts = [line.text for line in body]
    brackets = None
    if 2 * sum(bool(_R_INDEX.match(text)) for text in texts) > len(texts):
        brackets = "indices"
    elif any("[" in line.text for line in lines) and not re.search(r"\w\[", "\n".join(texts)):
        brackets = "list"
    if options.delimiter:
        return Dialect(options.delimiter.strip(" ") or None, brackets)
    bare = [_QUOTED.sub('"0"', Dialect(None, brackets).bare(text)).strip(" ") for text in texts]
    bare = [_DATE.sub("x", text) for text in bare]
    present = [mark for mark in "\t;|," if 2 * sum(mark in text for text in bare) > len(bare)]
    for mark, form in _RARE_DELIMITERS.items():
        if 2 * sum(bool(form.fullmatch(text)) for text in texts) > len(texts):
            return Dialect(mark)
    if present == [","] and _has_two_kinds_of_comma(bare):
        if "," not in (options.decimal, options.thousands):
            raise _one_or_several(body, ",", name)
        return Dialect(";", brackets, spaced=True)
    if not present:
        return Dialect(_white_space(bare, body, options, name), brackets)
    best = max(present, key=lambda mark: _numeric_share(bare, mark))
    if best == ",":
        above = _heading_above(lines)
        spaced = _numeric_share(bare, None) > max(_numeric_share(bare, ","), 0.2)
        if _commas_are_marks(bare, above, body[0], options, name):
            return Dialect(next((mark for mark in present if mark != ","), None), brackets)
        if spaced and not any(re.search(r"\d,|,\d", text) for text in bare):
            return Dialect(None, brackets)  # the commas stand in labels
    mixed = best == "\t" and _numeric_share(bare, best) < _numeric_share(bare, None) == 1
    if (
        mixed
        and not re.search(r"[^\W\deE]|/", "".join(bare))
        and not is_grouped("\t".join(bare).split("\t"), " ")
    ):
        return Dialect(None, brackets)  # tabs and spaces alike
    return Dialect(best, brackets)


def dialect_of_outcomes(lines: Sequence[Line], outcomes: Collection[str]) -> Dialect | None:
    """One under which most lines have an outcome for a cell."""
    for dialect in map(Dialect, "\n\t;|,") if outcomes else ():
        rows = (dialect.fields(line.text) for line in lines if "[" not in line.text)
        if 2 * sum(any(cell in outcomes for cell in row) for row in rows) > len(lines):
            return dialect
    return None


def _numeric_share(texts: Sequence[str], mark: str | None) -> float:
    """How much of the lines' digits stand in cells that are numbers, if cut at `mark`."""
    cells = [cell.strip().strip('"%') for text in texts[-40:] for cell in text.split(mark)[:200]]
    digits = [len(re.findall(r"\d", cell)) for cell in cells]
    commas = mark not in (",", None)
    numeric = (
        is_number(cell) or bool(commas and re.fullmatch(r"[-+]?\d[\d.,]*\d([eE][-+]?\d+)?", cell))
        for cell in cells
    )
    return sum(n for n, counts in zip(digits, numeric, strict=True) if counts) / max(sum(digits), 1)


def _has_two_kinds_of_comma(bare: Sequence[str]) -> bool:
    """Whether lines are like ``0,5, 0,25`` or ``1,234, 56,789``."""
    cells = [cell for text in bare for cell in re.split(r"(?<=\d), +", text.rstrip(", "))]
    inner = [cell for cell in cells[:-1] if "," in cell]
    if len(inner) < 8 or len(cells) < 1.5 * len(bare):
        return False
    return is_grouped(inner, ",", r"(\.\d+)?") or (
        all(map(_TWO_PARTS.fullmatch, inner)) and not any("." in cell for cell in cells)
    )


def _white_space(
    bare: Sequence[str], body: Sequence[Line], options: InputOptions, name: str
) -> str | None:
    """None, or a line end where spaces only group the digits of one number."""
    if options.thousands == " ":
        return "\n"
    if len(bare) >= 8 and not options.thousands and is_grouped(bare, " ", r"([.,]\d+)?"):
        raise _one_or_several(body, " ", name)
    return None


def _one_or_several(body: Sequence[Line], mark: str, name: str) -> ReadingError:
    number, text = next((line for line in body if mark in line.text.strip()), body[0])
    return ReadingError(
        f"{name}, line {number}: {excerpt(text.strip())} may be one number or several",
        [Choice({"thousands": mark}, "for one integer")]
        + [Choice({"decimal": mark}, "for one with decimals")] * (mark == ",")
        + [Choice({"delimiter": mark}, "for several")],
    )


def _heading_above(lines: Sequence[Line]) -> str:
    """The line right above the first that has no letter but an exponent's."""
    worded = [bool(re.search(r"(?<![\d.])[^\W\d]", line.text)) for line in lines]
    first = worded.index(False) if False in worded else 0
    adjacent = first and lines[first - 1].number + 1 == lines[first].number
    return _QUOTED.sub("x", lines[first - 1].text) if adjacent else ""


def _commas_are_marks(
    bare: Sequence[str], heading: str, first: Line, options: InputOptions, name: str
) -> bool:
    """Whether the commas stand inside numbers. Raises if that cannot be told."""
    words = [word for text in bare for word in re.split(r"[\s;|]+", text) if "," in word]
    if "," in (options.decimal, options.thousands):
        return not all(word.strip(",") != word for word in words) and '"' not in "".join(words)
    if options.decimal or options.thousands:
        return False
    headed = {text.count(",") for text in bare} == {heading.count(",")} and ", " not in heading
    if not headed and is_grouped(bare, ",", r"(\.\d+)?") and (len(bare) >= 8 or len(bare[0]) > 5):
        raise _one_or_several([first._replace(text=max(bare, key=len))], ",", name)
    pairs = [found.groups() for word in words if (found := _TWO_PARTS.fullmatch(word))]
    if len(pairs) < 0.9 * len(words) or not pairs:
        return False
    left, right = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
    if len(words) > len(bare):  # "0,5 0,25": no table mixes two delimiters like that
        return True
    if not any(left):
        if headed:
            return False
        raise _one_or_several([first], ",", name)
    integers = [float(part or 0) for part in left]
    if counts_up(np.array(integers)):
        return False
    if "-0" in left or any(pair[2] for pair in pairs):
        return True
    padded = any(len(part) > 1 and part[0] == "0" for part in right)
    if headed and not (padded and not any(integers)):
        return False
    if padded or (not any(integers) and (len(pairs) >= 8 or max(map(len, right)) > 1)):
        return True
    # A tenth of all fractions start with a zero, and two columns of one list are alike.
    unpadded = sum(len(part) > 1 for part in right) >= 100
    beside_words = any(re.search(r"[^\W\d]", text) for text in bare)
    lists = min(integers) >= 0 and alike([np.array(integers), np.array(right, np.float64)], 1.7)
    if len(pairs) < 8 or unpadded or beside_words or (lists and not heading):
        return False
    raise _one_or_several([first], ",", name)
