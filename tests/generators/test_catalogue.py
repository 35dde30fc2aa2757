import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from rngtest import InputError
from rngtest.generators.catalogue import GENERATORS, open_generator
from tests.reading import read


@pytest.mark.parametrize(
    ("name", "seed", "position", "value"),
    [
        ("randu", 1, 3, 1769499),
        # The 10000th outputs that the C++ standard requires.
        ("minstd", 1, 10_000, 1043618065),
        ("lcg:a=48271,m=2^31-1", 1, 10_000, 399268537),
        ("mt19937", 5489, 10_000, 4123659995),
    ],
)
def test_known_answers(name, seed, position, value):
    assert read(name, position, seed)[0][-1] == value


moduli = st.integers(2, 2**32) | st.integers(1, 128).map(lambda e: 2**e)


@given(moduli, st.integers(1, 2**128), st.integers(0, 2**128), st.integers(0, 2**128))
def test_lcg_follows_its_recurrence_across_blocks(m, a, c, x):
    assume(a % m and (a * x + c) % m != x % m)
    blocks = open_generator(f"lcg:a={a},c={c},m={m}", x).blocks
    found = [*next(blocks).tolist(), *next(blocks)[:9].tolist()]
    shift = max((m - 1).bit_length() - 64, 0)
    expected = [(x := (a * x + c) % m) >> shift for _ in found]
    assert found == expected


@pytest.mark.parametrize("name", sorted(set(GENERATORS) - {"lcg", "urandom"}))
def test_the_seed_decides_the_stream(name):
    first, again, other = (read(name, 50, seed)[0] for seed in (1, 1, 3))
    assert first == again != other


@pytest.mark.parametrize(
    ("subject", "seed", "message"),
    [
        ("lcg:a=5", 1, "needs m"),
        ("lcg:a=5,m=1", 1, "modulus"),
        ("lcg:a=0,m=16", 1, "multiplier"),
        ("lcg:a=5,m=9**9**9", 1, "too large"),
        ("lcg:a=5,m=16,b=1", 1, "no parameter 'b'"),
        ("randu", 0, "degenerate"),
        ("biased:p=2", 1, "p must lie between 0 and 1"),
    ],
)
def test_bad_parameters_are_refused(subject, seed, message):
    with pytest.raises(InputError, match=message):
        open_generator(subject, seed)
