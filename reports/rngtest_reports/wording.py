"""Figures as people read them."""

import math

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
