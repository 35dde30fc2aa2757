"""The NIST battery's verdict: its laws, its false alarms, and a flaw for each check to catch."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

import rngtest
from rngtest.streams.batteries.nist import bounds, linear, ones, patterns, spectral, walks
from rngtest.streams.batteries.nist.parameters import Parameters
from rngtest.streams.batteries.nist.run import CHECKS, FAMILIES
from rngtest.streams.checks.linear_complexity import linear_complexity

N = 10**6
EVERY = np.array(list(itertools.product((0, 1), repeat=12)), np.uint8)
TEXTS = ["".join(map(str, bits)) for bits in EVERY]


def shares(values, cells):
    return np.bincount(values, minlength=cells) / len(values)


def test_the_laws_against_every_sequence_of_twelve_bits():
    longest = [min(max(map(len, text.split("0"))), 7) for text in TEXTS]
    assert ones.longest_run_law(12, 7) == pytest.approx(shares(longest, 8))
    matches = [min(sum(text.startswith("111", i) for i in range(12)), 5) for text in TEXTS]
    assert ones.matches_law(12, 3, 5) == pytest.approx(shares(matches, 6))
    complexities = linear.complexities(EVERY.ravel(), 12)
    assert np.exp(linear.complexity_law(12)) == pytest.approx(shares(complexities, 13))
    reach = abs((2 * EVERY.astype(int) - 1).cumsum(1)).max(1)
    for z in range(1, 13):
        assert walks.stays_within(12, z) == pytest.approx((reach < z).mean(), abs=1e-12)
    counts = np.array([text.count("001") for text in TEXTS])
    for tilt in (-3, 0.1, 2):
        exact = math.log(np.exp(tilt * counts).mean())
        assert patterns.template_cumulant(12, 3, tilt) == pytest.approx(exact)


def test_a_bet_on_fair_bits_gains_nothing_on_average():
    counts = [patterns.pattern_counts(bits, 2).reshape(-1, 2) for bits in EVERY]
    for variance in (0.01, 0.3, 5):
        assert np.mean([math.exp(bounds.betting_gain(c, variance)) for c in counts]) <= 1


@pytest.mark.parametrize("heads", [0, 300, 480, 600, 1000])
def test_the_bound_on_a_mean_is_above_the_exact_tail_and_near_it(heads):
    bound = bounds.mean_bound(np.log([0.5, 0.5]), np.arange(2), heads / 1000, 1000)
    exact = math.log(2) + stats.binom.logcdf(min(heads, 1000 - heads), 1000, 0.5)
    assert exact - 1e-9 <= bound <= exact + 4


@pytest.mark.parametrize("size", [63, 64, 501])
def test_complexities_against_the_other_implementation(size, rng):
    blocks = (rng.random((300, size)) < rng.random((300, 1)) ** 3).astype(np.uint8)
    padded = np.pad(blocks, ((0, 0), (0, -size % 64)))
    words = np.packbits(padded, axis=1, bitorder="little").view(np.uint64)
    wanted = [linear_complexity(each, size) for each in words]
    assert linear.complexities(blocks.ravel(), size).tolist() == wanted


@pytest.mark.parametrize("length", [1000, 4096])
def test_the_spectral_test_rejects_far_less_than_its_bound(length, rng):
    family = spectral.Spectral(Parameters(length))
    p_values = np.array([family.add(bits) for bits in rng.integers(0, 2, (8000, length), np.uint8)])
    assert (p_values < spectral.REJECTION_LEVEL).mean() < spectral.REJECTION_BOUND / 3


@pytest.mark.parametrize("kind", FAMILIES, ids=lambda kind: kind.name)
def test_p_values_of_sound_bits_are_not_small(kind, rng):
    parameters = Parameters(max(kind.needs, 5000), serial=8, approximate_entropy=5)
    p_values = []
    for _ in range(30):
        family = kind(parameters)
        for bits in rng.integers(0, 2, (max(10**5 // family.n, 1), family.n), np.uint8):
            family.add(bits)
        p_values.append(math.exp(family.evidence().log_p))
    assert min(p_values) > 1e-4
    assert np.mean(np.array(p_values) < 0.2) < 0.4


def fair(rng):
    return rng.random(N) < 0.5


def stamped(text, times):
    def make(rng):
        bits = fair(rng)
        bits[rng.integers(N - len(text), size=(times, 1)) + np.arange(len(text))] = [
            digit == "1" for digit in text
        ]
        return bits

    return make


def summed(size, target, sources):
    def make(rng):
        blocks = fair(rng).reshape(-1, size)
        for column in target:
            blocks[:, column] = np.logical_xor.reduce(blocks[:, [column - s for s in sources]], 1)
        return blocks.ravel()

    return make


def stuttering(rng):
    """One symbol of 7 bits in a hundred comes twice."""
    symbols = rng.random((N // 7 + 1, 7)) < 0.5
    return np.repeat(symbols, 1 + (rng.random(len(symbols)) < 0.01), 0).ravel()


def tethered(rng):
    """A walk that is sent back to zero after every 200 steps, by their mirror image."""
    half = fair(rng)[: N // 2].reshape(-1, 200)
    return np.hstack([half, ~half]).ravel()


def pulled(rng):
    """A walk that steps down from +2 four times in five, and is kept within 30 of zero."""
    position, bits = 0, []
    for draw in rng.random(N).tolist():
        bits.append(draw < {2: 0.2, 30: 0, -30: 1}.get(position, 0.5))
        position += 1 if bits[-1] else -1
    return np.array(bits)


CONTROLS = [
    ("frequency", lambda rng: rng.random(N) < 0.504),
    ("block-frequency", lambda rng: rng.random(N) < 0.5 + 0.03 * np.sin(np.arange(N) / 500)),
    ("cumulative-sums", lambda rng: rng.random(N) < np.repeat([0.51, 0.49], N // 2)),
    ("cumulative-sums", tethered),
    ("runs", lambda rng: np.logical_xor.accumulate(rng.random(N) < 0.495)),
    ("longest-run", stamped("1" * 60, 1)),
    ("rank", summed(32, [31], [3, 17])),
    ("spectral", lambda rng: rng.random(N) < 0.5 + 0.01 * np.sin(np.arange(N) * math.pi / 8)),
    ("spectral", lambda rng: np.tile(fair(rng)[: N // 2], 2)),
    ("non-overlapping-template", stamped("000010111", 600)),
    ("overlapping-template", stamped("1" * 12, 400)),
    ("universal", stuttering),
    ("approximate-entropy", summed(40, [39], [2, 9])),
    ("random-excursions", pulled),
    ("random-excursions-variant", pulled),
    ("serial", summed(20, [19], [4, 15])),
    ("linear-complexity", summed(10_000, range(200, 500), [103, 200])),
]


def test_every_check_has_a_control():
    assert {name for name, _ in CONTROLS} == set(CHECKS)


@pytest.mark.parametrize(("name", "make"), CONTROLS, ids=[name for name, _ in CONTROLS])
def test_one_flawed_sequence_fails(name, make, rng):
    result = rngtest.run_battery(make(rng), battery="nist", checks=name, alpha=1e-6 / len(CHECKS))
    assert result.verdict == "fail"


def test_a_tenth_of_a_percent_too_many_ones(rng):
    def source(n):
        return rng.random(N) < 0.501

    result = rngtest.run_battery(source, battery="nist", parameters="sequences=20")
    assert result.reason.startswith("frequency failed")
