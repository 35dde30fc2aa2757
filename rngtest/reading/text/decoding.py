"""Bytes to text: tell text from binary data, find the encoding, and cut it into numbered pieces."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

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
# The second byte of a character in these can be a bar or a bracket, so they must be decoded to be
# split. Each is told by the strictest of its kin, and by the script that it was made for.
_DOUBLE_BYTE = (
    ("euc_kr", "cp949", "[\uac00-\ud7a3]+"),
    ("gb2312", "gbk", "[\u3000-\u303f\u4e00-\u9fff\uff01-\uff5e]+"),
    ("cp932", "cp932", "[\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e]+"),
    ("big5", "big5", "[\u3000-\u303f\u4e00-\u9fff\uff01-\uff5e]+"),
    ("gbk", "gbk", ".+"),
)
_UNPLAIN = re.compile("[^ -~\t\r\n]")
_CONTROL = re.compile("[\0-\x08\x0b\x0e-\x19\x1c-\x1f]")


@dataclass(frozen=True)
class Piece:
    """Text that starts on line `line`. It ends with a line, unless that line is very long."""

    line: int
    text: str
    ends_line: bool = True
    ends_value: bool = True


def _decoded(head: bytes, encoding: str, errors: str = "replace") -> str:
    """`head` may end inside a character."""
    return codecs.getincrementaldecoder(encoding)(errors).decode(head)


def _is_text(text: str) -> bool:
    """Of random bytes, 38% are plain and 10% are control characters."""
    controls = len(_CONTROL.findall(text))
    if len(_UNPLAIN.findall(text)) <= 0.3 * len(text) and controls <= 0.02 * len(text):
        return bool(text)
    if len(text) > 200 and len(re.findall("[0-9]", text)) > len(text) / 2:
        return True  # a serial port frames its numbers with control characters
    # Long labels in another script, or padded with NUL, still come in lines with values.
    lines = len(re.findall(r"[0-9][^\r\n0-9]*+[\r\n]", text))
    if not controls and len(text) > 200:
        lines = max(lines, (text.count("\n") + text.count("\r")) // 10)
    return lines >= max(2 + bool(controls), len(text) / 1000) and controls - text.count(
        "\0"
    ) <= 0.002 * len(text)


def text_encoding(head: bytes) -> str | None:
    """The encoding of a file that starts with `head`, or None if it is not text."""
    head = head[:SNIFF_BYTES]
    marked = [name for mark, name in _MARKS if head.startswith(mark)][:1]
    wide = ["utf-16-le", "utf-16-be"]
    if 4 * head.count(0) > len(head) and (head[::2].count(0) > 4 * head[1::2].count(0)):
        wide.reverse()
    # UTF-16 without its mark is also text with a NUL after each character.
    order = [*wide, "utf-8"] if 4 * head.count(0) > len(head) else ["utf-8", *wide]
    for encoding in (*marked, *order):
        text = _decoded(head, encoding)
        if (
            encoding in marked
            and len(_CONTROL.findall(text)) + text.count("\ufffd") == 0
            and (not text or re.search(r"[0-9].*[\r\n]", text))
        ):
            return encoding
        if _is_text(text) and 2 * text.count("\0") < len(text):
            return _code_page(head) if encoding == "utf-8" and "\ufffd" in text else encoding
    return None


def recoding(head: bytes) -> str | None:
    """The encoding in which random bytes were saved as if they were characters."""
    encoding = "utf-16" if head.startswith(codecs.BOM_UTF16_LE) else "utf-8"
    try:
        text = _decoded(head, encoding, "strict")
    except UnicodeError:
        return None
    plain = [character for character in text if character.isascii()]
    halved = 0.3 * len(text) < len(plain) < 0.8 * len(text)
    return encoding.upper() if halved and len(set(plain)) > 100 else None


def _code_page(head: bytes) -> str:
    """Digits are the same in every code page, and Latin-1 keeps the other bytes as they are."""
    high = b"".join(re.findall(rb"[\x80-\xff]+", head))
    if len(re.findall("[^\0-\x7f]", _decoded(head, "utf-8", "ignore"))) * 2 > 0.9 * len(high):
        return "utf-8"  # with a stray byte
    # A Western word has an accent or two among plain letters.
    runs = re.findall(rb"(?<![A-Za-z\x80-\xff])[\x80-\xff](?:[@-~]?[\x80-\xff])+", head)
    if 2 * sum(map(len, runs)) > len(high):
        for strict, page, script in _DOUBLE_BYTE:
            with suppress(UnicodeError):
                text = _decoded(head, strict, "strict")
                bars = len(re.findall(r"\|[-\d]", text)) == len(re.findall(rb"\|[-\d]", head))
                if bars and re.fullmatch(script, re.sub("[\0-\x7f]", "", text)):
                    return page
    return "latin-1"


def same_name(found: str, wanted: str) -> bool:
    """Whether a heading is `wanted`, in any code page that it may have been saved in."""
    readings = [found]
    for guessed in () if found.isascii() else ("latin-1", *(each[1] for each in _DOUBLE_BYTE)):
        with suppress(UnicodeError):
            readings += [found.encode(guessed).decode(page, "replace") for page in _CODE_PAGES]
    return folded(wanted) in map(folded, readings)


def folded(name: str) -> str:
    """A name without the differences that a reader does not see, and without its case."""
    return unicodedata.normalize("NFKC", name).strip().casefold()


def line_ends(text: str) -> int:
    """`str.count` takes five times as long."""
    return int(np.count_nonzero(np.frombuffer(text.encode(errors="replace"), np.uint8) == 10))


def pieces(chunks: Iterable[bytes], encoding: str, *, whole_lines: bool = False) -> Iterator[Piece]:
    """Decode with any line ending. But for `whole_lines`, memory is bounded however long one is."""
    # Escapes keep two labels apart that differ only in bytes of another encoding.
    escaping = codecs.getincrementaldecoder(encoding)("backslashreplace")
    decoder = io.IncrementalNewlineDecoder(escaping, True)
    line, held = 1, ""
    for chunk in chunks:
        for start in range(0, len(chunk), PIECE_CHARACTERS):
            searched = len(held)
            held += decoder.decode(chunk[start : start + PIECE_CHARACTERS])
            if cut := held.rfind("\n", searched) + 1:
                yield Piece(line, held[:cut])
                line += line_ends(held)
            elif len(held) >= PIECE_CHARACTERS and not whole_lines:
                # A comma is the last resort, since it may be a decimal mark.
                cut = max(map(held.rfind, " \t;|\0")) + 1 or held.rfind(",") + 1
                yield Piece(line, held[: cut or None], ends_line=False, ends_value=cut > 0)
                cut = cut or len(held)
            held = held[cut:]
    if held := held + decoder.decode(b"", final=True):
        yield Piece(line, held)
