"""Each stream is given as bare bytes or text, so that nothing tells its name."""

import numpy as np
import pytest

import rngtest
from rngtest.streams.generators.names import open_generator
from rngtest.streams.theory.culprit import recover
from tests.streams.read import read


def recovered(source, **options):
    result = rngtest.run_battery(source, battery="quick", **options)
    assert result.verdict == "fail"
    found = result.summary["recurrences"]
    assert all(each["text"] in text for each, text in zip(found, result.explanation, strict=False))
    assert all(each["predicted"] >= 128 for each in found)
    return {each["kind"]: each["parameters"] for each in found}


def piped(subject, seed=1):
    return (block.tobytes() for block in open_generator(subject, seed).blocks)


@pytest.mark.parametrize("seed", [1, 2, 77, 12345])
def test_randu(seed):
    assert recovered(piped("randu", seed)) == {
        "linear congruential": {"multiplier": 65539, "increment": 0, "modulus": 2**31},
        "integer relation": {"weights": [9, -6, 1], "constant": 0, "modulus": 2**31},
    }


@pytest.mark.parametrize(
    ("a", "c", "m"),
    [
        (69069, 1, 2**32),
        (48271, 0, 2**31 - 1),
        (1103515245, 12345, 2**31),
        (6364136223846793005, 7, 2**64),
        (3141592621, 17, 10**10),
    ],
)
def test_an_lcg_that_shows_its_whole_state(a, c, m):
    expected = {"multiplier": a, "increment": c, "modulus": m}
    assert recovered(piped(f"lcg:a={a},c={c},m={m}")) == {"linear congruential": expected}


def test_signed_text_and_a_declared_range():
    words = np.array(read("lcg69069", 3000)[0], np.uint32).view(np.int32)
    assert (
        recovered("\n".join(map(str, words)).encode())["linear congruential"]["multiplier"] == 69069
    )
    assert (
        recovered(piped("minstd"), range="1:2**31-2")["linear congruential"]["multiplier"] == 16807
    )


def test_a_short_recurrence_with_small_weights():
    assert recovered(piped("mrg:a1=3,a3=-5,m=2**32"))["integer relation"]["weights"] == [
        5,
        0,
        -3,
        1,
    ]


@pytest.mark.parametrize(
    ("subject", "degree"),
    [
        ("mt19937", 19937),
        ("mt19937_64", 19937),
        ("xorshift64", 64),
        ("xoshiro256plus", 256),
        ("lfsr113", 113),
    ],
)
def test_the_degree_over_gf2(subject, degree):
    assert recovered(piped(subject))["linear over GF(2)"]["degree"] == degree


@pytest.mark.parametrize(
    ("subject", "lags", "carry"),
    [
        ("alfg55_24", [55, 24], False),
        ("alfg607_273", [607, 273], False),
        ("r250", [250, 103], False),
        ("fibonacci:p=100,q=37,op=sub,bits=30", [100, 37], False),
        ("swb43_22", [43, 22], True),
        ("ranlux24_base", [24, 10], True),
    ],
)
def test_the_lags_of_a_lagged_fibonacci_generator(subject, lags, carry):
    found = recovered(piped(subject))["lagged Fibonacci"]
    assert (found["lags"], found["carry"]) == (lags, carry)


def test_the_lags_of_a_product():
    words = 2 * np.array(read("fibonacci:p=17,q=5,op=mul", 3000)[0], np.uint32) + 1
    assert recovered(words)["lagged Fibonacci"]["lags"] == [17, 5]


@pytest.mark.parametrize(
    "subject", ["lcg69069", "alfg55_24", "mrg:a1=3,a3=-5,m=2**32", "xorshift32"]
)
def test_a_recurrence_that_does_not_predict_later_values_is_not_reported(subject, rng):
    words = np.array(read(subject, 3000)[0], np.uint32)
    assert recover(words, 32, 0, maybe_wider=True)
    words[-100:] = rng.integers(0, 2**32, 100)
    assert recover(words, 32, 0, maybe_wider=True) == []


@pytest.mark.parametrize("bits", [1, 8, 16, 32, 64])
def test_nothing_is_found_in_sound_streams(bits, rng):
    for count in rng.integers(100, 5000, 30):
        words = rng.integers(0, 2**bits, count, f"u{max(bits // 8, 1)}")
        assert recover(words, bits, 0, maybe_wider=bits == 32) == []


@pytest.mark.parametrize("subject", ["biased", "stutter", "dealt", "splitmix32"])
def test_nothing_is_found_in_a_flawed_stream_without_a_recurrence(subject):
    assert recovered(piped(subject)) == {}
