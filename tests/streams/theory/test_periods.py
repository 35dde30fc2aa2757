import itertools
import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import rngtest
from rngtest.notation import parse_integer
from rngtest.streams.generators import catalogue
from rngtest.streams.generators import structures as s
from rngtest.streams.generators.names import open_generator
from rngtest.streams.theory import polynomials
from rngtest.streams.theory.factoring import factor, is_prime, product
from rngtest.streams.theory.periods import period_of
from tests.streams.read import read


def cycle(step, state):
    seen = {}
    while state not in seen:
        seen[state] = len(seen)
        state = step(state)
    return len(seen) - seen[state]


def output_period(subject, count):
    values = np.array(read(subject, 2 * count)[0], np.uint64)[count // 2 :]
    starts = np.flatnonzero(values[1:count] == values[0]) + 1
    return next(int(n) for n in starts if (values[n:] == values[:-n]).all())


@settings(max_examples=400)
@given(st.integers(2, 300) | st.sampled_from([16, 64, 256, 81, 100]), *[st.integers(0, 300)] * 3)
def test_linear_period_matches_brute_force(m, a, c, start):
    a, c, start = a % m, c % m * (c % 2 or c % 3) % m, start % m
    assume(a)
    cycles = [cycle(lambda x: (a * x + c) % m, x) for x in range(m)]
    assert period_of(s.Linear(a, c, m, start)).length == cycles[start]
    longest = period_of(s.Linear(a, c, m))
    best = m if c else max(cycle(lambda x, b=b: b * x % m, 1) for b in range(1, m))
    assert (longest.length, longest.full) == (
        max(cycles),
        max(cycles) == best and math.gcd(a, m) == 1,
    )


@pytest.mark.parametrize(
    ("a", "c", "m", "seed", "words"),
    [
        (5, 2, 64, None, "both are divisible by 2"),
        (7, 1, 45, None, "is not by 5"),
        (7, 1, 64, None, "divisible by 4"),
        (2, 0, 2**31 - 1, None, "not a primitive root"),
        (7, 0, 2**32, None, "3 or 5 modulo 8, and this one is 7"),
        (5, 0, 2**32, 6, "and so odd"),
        (6, 0, 64, None, "must be coprime"),
    ],
)
def test_the_condition_that_fails_is_named(a, c, m, seed, words):
    result = rngtest.spectral_test(a, m, increment=c, seed=seed, min_merit=0)
    assert (result.verdict, result.summary["full_period"]) == ("fail", False)
    assert words in result.reason


@pytest.mark.parametrize("m", [2, 3, 4, 6, 8, 9, 12, 16, 18, 25, 27, 36])
def test_quadratic_full_period_matches_brute_force(m):
    for a, b, c in itertools.product(range(1, m), range(m), range(m)):
        full = cycle(lambda x, a=a, b=b, c=c: (a * x * x + b * x + c) % m, 0) == m
        assert period_of(s.Quadratic(a, b, c, m)).full == full, (a, b, c)


@pytest.mark.parametrize("m", [2, 3, 5, 13, 31, 8, 32])
def test_inversive_full_period_matches_brute_force(m):
    binary = m > 2 and m % 2 == 0
    for a, c in itertools.product(range(1, m, 1 + binary), range(0, m, 1 + binary)):
        length = cycle(lambda x, a=a, c=c: ((a * pow(x, -1, m) if x else 0) + c) % m, 1)
        assert period_of(s.Inversive(a, c, m)).full == (length == m >> binary), (a, c)


@settings(max_examples=150)
@given(st.integers(2, 16), st.lists(st.integers(0, 15), min_size=1, max_size=3))
def test_recursive_period_matches_brute_force(m, multipliers):
    multipliers = [a % m for a in multipliers]
    assume(multipliers[-1])

    def step(state):
        return (sum(map(math.prod, zip(multipliers, state, strict=True))) % m, *state[:-1])

    terms = tuple((lag, a) for lag, a in enumerate(multipliers, 1) if a)
    assert period_of(s.Recursive(terms, m)).length == cycle(
        step, (1, *[0] * (len(multipliers) - 1))
    )


@pytest.mark.parametrize(
    "subject",
    [
        *(f"gfsr:p={p},q={q}" for p, q in [(4, 1), (4, 2), (6, 3), (8, 3), (9, 4), (12, 5)]),
        *(
            f"fibonacci:p={p},q={q},op={op},bits=6"
            for op in ("add", "sub", "mul")
            for p, q in [(3, 1), (5, 2), (7, 6)]
        ),
        "fibonacci:p=2,q=1,op=mul,bits=9",
        "fibonacci:p=2,q=1,bits=9",
        "tausworthe:p=6,q=1,bits=6,step=9",
        "tausworthe:p=11,q=2,bits=8",
        "mwc:a=6,b=10",
        "mwc:a=45,b=64",
        "mwc:a=6,b=8,lag=3",
        "swb:p=5,q=2,b=10",
        "sum(lcg:a=3,m=31,lcg:a=2,m=101)",
        "xor(gfsr:p=5,q=2,lcg:a=5,c=1,m=64)",
        "quadratic:a=3,b=5,c=7,m=10007",
        "inversive:a=3,c=5,m=10007",
    ],
)
def test_a_proved_period_is_that_of_the_output(subject):
    assert rngtest.spectral_test(generator=subject, seed=1).summary["period"] == output_period(
        subject, 200_000
    )


def test_the_output_of_a_shuffle_repeats_within_the_period_of_its_state():
    subject = "shuffle(lcg:a=3,m=31,lcg:a=5,c=1,m=64):size=4"
    assert rngtest.spectral_test(generator=subject).summary["period"] == math.lcm(30, 64)
    assert math.lcm(30, 64) % output_period(subject, 20_000) == 0


@pytest.mark.parametrize("name", [n for n, e in catalogue._NAMED.items() if e.period[0] in "(123"])
def test_the_listed_period_is_the_proved_one(name):
    listed = catalogue.GENERATORS[name].period
    expected = 2**19937 - 1 if "19937" in listed else parse_integer(listed, "period")
    assert period_of(open_generator(name, 1).structure()).length == expected


def test_marsaglias_full_period_shifts_are_told_from_others():
    def full(shifts):
        return rngtest.spectral_test(generator="xorshift:a={},b={},c={}".format(*shifts)).summary[
            "full_period"
        ]

    # From the table in Xorshift RNGs (2003), which has no other triple that starts 1, 3.
    assert [c for c in range(2, 32) if full((1, 3, c))] == [10]


@pytest.mark.parametrize(
    ("q", "primitive"), [(216, True), (418, True), (1279 - 216, True), (217, False)]
)
def test_trinomials_of_mersenne_degree(q, primitive):
    coefficients = [int(i in (0, q, 1279)) for i in range(1280)]
    assert polynomials._is_mersenne_primitive(coefficients) == primitive


def test_factoring():
    for n in (1, 2, 360, 2**64 + 1, (2**336 - 1) << 240, 2**89 - 1):
        assert product(factor(n)) == n
        assert all(pow(3, p - 1, p) == 1 or p == 3 for p in factor(n))
    assert [e for e in range(2, 130) if is_prime(2**e - 1)] == [
        2,
        3,
        5,
        7,
        13,
        17,
        19,
        31,
        61,
        89,
        107,
        127,
    ]


def test_factoring_that_takes_too_long_gives_no_guess():
    modulus = (2**300 - 153) * (2**301 - 265)
    result = rngtest.spectral_test(3**350, modulus, max_time=1, min_merit=0)
    assert result.verdict == "inconclusive"
    assert (result.summary["period"], result.summary["full_period"]) == (None, None)
    assert "not proved" in result.reason
    assert len(result.tables["lattice"]) == 7


@pytest.mark.parametrize(("tail", "length"), [(0, 1), (0, 3), (5, 1000), (300_000, 140_001)])
def test_the_cycle_of_a_black_box_is_found_but_not_called_proved(tail, length, rng):
    words = rng.integers(0, 2**32, tail + length, np.uint32)
    stream = np.concatenate([words[:tail], np.resize(words[tail:], 1_500_000)])
    result = rngtest.spectral_test(generator=stream)
    assert (result.summary["period"], result.summary["period_proved"]) == (length, False)
    assert result.verdict == "fail"


@pytest.mark.parametrize("source", ["knuth_b", np.random.PCG64])
def test_a_black_box_without_a_short_cycle_is_inconclusive(source):
    result = rngtest.spectral_test(generator=source, max_time=0.2)
    assert (result.verdict, result.summary["period"]) == ("inconclusive", None)
