"""Bytes that cells spell out, in hex or in base64."""

import binascii
import re
from collections.abc import Iterator, Sequence
from statistics import mode

from rngtest.errors import InputError
from rngtest.reading.cells import Cells, characters

_URL_SAFE = str.maketrans("-_", "+/")
# The last characters that leave the spare bits zero, by the length modulo 4.
_LAST = {2: "AQgw", 3: "AEIMQUYcgkosw048"}


def unprefixed(text: str) -> str:
    """Cells of hex without their ``0x``."""
    return re.sub(r"(?m)^\s*?0[xX]", "", text) if "x" in text or "X" in text else text


def hex_bytes(parts: Iterator[Cells], sample: Sequence[str], name: str) -> Iterator[bytes]:
    """The digits run on from cell to cell. Numbers with ``0x`` get their leading zeros back."""
    numbers = len(sample) >= 8 and all(cell[:2] in ("0x", "0X") for cell in sample)
    width = max(map(len, sample)) - 2 if numbers else 0
    held = ""
    for cells in parts:
        bare = Cells(unprefixed(cells.text), cells.place)
        digits = held + "".join(
            x.zfill(width) for x in characters(bare, "0-9a-fA-F", "a hex digit")
        )
        whole = len(digits) & ~1
        held = digits[whole:]
        yield bytes.fromhex(digits[:whole])
    if held:
        raise InputError(f"{name} has an odd number of hex digits, so one is lost or too many")


def base64_bytes(parts: Iterator[Cells], sample: Sequence[str], name: str) -> Iterator[bytes]:
    """Padding ends a message. So does the end of each cell, if all end as messages do."""
    tokens = len(sample) >= 8 and all(cell[-1] in _LAST.get(len(cell) % 4, "") for cell in sample)
    # Lines of one length show a line of prose, which may have only the same characters.
    usual = mode(map(len, sample))
    wrapped = sum(len(cell) == usual for cell in sample) >= max(0.8 * len(sample), 8)
    held, odd = "", None
    for cells in parts:
        out = []
        for index, cell in enumerate(characters(cells, "-A-Za-z0-9+/_=", "base64")):
            if wrapped and " " in cells.values[index] and " " not in sample[0]:
                odd = cells.place(index)
            if odd:
                raise InputError(f"{odd} is not like the other lines of base64")
            if wrapped and len(cell) != usual and len(cell) % 4:
                odd = cells.place(index)
            *messages, held = re.split("=+", held + cell.translate(_URL_SAFE) + "=" * tokens)
            if any(len(message) % 4 == 1 for message in messages):
                raise InputError(f"{cells.place(index)}: the base64 has lost a character")
            whole = len(held) & ~3
            out += [*(message + "==" for message in messages), held[:whole]]
            held = held[whole:]
        yield b"".join(map(binascii.a2b_base64, out))
    if len(held) == 1:
        raise InputError(f"{name} is base64 that has lost a character")
    yield binascii.a2b_base64(held + "==")
