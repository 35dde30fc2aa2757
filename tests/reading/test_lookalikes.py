"""Files in which something else looks like the values, or the values look like something else."""

import base64
import gzip
import io
import sys

import numpy as np
import pandas as pd
import pytest

from rngtest import InputError, audit_sampler, diagnose_draws
from tests.reading.test_text import BITS, FLOATS, WORDS, lines, rows
from tests.streams.read import read

DATA = np.array(WORDS, "<u4").tobytes()
NORMAL = np.random.default_rng(3).normal(size=1200)


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (path := tmp_path / "file").write_text(text)
        return path

    return save


def indexed(values):
    return pd.DataFrame({"v": values}).to_csv()


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def test_beside_the_numbers_of_the_rows_the_labels_are_the_values():
    assert read(indexed(np.array(BITS, bool)).encode())[0] == BITS
    tokens = [base64.b64encode(DATA[i : i + 12]).decode() for i in range(0, 12_000, 12)]
    assert read(indexed(tokens).encode())[0] == WORDS[:3000]


@pytest.mark.parametrize("values", [["HT"[bit] for bit in BITS], [np.nan] * 500], ids=range(2))
def test_the_numbers_of_the_rows_are_not_judged_for_values_that_cannot_be(values):
    with pytest.raises(InputError, match="line 2"):
        read(indexed(values).encode())


def test_a_generator_that_counts_is_judged_beside_a_constant_label():
    assert read(lines(range(1000, 6000), "{} ok").encode())[0] == list(range(1000, 6000))


def test_an_array_may_number_its_rows():
    assert read(npy(np.c_[np.arange(len(WORDS)), WORDS]))[0] == WORDS
    counting = np.arange(1000, 6000)
    assert read(npy(counting.reshape(-1, 2)))[0] == counting.tolist()


def test_the_index_that_pandas_stores_is_set_aside():
    pytest.importorskip("pyarrow")
    frame = pd.DataFrame({"v": WORDS}).sample(frac=1, random_state=1)
    assert read(frame.to_parquet())[0] == frame.v.tolist()


@pytest.mark.parametrize("size", [5, 20_000])
@pytest.mark.parametrize(
    ("cells", "plain", "option"),
    [
        ([f"{word:,}" for word in WORDS], WORDS, "thousands"),
        ([cell.replace(".", ",") for cell in FLOATS], FLOATS, "decimal"),
    ],
    ids=range(2),
)
def test_commas_both_in_and_between_numbers_are_asked_about(cells, plain, option, size):
    data = rows(cells, size, ", ").encode()
    with pytest.raises(InputError, match=f"one number or several.*--{option} ,"):
        read(data)
    assert read(data, **{option: ","})[0] == read(lines(plain).encode())[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lines(f"{'+-'[int(x < 0)]} {abs(x):.4f}" for x in NORMAL), "signs.*--column 2"),
        (lines(f"{x:.3f} V" if abs(x) > 1 else f"{1000 * x:.1f} mV" for x in NORMAL), "units"),
        (lines(NORMAL, "temperature: 21.{i}\nnoise: {}"), "take turns"),
        (str(NORMAL), "shortened print"),
        (indexed(NORMAL) + f",{NORMAL.sum()}\n", "line 1202 .* summary row"),
        ("400 3\n" + rows(NORMAL, 3, " "), "line 1: the integer '400'"),
        (pd.DataFrame(NORMAL).to_csv(index=False) * 2, "line 1202 repeats the heading"),
        (lines(NORMAL, "{:.6e}")[:-3], "line 1200: the last line is cut short"),
        (lines(NORMAL, "{i},{:.6e}")[:-5], "line 1200: the last line is cut short"),
    ],
    ids=range(9),
)
def test_what_would_spoil_sound_draws_is_refused(text, message, saved):
    with pytest.raises(InputError, match=message):
        audit_sampler(saved(text), "norm")


@pytest.mark.parametrize(
    "text",
    [
        lines(NORMAL, "{:.4f} mV"),
        lines(NORMAL, "{:.6e}").rstrip(),
        lines(f"{'AB'[i % 2]},{x}" for i, x in enumerate(NORMAL)),
        "0\n" + lines(f"{x:g}" for x in NORMAL[1:]) + "0.5\n",
    ],
    ids=range(4),
)
def test_sound_draws_that_only_resemble_those_pass(text, saved):
    assert audit_sampler(saved(text), "norm").verdict == "pass"


