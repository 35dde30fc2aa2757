"""The checks that find a relation. Each stream here comes from a recurrence in plain Python."""

import math
import random

import numpy as np
import pytest
from scipy import stats

import rngtest
from rngtest.streams.checks.far_differences import STRETCH
from rngtest.streams.checks.lattice import confirm


def congruential(m, bits, count=20_000):
    """The top bits of an LCG with a random multiplier."""
    a, x, words = random.Random(m).randrange(m), 12345, []
    for _ in range(count):
        x = (a * x + 1) % m
        words.append((x << bits) // m)
    return np.array(words, np.uint64)


def run(words, bits, checks, **options):
    return rngtest.run_battery(words, range=(0, 2**bits - 1), checks=checks, **options)


@pytest.mark.parametrize("bits", [16, 24, 31, 32, 53, 64])
@pytest.mark.parametrize("m", [2**61 - 1, 10**25 + 13, 2**96 - 17])
def test_a_small_lattice_fails_and_its_size_is_told(m, bits):
    result = run(congruential(m, bits), bits, "lattice")
    assert (result.verdict, f"about 2^{math.log2(m):.0f} points" in result.reason) == ("fail", True)


@pytest.mark.parametrize("m", [2**107 - 1, 2**127 - 1, 2**192 - 237])
def test_a_large_lattice_is_reported_and_passes(m):
    result = rngtest.run_battery(congruential(m, 64).tobytes(), format="raw", checks="lattice")
    assert result.verdict == "pass"
    assert f"about 2^{math.log2(m):.0f} points" in " ".join(result.explanation)


def test_a_fixed_relation_on_sound_values_has_the_binomial_law(rng):
    counts = [
        confirm(rng.integers(2**16, size=96), 16, np.array([6, -9, 2]))[0] for _ in range(4000)
    ]
    law = stats.binom.pmf(np.arange(8), 24, 1 / 8)
    expected = 4000 * np.append(law, 1 - law.sum())
    assert stats.chisquare(np.bincount(np.minimum(counts, 8)), expected).pvalue > 1e-5


def lagged(terms, bits, count, *, carry, step):
    rng, longest, c = random.Random(1), max(terms), 0
    x = [rng.getrandbits(bits) for _ in range(longest)]
    for _ in range(count - longest):
        c, digit = divmod(sum(a * x[-lag] for lag, a in terms.items()) + c * carry, 1 << bits)
        x.append(digit)
    return np.array([(value + n * step) % (1 << bits) for n, value in enumerate(x)], np.uint64)


@pytest.mark.parametrize(
    ("terms", "bits", "carry", "step", "text"),
    [
        ({131072: 1, 77: -1}, 32, True, 0, ["- x[n-131072]", "+ x[n-77]"]),
        ({9689: -3, 4187: 4}, 32, False, 0x9E3779B9, ["+ 3 x[n-9689]", "- 4 x[n-4187]"]),
        ({100_003: 2, 5: 1}, 64, True, 3**40, ["- 2 x[n-100003]", "- x[n-5]"]),
        ({1279: 1, 418: 1}, 16, True, 0, ["- x[n-1279]", "- x[n-418]"]),
        ({120_001: 4093}, 32, True, 0x61C88647, ["- 4093 x[n-120001]"]),
        ({5003: -60_001}, 64, True, 0, ["+ 60001 x[n-5003]"]),
    ],
)
def test_a_relation_at_long_lags_is_named(terms, bits, carry, step, text):
    result = run(lagged(terms, bits, 530_000, carry=carry, step=step), bits, "long-lags/far")
    assert result.verdict == "fail"
    assert all(term in result.reason for term in text), result.reason


def test_wide_words_that_are_read_as_two_keep_their_relation():
    words = lagged({131071: 1, 40_000: -1}, 64, 270_000, carry=True, step=0)
    assert "x[n-262142]" in rngtest.run_battery(words.tobytes(), checks="long-lags").reason


def test_a_mask_that_is_not_uniform_hides_no_sum(rng):
    words = lagged({97: 1, 33: -1}, 32, 20_000, carry=False, step=0)
    uniform, halved = (words + rng.integers(2**k, size=20_000, dtype=np.uint64) for k in (32, 31))
    assert run(uniform % 2**32, 32, "biased-sums").verdict == "pass"
    reason = run(halved % 2**32, 32, "biased-sums").reason
    assert "x[n] + x[n-33] - x[n-97]" in reason


def test_a_truncated_t_function_fails_within_half_its_lowest_bits_period():
    x, words = 1, []
    for _ in range(2**18 + STRETCH):
        x = (x + (x * x | 5)) % 2**50
        words.append(x >> 18)
    assert run(np.array(words, np.uint32), 32, "far-differences").verdict == "fail"


def test_the_test_of_64_bit_repeats_runs_only_if_named_and_says_what_it_needs():
    def names(checks):
        options = {"battery": "deep", "max_bytes": "1MiB", "memory": "1GiB", "seed": 1}
        return rngtest.run_battery("splitmix64", checks=checks, **options)

    assert "distant-repeats/64" not in [check.name for check in names("distant-repeats").checks]
    # 25 repeats among 2^27 kept values take 25 * 2^65 / 2^27 values of 8 bytes.
    assert "takes 50 TiB or more" in " ".join(names("distant-repeats/64").explanation)


@pytest.mark.parametrize("memory", ["1KiB", "lots", "2**59"])
def test_bad_memory_is_refused(memory):
    with pytest.raises(rngtest.InputError, match="--memory"):
        rngtest.run_battery("sfc64", memory=memory)


def test_a_lattice_under_a_random_top_bit_fails(rng):
    words = congruential(2**61 - 1, 31) | rng.integers(2, size=20_000, dtype=np.uint64) << 31
    assert run(words, 32, "lattice").verdict == "fail"


def test_a_lattice_in_the_low_bits_is_called_so():
    assert "the low 16 bits" in rngtest.run_battery("java", checks="lattice", seed=1).reason
