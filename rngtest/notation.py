"""Numbers, sizes, times and ranges as users write them. Nothing here calls `eval`."""

import ast
import math
import numbers
import re
from collections.abc import Iterable, Sequence
from fractions import Fraction

from rngtest.errors import InputError, excerpt

MAX_CHARACTERS = 400
MAX_BITS = 4096

_SIZE_UNITS = {"": 1, "b": 1} | {
    letter + suffix: base ** (power + 1)
    for power, letter in enumerate("kmgtp")
    for suffix, base in (("", 1024), ("ib", 1024), ("b", 1000))
}
_TIME_UNITS = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}

MAX_BYTES = 2**60  # the largest size, which also stands for no limit


def parse_number(value: object, what: str) -> Fraction:
    """Read a number, or text such as ``2**31-1``, ``2^31-1``, ``0xff``, ``1e6`` or ``1/3``."""
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        number = Fraction(int(value.numerator), int(value.denominator))
        if _size(number) > MAX_BITS:
            raise InputError(f"{what} is too large: the limit is 2**{MAX_BITS}")
        return number
    if isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value):
        return Fraction(float(value))
    if isinstance(value, str) and len(value) <= MAX_CHARACTERS:
        text = re.sub(r"(?<![\w.])0+(?=\d)", "", value.strip().replace("^", "**"))
        try:
            return _evaluate(ast.parse(text, mode="eval").body, text)
        except OverflowError:
            raise InputError(
                f"{what} {excerpt(value)} is too large: the limit is 2**{MAX_BITS}"
            ) from None
        except (SyntaxError, ValueError, ZeroDivisionError, RecursionError, MemoryError):
            pass
    raise InputError(f"{what} must be a number such as 1000, 1e6 or 2**31-1, not {excerpt(value)}")


def _evaluate(node: ast.expr, text: str) -> Fraction:
    match node:
        case ast.Constant(value=int(number)) if not isinstance(number, bool):
            result = Fraction(number)
        case ast.Constant(value=float()):
            # From the text, since 1e23 is not a whole number of tens as a float.
            literal = str(ast.get_source_segment(text, node)).lower()
            if abs(int(literal.partition("e")[2] or 0)) > MAX_BITS:
                raise OverflowError
            result = Fraction(literal)
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            result = _evaluate(operand, text) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(left=left, op=operator, right=right):
            result = _apply(operator, _evaluate(left, text), _evaluate(right, text))
        case _:
            raise ValueError
    if _size(result) > MAX_BITS:
        raise OverflowError
    return result


def _apply(operator: ast.operator, left: Fraction, right: Fraction) -> Fraction:
    match operator:
        case ast.Add():
            return left + right
        case ast.Sub():
            return left - right
        case ast.Mult():
            return left * right
        case ast.Div():
            return left / right
        case ast.Pow() if right.denominator == 1:
            if _size(left) * abs(right) > MAX_BITS:
                raise OverflowError
            return left**right.numerator
    raise ValueError


def _size(number: Fraction) -> int:
    return max(abs(number.numerator), number.denominator).bit_length() - 1


def parse_integer(
    value: object, what: str, least: int | None = None, most: int | None = None
) -> int:
    """Read a whole number, between `least` and `most` where they are given."""
    number = parse_number(value, what)
    if number.denominator != 1:
        raise InputError(f"{what} must be a whole number, not {excerpt(value)}")
    if least is not None and number < least:
        raise InputError(f"{what} must be at least {least}, not {excerpt(value)}")
    if most is not None and number > most:
        raise InputError(f"{what} must be at most {format_integer(most)}, not {excerpt(value)}")
    return number.numerator


def parse_real(value: object, what: str, least: float, most: float) -> float:
    """Read a number between `least` and `most`, both included."""
    number = parse_number(value, what)
    if abs(number) > 1e300 or not least <= float(number) <= most:
        raise InputError(f"{what} must lie between {least:g} and {most:g}, not {excerpt(value)}")
    return float(number)


def parse_integers(value: object, what: str, least: int, most: int) -> list[int]:
    """Read up to 1,000 integers, given as ``2-8``, ``2,3,16-18``, an iterable or just one."""
    found: list[int] = []
    items = value.split(",") if isinstance(value, str) else value
    for item in items if isinstance(items, Iterable) else [items]:
        span = (
            re.fullmatch(r"\s*(\d+)\s*(?:-|\.\.|:)\s*(\d+)\s*", item)
            if isinstance(item, str)
            else None
        )
        first, last = (
            parse_integer(end, what, least, most)
            for end in (span.groups() if span else (item, item))
        )
        if not 0 <= last - first < 1000 - len(found):
            raise InputError(
                f"{what} cannot be {excerpt(item)}: list at most 1,000, in rising ranges"
            )
        found += range(first, last + 1)
    if not found:
        raise InputError(f"{what} is needed, but the list is empty")
    return found


def _with_unit(value: object, what: str, units: dict[str, int], example: str) -> Fraction:
    unit = ""
    if isinstance(value, str) and not value.strip().lower().startswith("0x"):
        number = value.strip().rstrip("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ")
        unit = value.strip()[len(number) :].lower()
        if unit not in units or not number:
            raise InputError(f"{what} must be written like {example}, not {excerpt(value)}")
        value = number
    return parse_number(value, what) * units[unit]


def parse_size(value: object, what: str) -> int:
    """Read a count of bytes. KiB and K mean 1024; KB means 1000."""
    size = _with_unit(value, what, _SIZE_UNITS, "4096, 1e6 or 64MiB")
    if not 1 <= size <= MAX_BYTES:
        raise InputError(f"{what} must lie between 1 and 2**60 bytes, not {excerpt(value)}")
    return int(size)


def parse_seconds(value: object, what: str) -> float:
    """Read a time in seconds, or with one of the units s, m, h and d."""
    seconds = _with_unit(value, what, _TIME_UNITS, "30, 90s, 10m or 2h")
    if not 0 < seconds <= 10**9:
        raise InputError(f"{what} must lie above 0 and up to 1e9 seconds, not {excerpt(value)}")
    return float(seconds)


def parse_range(value: object, what: str) -> tuple[int, int]:
    """Read ``LO:HI`` or a pair, both ends included, or a `range`."""
    if isinstance(value, range):
        value = (value.start, value.stop - 1) if value.step == 1 else str(value)
    ends = value.split(":") if isinstance(value, str) else value
    if not isinstance(ends, Sequence) or len(ends) != 2:
        raise InputError(f"{what} must be written LO:HI, such as 1:6, not {excerpt(value)}")
    low, high = (parse_integer(end, what, -(2**63), 2**64 - 1) for end in ends)
    if not 1 <= high - low < 2**64:
        raise InputError(f"{what} must hold between 2 and 2**64 values, not {low}:{high}")
    return low, high


def format_integer(number: int) -> str:
    """Write a large number next to a power of two as such, and any other in decimal."""
    power = (number + 1024).bit_length() - 1
    if number > 2**20 and abs(number - 2**power) <= 1024:
        return f"2**{power}" + (f"{number - 2**power:+d}" if number != 2**power else "")
    return str(number) if number.bit_length() <= 2 * MAX_BITS else f"about 2**{number.bit_length()}"


def container_bits(bits: int) -> int:
    """The width of the smallest unsigned integer that holds `bits` bits."""
    return max(8, 1 << (bits - 1).bit_length())
