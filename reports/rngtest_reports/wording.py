"""Figures as people read them."""

import math
from decimal import Decimal

_UNITS = ("KiB", "MiB", "GiB", "TiB", "PiB", "EiB")


def plural(count: int, noun: str) -> str:
    """A count with its noun."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def format_size(size: int) -> str:
    """Bytes in binary units, to four digits."""
    if size < 1024:
        return plural(size, "byte")
    power = min((size.bit_length() - 1) // 10, len(_UNITS))
    return f"{size / 1024**power:.4g} {_UNITS[power - 1]}"


def format_p(log10_p: float | None) -> str:
    """A p-value from its logarithm, so that none shows as zero."""
    if log10_p is None:
        return ""
    if log10_p > -3:
        return f"{10 ** min(log10_p, 0):.3g}"
    exponent = math.floor(log10_p + 0.0022)  # 9.95 rounds up to the next power
    return f"1e{exponent}" if exponent < -999 else f"{10 ** (log10_p - exponent):.1f}e{exponent}"


def format_number(value: object) -> str:
    """A statistic or a figure of a summary."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        return f"{value:,.6g}"
    return "" if value is None else str(value)


def format_cell(value: object) -> str:
    """A cell of a table. Integers are written so that they can be copied."""
    if isinstance(value, list):
        return f"({', '.join(map(format_cell, value))})"
    return str(value) if type(value) is int else format_number(value)


def format_large(number: int) -> str:
    """An integer of any size, in terms of powers of two where that is shorter."""
    twos = (number & -number).bit_length() - 1
    odd = number >> twos if number else 0
    if number > 2**20 and odd == 1:
        return f"2**{twos}"
    if odd > 2**20 and (odd + 1).bit_count() == 1:
        ones = odd.bit_length()
        return f"2**{ones + twos}-{2**twos}" if twos <= 4 else f"(2**{ones}-1)*2**{twos}"
    return f"{number:,}" if number < 10**24 else f"about 2**{math.log2(number):.1f}"


def integer_of(value: int | str) -> int:
    """An integer of the document, where a large one is text. `int` refuses very long text."""
    return int(Decimal(value))
