"""Only the bits that a source claims are judged."""

import numpy as np
import pytest

import rngtest
from rngtest.streams.sources.spreading import Spreader

N = 200_000


def printed(values, form):
    return "\n".join(form % value for value in values.tolist()).encode()


def grid(rng, points):
    return rng.integers(0, points, N) / points


SOUND_FLOATS = {
    "double": lambda r: r.random(N),
    "float32": lambda r: r.random(N, np.float32),
    "float16": lambda r: grid(r, 2**11).astype(np.float16),
    "rounded to float32": lambda r: r.random(N).astype(np.float32),
    "widened float32": lambda r: r.random(N).astype(np.float32).astype(np.float64),
    "rounded at the last bit": lambda r: r.uniform(1, 2, N) - 1,
    "mirrored float32": lambda r: 1 - r.random(N).astype(np.float32),
    "32 bits": lambda r: grid(r, 2**32),
    "32 bits and a half": lambda r: grid(r, 2**32) + 2.0**-33,
    "prime modulus": lambda r: grid(r, 2**31 - 1),
    "64 bits scaled": lambda r: r.integers(0, 2**64, N, np.uint64) * 2.0**-64,
    "array of six digits": lambda r: r.random(N).round(6),
    "float32 of six digits": lambda r: r.random(N).round(6).astype(np.float32),
    "shortest float32": lambda r: "\n".join(r.random(N, np.float32).astype(str)).encode(),
    "truncated": lambda r: printed(np.floor(r.random(N) * 1e6) / 1e6, "%.6f"),
}


@pytest.mark.parametrize("make", SOUND_FLOATS.values(), ids=SOUND_FLOATS)
def test_sound_floats_pass(make, rng):
    rngtest.run_battery(make(rng)).assert_passed()


@pytest.mark.parametrize(
    "form", ["%.1f", "%.2g", "%.3f", "%.6f", "%g", "%e", "%.8f", "%.9g", "%.12f", "%.15g", "%r"]
)
@pytest.mark.parametrize("kind", ["double", "float32", "rounded to float32", "32 bits"])
def test_sound_floats_pass_however_they_are_printed(kind, form, rng):
    rngtest.run_battery(printed(SOUND_FLOATS[kind](rng), form)).assert_passed()


@pytest.mark.parametrize("form", ["%.6f", "%.3f", "%r"])
def test_printed_floats_still_show_a_flaw(form, rng):
    assert rngtest.run_battery(printed(rng.random(N) ** 1.05, form)).verdict == "fail"


@pytest.mark.parametrize("form", ["%r", "%.6f"])
def test_coarse_floats_fail_until_their_bits_are_declared(form, rng):
    data = printed(grid(rng, 2**15), form)
    result = rngtest.run_battery(data)
    assert result.verdict == "fail"
    assert "--float-bits 15" in result.explanation[0]
    rngtest.run_battery(data, float_bits=15).assert_passed()


@pytest.mark.parametrize(
    "ends", [(0, 2), (1, 6), (-100, 100), (0, 2**31 - 1), (1, 2**31 - 2), (0, 10**12), (0, 2**63)]
)
def test_a_sound_range_passes(ends, rng):
    values = rng.integers(*ends, N, np.int64 if ends[0] < 0 else np.uint64, endpoint=True)
    rngtest.run_battery(values, range=ends).assert_passed()


def test_a_loaded_die_is_named(rng):
    rolls = rng.choice(6, 20_000, p=[0.16] * 5 + [0.2]) + 1
    result = rngtest.run_battery(rolls, range="1:6")
    assert result.verdict == "fail"
    assert "values: 6 came" in result.reason


def test_a_die_that_avoids_repeats_fails(rng):
    rolls = rng.choice(6, 20_000, p=[0.1] + [0.18] * 5).cumsum() % 6 + 1
    assert rngtest.run_battery(rolls, range="1:6").verdict == "fail"


@pytest.mark.parametrize(
    ("make", "hint"),
    [
        (lambda r: r.integers(0, 2**31, N, np.uint32).tobytes(), "--range 0:2**31-1"),
        (lambda r: r.integers(0, 2**63, N).tobytes(), "--word-bits 64 --range 0:2**63-1"),
        (lambda r: printed(r.integers(0, 2**15, N), "%d"), "--range 0:32767"),
        (lambda r: printed(r.integers(1, 7, N), "%d"), "--range 1:6"),
        (lambda r: r.integers(0, 10**6, N), "--range 0:999999"),
    ],
)
def test_a_constant_bit_suggests_the_option_that_makes_it_pass(make, hint, rng):
    source = make(rng)
    result = rngtest.run_battery(source)
    assert result.verdict == "fail"
    assert "constant" in result.explanation[0]
    assert hint in result.explanation[0]
    words = hint.split()
    options = {key[2:].replace("-", "_"): v for key, v in zip(words[::2], words[1::2], strict=True)}
    rngtest.run_battery(source, **options).assert_passed()


@pytest.mark.parametrize("span", [3, 1000, 2**32 - 5, 2**32 + 1, 2**64 - 59])
def test_spreading_is_the_stated_quotient(span, rng):
    values, bits = rng.integers(0, span, 500, np.uint64), (span - 1).bit_length()
    dither = Spreader(span)._dither.random_raw(500).tolist()
    pairs = zip(values.tolist(), dither, strict=True)
    assert Spreader(span)(values).tolist() == [
        ((v << bits) + (u >> 64 - bits)) // span for v, u in pairs
    ]
