import pytest

from rngtest import InputError
from rngtest.notation import format_integer, parse_integer, parse_range, parse_seconds, parse_size


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("2**31-1", 2147483647),
        ("2^31 - 1", 2147483647),
        ("0x00ff", 255),
        ("1e23", 10**23),
        ("1.5e3", 1500),
        ("-2**3", -8),
        ("3*(2**4+1)", 51),
        ("007", 7),
        ("1_000", 1000),
        (1e6, 10**6),
    ],
)
def test_integers(text, number):
    assert parse_integer(text, "n") == number


@pytest.mark.parametrize(
    "text",
    [
        "9**9**9",
        "1e999999999",
        "(" * 300,
        "__import__('os')",
        "1/0",
        "1.5",
        "",
        "1j",
        "\0",
        True,
        None,
    ],
)
def test_what_is_no_integer_is_refused(text):
    with pytest.raises(InputError, match=r"^n "):
        parse_integer(text, "n")


def test_units():
    sizes = ["64MiB", "64 mib", "64M", "2**26", "0x4000000", "0.0625GiB"]
    assert {parse_size(size, "size") for size in sizes} == {2**26}
    assert parse_size("1GB", "size") == 10**9
    assert parse_seconds("1.5m", "time") == 90
    for bad in ("0", "-1KiB", "MiB", "5 furlongs"):
        with pytest.raises(InputError, match="size"):
            parse_size(bad, "size")


def test_ranges_include_both_ends():
    assert {parse_range(r, "range") for r in ("1:6", (1, 6), range(1, 7))} == {(1, 6)}
    for bad in ("6:1", "1:1", "1-6", "-1:2**64-1", 6):
        with pytest.raises(InputError, match="range"):
            parse_range(bad, "range")


@pytest.mark.parametrize("number", [0, -5, 32767, 2**31 - 2, 2**32, 2**64 + 13, 10**12])
def test_a_formatted_integer_reads_back(number):
    assert parse_integer(format_integer(number), "n") == number
