"""What a user can say about how a source is to be read."""

from dataclasses import dataclass, field

from rngtest.errors import InputError, excerpt
from rngtest.notation import parse_integer, parse_range
from rngtest.reading.dialect import TextOptions

FORMATS = ("auto", "raw", "bits", "digits", "hex", "int", "float", "dieharder", "npy")


@dataclass(frozen=True)
class InputOptions:
    """None, and the format "auto", mean: find out."""

    format: str = "auto"
    word_bits: int | None = None
    byte_order: str = "little"
    range: tuple[int, int] | None = None
    float_bits: int | None = None
    text: TextOptions = field(default_factory=TextOptions)


def _one_of(value: object, what: str, choices: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{what} must be one of {' '.join(choices)}, not {excerpt(value)}")
    return value


def _mark(value: object, what: str) -> str | None:
    if value is None:
        return None
    mark = {"tab": "\t", "\\t": "\t", "space": " "}.get(str(value), str(value))
    if len(mark) != 1 or mark.isalnum() or mark in '"\r\n':
        raise InputError(f"{what} must be one punctuation mark, tab or space, not {excerpt(value)}")
    return mark


def text_options(
    column: object = None,
    delimiter: object = None,
    decimal: object = None,
    thousands: object = None,
) -> TextOptions:
    """Check the options for text."""
    if decimal is not None and decimal == thousands:
        raise InputError("--decimal and --thousands must differ")
    return TextOptions(
        column=None if column is None else str(column),
        delimiter=_mark(delimiter, "--delimiter"),
        decimal=None if decimal is None else _one_of(decimal, "--decimal", (".", ",")),
        thousands=_mark(thousands, "--thousands"),
    )


def input_options(
    *,
    format: object = "auto",
    word_bits: object = None,
    byte_order: object = "little",
    range: object = None,
    float_bits: object = None,
    text: TextOptions,
) -> InputOptions:
    """Check the options for a source."""
    width = None if word_bits is None else parse_integer(word_bits, "--word-bits")
    if width not in (None, 8, 16, 32, 64):
        raise InputError(
            f"--word-bits must be 8, 16, 32 or 64, not {width}. If only some bits of each word "
            "are used, say which values occur, as in --range 0:2**31-1."
        )
    ends = None if range is None else parse_range(range, "--range")
    return InputOptions(
        format=_one_of(format, "--format", FORMATS),
        word_bits=width,
        byte_order=_one_of(byte_order, "--byte-order", ("little", "big")),
        range=ends,
        float_bits=None if float_bits is None else parse_integer(float_bits, "--float-bits", 1, 53),
        text=text,
    )
