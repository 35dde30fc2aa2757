import gzip

import numpy as np
import pytest

import rngtest
from rngtest import InputError
from rngtest.reading.cells import Cells, integers
from tests.streams.read import read

WORDS = np.random.default_rng(2).integers(0, 2**32, 20_000).tolist()
BITS = [word & 1 for word in WORDS]
FLOATS = [f"{word / 2**32:.6f}" for word in WORDS]


def lines(items, form="{}"):
    return "".join(form.format(item, i=i) + "\n" for i, item in enumerate(items))


def rows(items, size, mark):
    return lines(mark.join(map(str, items[i : i + size])) for i in range(0, len(items), size))


@pytest.mark.parametrize(
    "text",
    [
        "".join(map(str, BITS)),
        lines(BITS),
        rows(BITS, 25, ""),
        rows(BITS, 20, " "),
        rows(BITS, 8, ","),
        str(BITS),
        "coin\n" + lines(BITS, "{}.0"),
    ],
    ids=range(7),
)
def test_bits(text):
    values, layout = read(text.encode())
    assert (values, layout.span) == (BITS, 2)


def test_a_million_bits_on_one_line():
    assert read("".join(map(str, BITS * 50)).encode())[0] == BITS * 50


@pytest.mark.parametrize(
    ("text", "format"),
    [
        (lines(WORDS), "int"),
        (lines(WORDS, "  {:12d} "), "int"),
        (rows(WORDS, 7, " "), "int"),
        (rows(WORDS, 7, ", "), "int"),
        (rows(WORDS, 20_000, ","), "int"),
        (lines(WORDS, "{:.18e}"), "int"),
        (lines(WORDS, '"{:,}"'), "int"),
        (lines(WORDS, "{:,}").replace(",", "."), "int"),
        (lines(WORDS, "{:,}").replace(",", "\u00a0"), "int"),
        (lines(WORDS, "{:08x}"), "hex"),
        (lines(WORDS, "0x{:X},"), "hex"),
        (np.array(WORDS, "<u4").tobytes().hex(), "hex"),
        (np.array(WORDS, "<u4").tobytes().hex(" "), "hex"),
        (np.array(WORDS, "<u4").tobytes().hex("\n", 30), "hex"),
        (
            "#=====\n# generator x\n#=====\ntype: d\ncount: 20000\nnumbit: 32\n" + lines(WORDS),
            "dieharder",
        ),
    ],
    ids=range(15),
)
def test_words(text, format):
    values, layout = read(text.encode())
    assert (values, layout.span, layout.format) == (WORDS, 2**32, format)


@pytest.mark.parametrize(
    ("low", "bits"), [(0, 8), (0, 16), (0, 64), (-(2**31), 32), (-(2**63), 64)]
)
def test_the_width_of_integers_is_the_least_that_fits(low, bits, rng):
    numbers = [low + (int(x) >> 64 - bits) for x in rng.integers(0, 2**64, 500, np.uint64)]
    values, layout = read(lines(numbers).encode())
    assert (values, layout.low, layout.bits) == (numbers, low, bits)


def test_dieharders_numbit_is_the_claim():
    text = "type: d\ncount: 20000\nnumbit: 31\n" + lines(word >> 1 for word in WORDS)
    assert rngtest.run_battery(text.encode()).verdict == "pass"


