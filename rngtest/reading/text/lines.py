"""Which lines of a text hold content, and the marks in them that mean nothing."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from rngtest.errors import InputError
from rngtest.reading.text.decoding import PIECE_CHARACTERS, Piece

# A spreadsheet's error values start with # too, and must not vanish as comments.
_COMMENT = re.compile(r"[ \t]*+(#(?!N/A|[A-Z/0]++[!?]|#++$)|//|```|~~~|-----(BEGIN|END) )")
_BLANK = re.compile(r"[\s,;|\[\]]*+|[\s,;|]*+(\"\"[\s,;|]*+){2,}|(?=.*(---|===))[-=+|:\s]++")
_PROSE = re.compile(r"[^\W\d][\w .()-]{0,80}(:| =) +[^\s,;|]+|[^\"]{0,200}\w[,;] [^\W\d]{2}.*")
_GROUP_MARKS = re.compile("(?<=\\d)['\u2019\u00a0\u202f\u2009](?=\\d{3})")
_DECORATION = str.maketrans(
    dict.fromkeys("\0\x1a\ufeff\u200b\u200e\u200f", None)
    | {"\u2212": "-"}
    | {chr(0xFEE0 + ord(c)): c for c in "0123456789+-."}  # their full-width forms
)
# How Microsoft's C, Fortran and NumPy spell numbers, each with a sign that is quick to search for.
_SPELLINGS = (
    ("(", re.compile(r"-?nan\(\w*\)"), "nan"),
    ("#", re.compile(r"-?1\.#(IND|[QS]NAN)\d*"), "nan"),
    ("#", re.compile(r"1\.#INF\d*"), "inf"),
    ("D", re.compile(r"(\.\d++)D(?=[-+]\d\d)"), r"\1e"),
    ("(", re.compile(r"np\.(?:u?int|float)\d+\(([^()]*)\)"), r"\1"),
    ("\x1b", re.compile(r"\x1b\[[0-9;]*m"), ""),
    ("\x02", re.compile("[\x02\x03]"), ""),
)
_HOLE = "\0" * 128
_WIDE_COMMA = re.compile("(?<=\\d)\uff0c|\uff0c(?=-?\\d)")
_ODD_QUOTES = re.compile(r'^[^"\n]*+(?:"[^"\n]*+"[^"\n]*+)*+"[^"\n]*+$', re.M)
_OPEN_CELL = re.compile(r'(?:^|[,;\t|]) *"(?![,;\t|])(?:[^"]|"")*+$')


class Line(NamedTuple):
    """A line, and its number from 1."""

    number: int
    text: str


def is_comment(text: str) -> bool:
    """Whether a line starts as a comment does."""
    return bool(_COMMENT.match(text))


def is_blank(text: str) -> bool:
    """Whether a line has only separators, or is a rule. A lone ``""`` is an empty cell."""
    return bool(_BLANK.fullmatch(text))


def is_prose(text: str) -> bool:
    """Whether a line is a setting or a sentence, for a table that has only spaces between cells."""
    return bool(_PROSE.fullmatch(text.strip()))


def tidy(text: str) -> str:
    """Drop invisible marks and those that can only group digits. Line numbers stay."""
    for sign, spelling, plain in _SPELLINGS:
        text = spelling.sub(plain, text) if sign in text else text
    if "\0" in text and text.count("\n") <= 1:
        text = re.sub(r"(?<=\d)\0(?=[-\d])", " ", text)
    if not text.isascii() or "\0" in text or "\x1a" in text:
        text = _WIDE_COMMA.sub(",", text.translate(_DECORATION))
    return _GROUP_MARKS.sub("", text) if "'" in text or not text.isascii() else text


def _without_holes(text: Iterable[Piece], name: str) -> Iterator[Piece]:
    """NUL may pad a label or the end of a file. A long run with text after it is lost data."""
    line = 0
    for piece in text:
        if not line and "\0" not in piece.text:
            yield piece
            continue
        before, hole, after = ("", "", piece.text) if line else piece.text.partition(_HOLE)
        line = piece.line + before.count("\n") if hole else line
        if line and after.strip("\0\n\x1a"):
            raise InputError(f"{name}, line {line}: a block of NUL bytes stands for lost text")
        yield piece


def records(text: Iterable[Piece], name: str) -> Iterator[Piece]:
    """Tidied pieces in which a quoted cell with line breaks stands on its first line."""
    held: Piece | None = None
    for piece in _without_holes(text, name):
        piece = replace(piece, text=tidy(piece.text))
        if held:
            piece, held = replace(piece, line=held.line, text=held.text + piece.text), None
        if piece.ends_line and '"' in piece.text and _ODD_QUOTES.search(piece.text):
            lines = piece.text.split("\n")
            cut = _join_quoted(lines)
            if cut < len(lines):
                held = Piece(piece.line + cut, "\n".join(lines[cut:]))
                lines[cut:] = [""]
            piece = replace(piece, text="\n".join(lines))
        if piece.text:
            yield piece
    if held:
        yield held


def _join_quoted(lines: list[str]) -> int:
    """Join in place, and return the first line of a cell that may go on beyond `lines`."""
    odd = [i for i, line in enumerate(lines) if line.count('"') % 2]
    done = 0
    for start, end in zip(odd, [*odd[1:], len(lines)], strict=True):
        if start < done or is_comment(lines[start]) or not _OPEN_CELL.search(lines[start]):
            continue
        if end - start > 50 or sum(map(len, lines[start:end])) > PIECE_CHARACTERS:
            continue  # a stray quote must not swallow the rows below it
        if end == len(lines):
            return start
        if re.match(r'(?:[^"]|"")*+" *([,;\t|]|$)', lines[end]):
            lines[start : end + 1] = [" ".join(lines[start : end + 1])] + [""] * (end - start)
            done = end + 1
    return len(lines)
