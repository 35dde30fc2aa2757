"""Bytes to text: tell text from binary data, find the encoding, and cut it into numbered pieces."""

import codecs
import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

SNIFF_BYTES = 4096
PIECE_CHARACTERS = 1 << 16

# UTF-32's marks come first, because one of them starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp437", "cp850", "mac_roman"),
    *("cp932", "gbk", "cp949", "big5"),
)


@dataclass(frozen=True)
class Piece:
    """Text that starts on line `line`. It ends with a line, unless that line is very long."""

    line: int
    text: str
    ends_line: bool = True
    ends_value: bool = True


def text_encoding(head: bytes) -> str | None:
    """The encoding of a file that starts with `head`, or None if it is not text."""
    head = head[:SNIFF_BYTES]
    marked = [name for mark, name in _MARKS if head.startswith(mark)][:1]
    for encoding in (*marked, "utf-8", "utf-16-le", "utf-16-be"):
        text = codecs.getincrementaldecoder(encoding)("replace").decode(head)
        plain = sum(" " <= c <= "~" or c in "\t\r\n" for c in text)
        control = sum(c < " " and c not in "\t\r\n\f\x1a" for c in text)
        # Of random bytes, 38% are plain and 11% are control characters.
        if encoding in marked and not text:
            return encoding
        if text and plain >= 0.7 * len(text) and control <= 0.02 * len(text):
            # Digits are the same in every code page, and Latin-1 keeps the other bytes as they are.
            return "latin-1" if encoding == "utf-8" and "\ufffd" in text else encoding
    return None


def same_name(found: str, wanted: str) -> bool:
    """Whether a heading is `wanted`, in any code page that it may have been saved in."""
    readings = [found]
    if all(c <= "\xff" for c in found):
        readings += [found.encode("latin-1").decode(page, "replace") for page in _CODE_PAGES]
    return any(name.strip().casefold() == wanted.strip().casefold() for name in readings)


def pieces(chunks: Iterable[bytes], encoding: str) -> Iterator[Piece]:
    """Decode with any line ending. Memory stays bounded however long a line is."""
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)("replace"), True)
    line, held = 1, ""
    for chunk in chunks:
        for start in range(0, len(chunk), PIECE_CHARACTERS):
            held += decoder.decode(chunk[start : start + PIECE_CHARACTERS])
            if cut := held.rfind("\n") + 1:
                yield Piece(line, held[:cut])
                line += held.count("\n")
            elif len(held) >= PIECE_CHARACTERS:
                # A comma is the last resort, since it may be a decimal mark.
                cut = max(map(held.rfind, " \t;")) + 1 or held.rfind(",") + 1
                yield Piece(line, held[: cut or None], ends_line=False, ends_value=cut > 0)
                cut = cut or len(held)
            held = held[cut:]
    if held := held + decoder.decode(b"", final=True):
        yield Piece(line, held)
