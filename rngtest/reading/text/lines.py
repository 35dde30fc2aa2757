"""Which lines of a text hold content, and the marks in them that mean nothing."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from rngtest.reading.text.decoding import PIECE_CHARACTERS, Piece

# A spreadsheet's error values start with # too, and must not vanish as comments.
_COMMENT = re.compile(r"[ \t]*+(#(?!N/A|[A-Z/0]++[!?]|#++$)|//|```|~~~)")
_BLANK = re.compile(r"[\s,;|\[\]]*+|[\s,;|]*+(\"\"[\s,;|]*+){2,}|(?=.*(---|===))[-=+|:\s]++")
_PROSE = re.compile(r"[^\W\d][\w .()-]{0,80}(:| =) +[^\s,;|]+|[^\"]{0,200}\w[,;] [^\W\d]{2}.*")
_GROUP_MARKS = re.compile("(?<=\\d)['\u2019\u00a0\u202f\u2009](?=\\d{3})")
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_DECORATION = str.maketrans(
    dict.fromkeys("\0\x1a\ufeff\u200b\u200e\u200f", None)
    | {"\u2212": "-"}
    | {chr(0xFEE0 + ord(c)): c for c in "0123456789+-."}  # their full-width forms
)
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
    if "\x1b" in text:
        text = _COLOUR.sub("", text)
    if not text.isascii() or "\0" in text or "\x1a" in text:
        text = _WIDE_COMMA.sub(",", text.translate(_DECORATION))
    return _GROUP_MARKS.sub("", text) if "'" in text or not text.isascii() else text


def records(text: Iterable[Piece]) -> Iterator[Piece]:
    """Tidied pieces in which a quoted cell with line breaks stands on its first line."""
    held: Piece | None = None
    for piece in text:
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
