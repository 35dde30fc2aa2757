"""The bytes that ``hexdump``, ``xxd`` and ``od`` printed, held against the offsets beside them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile
from typing import Literal

from rngtest.errors import InputError, excerpt
from rngtest.reading.text.decoding import Piece
from rngtest.reading.text.headings import MAX_TITLE_LINES
from rngtest.reading.text.lines import Line, is_blank, is_comment
from rngtest.running.patience import SourceStoppedError

MAX_REPEATED_BYTES = 1 << 32

_LINE = re.compile(r"\s*(?:0x)?([0-9a-fA-F]{4,16})(:?)((?:\s.*)?)")
_GROUP = re.compile(r"\s+(-?[0-9a-fA-F]+)(?=\s|$)")
_OCTAL_DIGITS = {1: 3, 2: 6, 4: 11, 8: 22}


@dataclass(frozen=True)
class Dump:
    """From line `start` on: an offset in `base`, then groups of `size` bytes in `radix`.

    The groups end at `end`, counted from the offset. What follows shows the bytes as characters.
    """

    start: int
    base: int
    size: int
    radix: int
    order: Literal["little", "big"]
    end: int

    def decoded(self, rest: str) -> bytes:
        """The bytes on a line, after its offset."""
        groups = rest[: self.end].split()
        if self.radix == 16:
            if self.order == "big" or self.size == 1:
                return bytes.fromhex("".join(groups))
            return bytes.fromhex("".join(groups[::-1]))[::-1]
        numbers = [int(group, self.radix) for group in groups]
        return b"".join(x.to_bytes(self.size, self.order, signed=x < 0) for x in numbers)


def find_dump(lines: Sequence[str], *, declared: bool) -> Dump | None:
    """The layout, if `lines` start a dump. A numbered table of decimal numbers is none."""
    numbered = list(enumerate(lines[: 2 * MAX_TITLE_LINES], 1))
    start = next((i for i, x in numbered if (m := _LINE.fullmatch(x)) and _GROUP.match(m[3])), None)
    if start is None or start > MAX_TITLE_LINES + 1:
        return None
    texts = [x.strip("\n") for _, x in numbered[start - 1 :] if not (is_blank(x) or is_comment(x))]
    found = [_LINE.fullmatch(text) for text in texts]
    stars = sum(text.strip() == "*" for text in texts)
    if sum(map(bool, found)) + stars < 0.8 * len(texts) - 1:
        return None
    steps = [(a, b) for a, b in pairwise(found) if a and b and a[3].strip()]
    full = [a[3] for a, _ in steps[:-1] or steps] or [m[3] for m in found[:1] if m]
    groups = min(map(_groups, full), key=len, default=[])
    if not groups or not (first := found[0]):
        return None
    digits = [group[1] for rest in full for group in _groups(rest)[: len(groups)]]
    gutter = any(rest[groups[-1].end() :].strip() for rest in full)
    # od and hexdump number their lines with 7 digits, or 6, and print 16 bytes on each.
    standard = len(first[1]) in (6, 7) and first[1][0] == "0"
    marked = declared or gutter or stars or bool(re.search("[a-fA-F]", "".join(digits)))
    for base in (8, 16, 10) if len(first[1]) == 7 else (16, 8, 10):
        try:
            gaps = [int(b[1], base) - int(a[1], base) for a, b in steps[:-1] or steps[:0]]
            int(found[-1][1] if found[-1] else "0", base)
        except ValueError:
            continue
        if not gaps and not (declared or stars or (gutter and first[2])):
            return None
        width = max(set(gaps), key=gaps.count) if gaps else 16
        shown = max(len(rest[groups[-1].end() :].strip()) for rest in full)
        if 2 * gaps.count(width) < len(gaps) or (shown > width + 2 and not declared):
            continue  # times or a counter, beside other columns
        size, spare = divmod(width, len(groups))
        if not gaps and len(set(map(len, digits))) == 1 and len(digits[0]) in (2, 4, 8, 16):
            size, spare = len(digits[0]) // 2, 0
        radix = _radix(digits, size)
        # Nothing but od counts in octal.
        plain = standard and (width == 16 or (base == 8 and len(gaps) >= 32))
        if spare or not radix or not (plain or (marked and radix in (2, 16))):
            continue
        dump = Dump(start, base, size, radix, "big" if first[2] else "little", groups[-1].end())
        return _with_order(dump, full) if gutter and size > 1 else dump
    return None


def _groups(rest: str) -> list[re.Match[str]]:
    """The groups up to the characters, which may look like one more."""
    found: list[re.Match[str]] = []
    while group := _GROUP.match(rest, found[-1].end() if found else 0):
        found.append(group)
    return list(takewhile(lambda group: len(group[0]) <= len(found[0][0]) + 2, found))


def _radix(groups: Sequence[str], size: int) -> int | None:
    lengths, text = set(map(len, groups)), "".join(groups)
    if lengths == {2 * size} and "-" not in text:
        return 16
    if lengths == {8 * size} and not text.strip("01"):
        return 2
    if size not in _OCTAL_DIGITS or not re.fullmatch(r"[-\d]+", text):
        return None
    if lengths == {_OCTAL_DIGITS[size]} and not re.search("[-89]", text):
        return 8
    return 10 if max(abs(int(group[:30])) for group in groups) < 256**size else None


def _with_order(dump: Dump, full: Sequence[str]) -> Dump:
    """``xxd -e`` swaps the bytes of each group, which only its characters show."""

    def agreeing(each: Dump) -> int:
        shown = (bytes(x if 32 <= x < 127 else 46 for x in each.decoded(rest)) for rest in full)
        return sum(text.decode().strip() in rest for text, rest in zip(shown, full, strict=True))

    try:
        swapped = replace(dump, order="little" if dump.order == "big" else "big")
        return max(dump, swapped, key=agreeing)
    except (ValueError, OverflowError):
        return dump


def _lines(text: Iterable[Piece], start: int, name: str) -> Iterator[Line]:
    for piece in text:
        if not piece.ends_line:
            raise InputError(f"{name}, line {piece.line} is too long for a hex dump")
        for number, line in enumerate(piece.text.split("\n"), piece.line):
            if number >= start and line.strip() and not is_comment(line):
                yield Line(number, line)


def dumped_bytes(text: Iterable[Piece], dump: Dump, name: str) -> Iterator[bytes]:
    """A ``*`` stands for copies of the line above. A last offset tells where the padding starts."""
    out, held, at, repeated, closed = bytearray(), b"", 0, False, False
    for number, line in _lines(text, dump.start, name):
        if line.strip() == "*" and held:
            repeated = True
            continue
        try:
            if not (found := _LINE.fullmatch(line)):
                raise ValueError
            offset, data = int(found[1], dump.base), dump.decoded(found[3])
        except (ValueError, OverflowError):
            raise InputError(
                f"{name}, line {number}: {excerpt(line)} is no line of a hex dump"
            ) from None
        gap = offset - at if held or closed else 0
        if repeated and 0 < gap <= MAX_REPEATED_BYTES and (not data or gap % len(held) == 0):
            yield bytes(out)
            out.clear()
            while gap > len(held):
                copies = min((gap - 1) // len(held), 1 << 14)
                yield held * copies
                gap -= copies * len(held)
        elif closed or not (
            gap == len(held) or (not data and len(held) - dump.size < gap < len(held))
        ):
            raise InputError(
                f"{name}, line {number}: the offset {found[1]} does not follow from the line "
                "above, so bytes are missing or repeated"
            )
        out += held[:gap]
        held, at, repeated, closed = data, offset, False, not data
        if len(out) >= 1 << 16:
            yield bytes(out)
            out.clear()
    yield bytes(out + held)
    if repeated:
        raise SourceStoppedError("cut short", f"{name} is cut short: no offset follows its last *")