@pytest.mark.parametrize(
    ("text", "target"),
    [
        ("k,count\n" + lines([98, 105, 91, 100, 110, 96], "{i},{}"), "randint(0, 6)"),
        (lines([98, 105, 91, 100, 110, 96, 99, 101], "{:7} {i}"), "randint(0, 8)"),
        ("H,900\nT,100\n", {"H": 0.5, "T": 0.5}),
    ],
    ids=range(3),
)
def test_counts_are_not_taken_for_draws(text, target, saved):
    with pytest.raises(InputError, match="may be a histogram"):
        audit_sampler(saved(text), target)


def test_draws_may_be_named_count(saved, rng):
    counts = rng.poisson(30, 500)
    for heading, column in (("id", None), ("second", "count")):
        path = saved(f"{heading},count\n" + lines(counts, "{i},{}"))
        assert audit_sampler(path, "poisson(30)", column=column).verdict == "pass"


@pytest.mark.parametrize(
    ("page", "encoding"), [("latin-1", "utf-8"), ("cp437", "utf-16"), ("utf-8", "utf-8")]
)
def test_bytes_that_were_saved_as_characters_are_refused(page, encoding):
    with pytest.raises(InputError, match=f"saved as {encoding.upper()} text.*--format raw"):
        read(DATA.decode(page, "replace").encode(encoding))


@pytest.mark.parametrize(
    "data",
    [
        gzip.compress(gzip.compress(DATA)),
        ("Seed: 42\n" + lines(WORDS, "Random: {}")).encode(),
        ("adc\n" + lines(WORDS, "{:08x}")).encode(),
        lines(DATA[i : i + 16].hex(":") for i in range(0, len(DATA), 16)).encode(),
        lines(DATA[i : i + 4000].hex("-").upper() for i in range(0, len(DATA), 4000)).encode(),
        lines(
            [*(f"{4 * i:07o} {word:10}" for i, word in enumerate(WORDS)), f"{len(DATA):07o}"]
        ).encode(),
    ],
    ids=["gzip twice", "a setting", "a heading in hex letters", "colons", "dashes", "od -w4"],
)
def test_other_ways_to_write_words(data):
    assert read(data)[0] == WORDS


@pytest.mark.parametrize("mark", ":-")
def test_a_row_of_bytes_beyond_the_limit_is_refused(mark):
    with pytest.raises(InputError, match="line 1"):
        read(DATA.hex(mark).encode())


@pytest.mark.parametrize("shape", [(-1,), (-1, 4)])
def test_the_repr_of_an_array(shape):
    with np.printoptions(threshold=sys.maxsize):
        text = repr(np.array(WORDS, np.uint32).reshape(shape))
    assert read(text.encode())[0] == WORDS


def test_signs_are_bits():
    signs = [2 * bit - 1 for bit in BITS]
    assert read(lines(signs).encode())[0] == read(lines(signs, "{:+}").encode())[0] == BITS
    with pytest.raises(InputError, match="line 20001: '0' is not -1 or 1"):
        read(lines([*signs, 0]).encode())


@pytest.mark.parametrize("form", ["tensor({:.4f})", "[{0:.4f} {0:.4f}]", "{:.3f} s"])
def test_wrapped_draws_are_no_labels(form, saved):
    frame = pd.DataFrame({"mu": NORMAL, "theta": map(form.format, NORMAL.cumsum())})
    for draws in (frame, saved(frame.to_csv(index=False))):
        with pytest.raises(InputError, match=r"column 'theta'.*--variables mu"):
            diagnose_draws(draws)


@pytest.mark.parametrize("names", ["chain_idx,draw_idx", "mcmc_chain,sample_index"])
def test_other_names_for_chains_and_draws(names, saved):
    body = lines(f"{i // 300},{i % 300},{x}" for i, x in enumerate(NORMAL))
    result = diagnose_draws(saved(f"{names},S[1,2]\n{body}"))
    assert result.summary["chains"] == 4
    assert list(result.tables["variables"].variable) == ["S[1,2]"]
