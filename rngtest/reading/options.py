"""What a user can say about how data are to be read."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rngtest.errors import InputError, excerpt
from rngtest.notation import parse_integer, parse_range

FORMATS = (
    *("auto", "raw", "bits", "digits", "hex", "int", "float"),
    *("base64", "hexdump", "binary", "dieharder", "npy"),
)
TEXT_OPTIONS = ("column", "delimiter", "decimal", "thousands")


@dataclass(frozen=True)
class InputOptions:
    """None, and the format "auto", mean: find out. Raw data `of_samples` are single bytes."""

    format: str = "auto"
    dtype: str | None = None
    word_bits: int | None = None
    byte_order: str = "little"
    range: tuple[int, int] | None = None
    float_bits: int | None = None
    column: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    thousands: str | None = None
    of_samples: bool = False

    @property
    def stored_type(self) -> np.dtype[Any] | None:
        """The type of raw numbers, in the byte order that it or `byte_order` names."""
        if self.dtype is None:
            return None
        dtype = np.dtype(self.dtype)
        if self.dtype[0] in "<>":
            return dtype
        return dtype.newbyteorder("<" if self.byte_order == "little" else ">")

    def refuse_for_binary(self, name: str) -> None:
        """Raise if an option for text is set."""
        if any(getattr(self, key) for key in TEXT_OPTIONS):
            raise InputError(
                "--column, --delimiter, --decimal and --thousands apply to text, "
                f"but {name} is binary"
            )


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


def _dtype(given: Any) -> str:
    try:
        dtype = np.dtype(given)
    except (TypeError, ValueError, SyntaxError):
        dtype = np.dtype(object)
    if dtype.kind not in "iuf":
        raise InputError(
            f"--dtype must be a type such as float64, int32 or >f4, not {excerpt(given)}"
        )
    return given if isinstance(given, str) else str(dtype)


def input_options(
    *,
    format: object = "auto",
    dtype: object = None,
    word_bits: object = None,
    byte_order: object = "little",
    range: object = None,
    float_bits: object = None,
    column: object = None,
    delimiter: object = None,
    decimal: object = None,
    thousands: object = None,
) -> InputOptions:
    """Check the options."""
    width = None if word_bits is None else parse_integer(word_bits, "--word-bits")
    if width not in (None, 8, 16, 32, 64):
        raise InputError(
            f"--word-bits must be 8, 16, 32 or 64, not {width}. If only some bits of each word "
            "are used, say which values occur, as in --range 0:2**31-1."
        )
    if decimal is not None and decimal == thousands:
        raise InputError("--decimal and --thousands must differ")
    options = InputOptions(
        format=_one_of(format, "--format", FORMATS),
        dtype=_dtype(dtype) if dtype else None,
        word_bits=width,
        byte_order=_one_of(byte_order, "--byte-order", ("little", "big")),
        range=None if range is None else parse_range(range, "--range"),
        float_bits=None if float_bits is None else parse_integer(float_bits, "--float-bits", 1, 53),
        column=None if column is None else str(column),
        delimiter=_mark(delimiter, "--delimiter"),
        decimal=None if decimal is None else _one_of(decimal, "--decimal", (".", ",")),
        thousands=_mark(thousands, "--thousands"),
    )
    if options.dtype and options.format not in ("auto", "raw", "hex", "base64", "hexdump"):
        raise InputError(f"--dtype is the type of raw numbers, and --format {format} has none")
    if options.dtype and width not in (None, 8 * np.dtype(options.dtype).itemsize):
        raise InputError(f"--dtype {options.dtype} does not have --word-bits {width}")
    return options
