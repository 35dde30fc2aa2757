import gzip
import io
import pickle

import numpy as np
import pytest

import rngtest
from rngtest import InputError
from tests import plain
from tests.streams.read import read


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


@pytest.mark.parametrize("bits", [8, 16, 32, 64])
@pytest.mark.parametrize(("order", "mark"), [("little", "<"), ("big", ">")])
def test_raw_words_in_either_byte_order(bits, order, mark, rng):
    words = plain.random_words(rng, bits, 100_003)
    data = words.astype(f"{mark}u{bits // 8}").tobytes()
    assert read(data, word_bits=bits, byte_order=order)[0] == words.tolist()


def test_raw_is_read_as_32_bit_words_and_says_so(rng):
    values, layout = read(rng.bytes(403))
    assert (len(values), layout.reading) == (100, "raw bytes as 32-bit little-endian words")


@pytest.mark.parametrize("start", [b"\xff\xfe", b"\xef\xbb\xbf", b"\x1f\x8b\x08\xff", b"123\n"])
def test_random_bytes_that_start_like_something_else_stay_raw(start, rng):
    assert read(start + rng.bytes(5000))[1].format == "raw"


@pytest.mark.parametrize(
    ("dtype", "ends"),
    [("u1", (1, 6)), ("u4", (1, 6)), ("u8", (0, 2**31 - 1)), ("u4", (0, 32767)), ("i2", (-5, 5))],
)
def test_a_range_settles_the_width_of_raw_words(dtype, ends, rng):
    words = rng.integers(*ends, 3000, endpoint=True).astype(dtype)
    assert read(words.tobytes(), range=ends)[0] == words.tolist()


def test_a_value_outside_the_range_is_named(rng):
    words = rng.integers(1, 7, 9000).astype("u1")
    words[8000] = 7
    with pytest.raises(InputError, match=r"value 8,001: 7 lies outside the range 1:6"):
        read(words.tobytes(), range="1:6")


def test_gzip_with_several_members_and_much_redundancy(tmp_path, rng):
    first, second = rng.bytes(300_000), bytes(3_000_000)
    (tmp_path / "words").write_bytes(gzip.compress(first) + gzip.compress(second) + bytes(9))
    assert read(tmp_path / "words")[0] == np.frombuffer(first + second, "<u4").tolist()


@pytest.mark.parametrize(
    ("damage", "message"),
    [(lambda d: d[:-5000], "ends too early"), (lambda d: d[:-8] + bytes(8), "damaged")],
)
def test_damaged_gzip_is_an_error(damage, message, rng):
    with pytest.raises(InputError, match=message):
        read(damage(gzip.compress(rng.bytes(20_000))))


@pytest.mark.parametrize("dtype", ["u1", ">u2", "<i4", ">u8", "?"])
@pytest.mark.parametrize("order", ["C", "F"])
def test_npy_is_read_row_by_row(dtype, order, rng):
    array = rng.integers(0, 2**64, (300, 70), np.uint64)
    array = np.array(array & 1 if dtype == "?" else array).astype(dtype, order=order)
    values, layout = read(npy(array))
    assert values == array.ravel().tolist()
    assert layout.bits == (1 if dtype == "?" else 8 * array.itemsize)


def test_npy_is_never_unpickled(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    assert pickle.dumps(Trap())
    with pytest.raises(InputError, match="never loaded"):
        read(npy(np.array([Trap()])))
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (npy(np.arange(9000))[:-80], {}, "10 of its 9,000 values are missing"),
        (npy(np.arange(9))[:40], {}, "not a valid .npy"),
        (npy(np.zeros(0)), {}, "no values"),
        (b"PK\x03\x04" + bytes(200), {}, "zip archive"),
        (b"", {}, "is empty"),
        (b"\x00\x01", {}, "less than one 32-bit word"),
        (bytes(range(256)), {"format": "float"}, "not text"),
        (bytes(range(256)), {"column": 2}, "apply to text"),
    ],
    ids=range(8),
)
def test_unusable_files_are_explained(data, options, message):
    with pytest.raises(InputError, match=message):
        read(data, **options)


def test_a_finite_input_is_not_reused(rng):
    result = rngtest.run_battery(rng.bytes(50_000), battery="deep")
    assert (result.verdict, result.summary["bytes"]) == ("pass", 50_000)
    assert result.summary["stopped"] == "end of input"