SAVED = {
    "bom": lambda t: t.encode("utf-8-sig"),
    "utf-16": lambda t: t.encode("utf-16"),
    "utf-16 without a mark": lambda t: t.encode("utf-16-be"),
    "utf-32": lambda t: t.encode("utf-32"),
    "code page": lambda t: ("Größe\n" + t).encode("cp1252"),
    "crlf": lambda t: t.replace("\n", "\r\n").encode(),
    "cr": lambda t: t.replace("\n", "\r").encode(),
    "blank lines": lambda t: ("\n\n" + t.replace("1\n", "1\n\n \n")).encode(),
    "no last newline": lambda t: t.rstrip().encode(),
    "title": lambda t: ("1000 draws, run 7; seed 12\n\nvalue\n" + t).encode(),
    "comments": lambda t: ("# made today\n" + t.replace("77\n", "77\n# 5, 6\n")).encode(),
    "gzip": lambda t: gzip.compress(t.encode("utf-16")),
    "decimal commas": lambda t: t.replace(".", ",").encode(),
    "quoted": lambda t: lines(t.replace(".", ",").split(), '"{}"').encode(),
    "trailing delimiter": lambda t: t.replace("\n", ";\n").encode(),
    "pandas": lambda t: (",0\n" + lines(t.split(), "{i},{}")).encode(),
    "r": lambda t: ('"x"\n' + lines(t.split(), '"{i}" {}')).encode(),
    "beside text": lambda t: ("when,x\n" + lines(t.split(), '"May 5, 12:00",{}')).encode(),
}


@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
@pytest.mark.parametrize("clean", [lines(WORDS), lines(FLOATS), lines(FLOATS[:30])], ids=range(3))
def test_text_as_people_save_it_reads_like_the_clean_file(save, clean):
    assert read(save(clean))[0] == read(clean.encode())[0]


@pytest.mark.parametrize(
    ("heading", "encoding"), [("Wert", "ascii"), ("Größe", "cp1252"), ("число", "cp1251")]
)
@pytest.mark.parametrize("mark", [";", "\t"])
def test_a_column_is_chosen_by_name_or_number(heading, encoding, mark):
    body = lines(FLOATS, "{i};{};7").replace(".", ",")
    data = f"Export;;\nn;{heading};other\n{body};;\n".replace(";", mark).encode(encoding)
    expected = read(lines(FLOATS).encode())[0]
    assert read(data, column=heading)[0] == read(data, column=2)[0] == expected


@pytest.mark.parametrize(
    ("text", "message", "options"),
    [
        ("a,b\n" + rows(WORDS, 2, ","), "several columns.*--column", {"column": "all"}),
        (lines(WORDS, "7 {}"), "several columns.*--column 2", {"column": 2}),
        (lines(WORDS, "{:,}"), "one number or several.*--thousands", {"thousands": ","}),
        (lines(WORDS, "{:,}").replace(",", " "), "--thousands", {"thousands": " "}),
    ],
    ids=range(4),
)
def test_an_ambiguity_names_the_option_that_settles_it(text, message, options):
    with pytest.raises(InputError, match=message):
        read(text.encode())
    assert read(text.encode(), **options)[0] == WORDS


@pytest.mark.parametrize("line", [3, 15_000])
@pytest.mark.parametrize(
    ("items", "bad"),
    [
        *((WORDS, bad) for bad in ("abc", "12 34", "0.5", "#N/A", "1.23457E+09", "9" * 30)),
        *((FLOATS, bad) for bad in ("oops", "nan", "1.5", "-0.1", "0,5")),
        (BITS, "2"),
        ([f"{word:08x}" for word in WORDS], "0g"),
    ],
    ids=range(13),
)
def test_a_bad_line_is_an_error_with_its_number(items, bad, line):
    text = "title\n\n" + lines([*items[:line], bad, *items[line:]])
    with pytest.raises(InputError, match=f"line {line + 3}:"):
        read(text.encode())


@pytest.mark.parametrize("bad", ["n/a", "#DIV/0!", "about 0.123456"])
@pytest.mark.parametrize(("heading", "form"), [("x", "{}"), ("id,x", "{i},{}")])
def test_a_bad_first_row_is_not_taken_for_a_heading(heading, form, bad):
    with pytest.raises(InputError, match="line 2:"):
        read(f"{heading}\n{lines([bad, *FLOATS], form)}".encode(), column="x")


def test_a_row_of_units_is_skipped_and_a_total_is_refused():
    text = "id;x\n-;counts\n" + lines(WORDS, "{i};{}")
    assert read(text.encode(), column="x")[0] == WORDS
    with pytest.raises(InputError, match="line 20003: 'Total' is a summary"):
        read(f"{text}Total;17\n".encode(), column="x")


