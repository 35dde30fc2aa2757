"""The first lines of a text, and among them those that are surely data."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

from rngtest.errors import InputError
from rngtest.reading.options import InputOptions
from rngtest.reading.text.decoding import PIECE_CHARACTERS, Piece
from rngtest.reading.text.headings import MAX_TITLE_LINES
from rngtest.reading.text.lines import Line, is_blank, is_comment
from rngtest.running.patience import look_ahead

PROBE_LINES = 1000
_MOST_CHARACTERS = 1 << 19
_NUMBERED = re.compile(r"#\w+[,;\t|]|#\d+ +\S*\d|#[,;|].*[,;|][\d.]+$")


@dataclass(frozen=True)
class Probe:
    """`every` line at hand, those with `content`, and the `body` of those that is below any title.

    `options` have the delimiter that a first line such as ``sep=;`` declares.
    """

    every: list[Line]
    content: list[Line]
    body: list[Line]
    options: InputOptions


def probe(
    text: Iterator[Piece], options: InputOptions, name: str, *, whole: bool
) -> tuple[Probe, Iterator[Piece]]:
    """Also the text from its start. All of it is at hand if it is needed `whole` anyway."""

    def weight(piece: Piece) -> int:
        """Enough is `PROBE_LINES` lines, or a line that is too long to wait for."""
        if not piece.ends_line:
            return _MOST_CHARACTERS
        lines = piece.text.count("\n") - piece.text.count("\n#") - piece.text.count("\n\n")
        return max(len(piece.text), max(lines, 0) * _MOST_CHARACTERS // PROBE_LINES)

    head, text = look_ahead(text, 1 << 62 if whole else _MOST_CHARACTERS, weight)
    start = "".join(piece.text for piece in head)
    if head and not head[-1].ends_line:
        start = start[: len(start) - len(head[-1].text) + PIECE_CHARACTERS].rstrip(" \t,;|")
        start = start.rpartition(" ")[0] if head[-1].text[PIECE_CHARACTERS:].count(" ") else start
    every = [Line(*line) for line in enumerate(start.split("\n"), 1)]
    if declared := re.fullmatch(r'"?sep=(.)"?', every[0].text.strip(" ")):
        options, every[0] = (
            replace(options, delimiter=options.delimiter or declared[1]),
            Line(1, ""),
        )
    content: list[Line] = []
    size = 0
    for line in every:
        if has_content(line.text):
            content.append(line)
            size += len(line.text)
        if len(content) >= PROBE_LINES or (size > _MOST_CHARACTERS and len(content) >= 20):
            break
    if not content:
        raise InputError(f"{name} holds no values")
    return Probe(every, content, _body(content), options), chain(text)


def has_content(text: str) -> bool:
    """A row may start as a comment does: ``#12,0.5``, or ``//`` in base64."""
    if is_comment(text):
        return bool(_NUMBERED.match(text) or re.fullmatch(r"//[\w+/]{14,}=*\s*", text, re.A))
    return not is_blank(text)


def _body(content: list[Line]) -> list[Line]:
    """The later lines. If their shape changes, that is where a long title ends."""
    body = content[min(len(content) // 2, MAX_TITLE_LINES + 1) :]
    body = [line for line in body if re.search(r"\d", line.text)] or body
    worded = [len(re.findall(r"[^\W\d]{3,}", line.text[:200])) for line in body]
    tail = sorted(worded[-9:])[len(worded[-9:]) // 2]
    if len(content) <= 2 * MAX_TITLE_LINES and not tail:
        return [line for line, words in zip(body, worded, strict=True) if not words]
    return body