def test_an_empty_cell_in_the_chosen_column_is_an_error():
    with pytest.raises(InputError, match="line 4: column 2 is empty"):
        read(("a,b\n1,5\n2,6\n3,\n" + lines(WORDS, "{i},{}")).encode(), column="b")


@pytest.mark.parametrize("start", ["", lines(WORDS[:50]), lines(FLOATS)], ids=range(3))
@pytest.mark.parametrize("digit", "179x")
def test_an_endless_line_is_refused_without_reading_it_all(start, digit):
    def endless():
        yield start.encode()
        for _ in range(20):
            yield digit.encode() * 65536
        pytest.fail("read on for more than a MiB")

    with pytest.raises(InputError, match=r"line \d+") as caught:
        read(endless())
    assert len(str(caught.value)) < 300


@pytest.mark.parametrize("text", ["\n \n", "# only a remark\n", "a heading\n", "\ufeff"])
def test_text_without_values_is_an_error(text):
    with pytest.raises(InputError, match=r"no values|without numbers"):
        read(text.encode())


def test_nists_digits_of_e_are_read_as_bits_and_pass(shared):
    result = rngtest.run_battery(shared("data/nist/data.e"))
    assert (result.verdict, result.summary["format"]) == ("pass", "bits")
    assert result.summary["values"] == 1_004_882


@pytest.mark.parametrize("rows", [50, 3000])
def test_the_limit_on_title_lines_is_exact(rows):
    assert read(("A title line\n" * 200 + lines(WORDS[:rows])).encode())[0] == WORDS[:rows]
    with pytest.raises(InputError, match="may take 200 lines"):
        read(("A title line\n" * 201 + lines(WORDS[:rows])).encode())


def test_a_bad_value_in_another_column_is_no_obstacle():
    table = "a,b\nerror,7\n" + lines(WORDS[:500], "{0}.5,{0}") + ",9\n"
    assert read(table.encode(), column="b")[0] == [7, *WORDS[:500], 9]


def test_a_generator_that_only_counts_is_judged_and_fails():
    assert rngtest.run_battery(lines(range(5000)).encode(), battery="quick").verdict == "fail"


@pytest.mark.parametrize(
    "text",
    [
        "Seed: 42\n" + lines(WORDS, "{i}: {}"),
        "Record Length,20000\nVertical Scale,20\n" + lines(WORDS, "{i}e-6,{}"),
        lines(WORDS, "\x02{}\x03"),
        "\0".join(map(str, WORDS)) + "\n",
        lines(WORDS) + "\0" * 4096,
        rows([f"{word:011o}" for word in WORDS], 4, " "),
        str(list(np.array(WORDS))),
    ],
    ids=["setting", "instrument", "framed", "NUL between", "NUL after", "octal", "NumPy's repr"],
)
def test_what_stands_around_the_values_is_not_judged(text):
    assert read(text.encode())[0] == WORDS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lines(WORDS[:99]) + "12" + "\0" * 512 + lines(WORDS), "line 100: a block of NUL"),
        ("0.5 overflow\n" + lines(FLOATS), "line 1"),
        ("n,u\n" + lines(FLOATS, "{i},{} V"), "line 2"),
        ("n,u\n" + lines(FLOATS, "{i},({})"), "line 2"),
        (
            lines(f"{i} {i + 1} {i + 2}\n0.5 0.1 0.7" for i in range(1, 99, 3)),
            "without their names",
        ),
    ],
    ids=range(5),
)
def test_damage_is_not_passed_over(text, message):
    with pytest.raises(InputError, match=message):
        read(text.encode())


def test_the_numbers_that_pandas_gives_to_columns_are_no_values():
    assert read(("0,1,2,3,4,5,6,7\n" + rows(BITS, 8, ",")).encode(), column="all")[0] == BITS


@pytest.mark.parametrize("odd", ["-0", "007", "+5", "-999999999999999999", "9223372036854775807"])
def test_the_quick_parser_of_integers_agrees_with_pythons(odd):
    cells = [*(str(word - 2**31) for word in WORDS), odd]
    assert integers(Cells("\n".join(cells), str)).values.tolist() == list(map(int, cells))
