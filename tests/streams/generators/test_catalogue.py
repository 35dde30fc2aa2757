"""Named generators against the C++ standard, the zoo's C, and randomgen."""

import subprocess

import numpy as np
import pytest
import randomgen

from rngtest import InputError
from rngtest.streams.generators import catalogue
from rngtest.streams.generators.base import BLOCK_WORDS, seed_words
from rngtest.streams.generators.catalogue import GENERATORS
from rngtest.streams.generators.names import choose_seed, open_generator
from tests.streams.read import read

COUNT = 2 * BLOCK_WORDS + 7
NAMED = sorted(set(GENERATORS) - set(catalogue._FAMILIES) - {"urandom"})


@pytest.mark.parametrize(
    ("name", "seed", "value"),
    [
        ("minstd_rand0", 1, 1043618065),
        ("minstd_rand", 1, 399268537),
        ("mt19937", 5489, 4123659995),
        ("mt19937_64", 5489, 9981545732273789042),
        ("ranlux24_base", 19780503, 7937952),
        ("ranlux48_base", 19780503, 61839128582725),
        ("ranlux24", 19780503, 9901578),
        ("ranlux48", 19780503, 249142670248501),
        ("knuth_b", 1, 1112339016),
    ],
)
def test_the_10000th_output_is_what_the_cpp_standard_requires(name, seed, value):
    assert read(name, 10_000, seed)[0][-1] == value


def test_published_first_outputs():
    assert read("randu", 3)[0] == [65539, 393225, 1769499]
    uniforms = [z / (2**32 - 208) for z in read("mrg32k3a", 2, 12345)[0]]
    assert uniforms == pytest.approx([0.12701112204657714, 0.3185275653967945], rel=1e-15)
    assert read("java", 1, 42)[0] == [-1170105035 % 2**32]  # new Random(42).nextInt()
    assert read("drand48", 1, 0)[0][0] / 2**48 == pytest.approx(0.170828036106, abs=1e-12)


def test_the_zoo_agrees_word_for_word(zoo):
    listing = subprocess.check_output([zoo, "list"], text=True).split()
    assert len(listing) == 50
    for name, bits in zip(listing[::2], map(int, listing[1::2]), strict=True):
        with subprocess.Popen([zoo, name, "7"], stdout=subprocess.PIPE) as process:
            theirs = np.frombuffer(process.stdout.read(COUNT * bits // 8), f"<u{bits // 8}")
        source = name
        if name == "sfc64":  # NumPy's, which seeds in its own way
            source = np.random.SFC64()
            source.state = source.state | {
                "state": {"state": np.array([*seed_words(7, 3), 1], np.uint64)}
            }
        assert read(source, COUNT, 7)[0] == theirs.tolist(), name


def started(kind, words, **options):
    state = np.array(seed_words(7, words), np.uint64)
    state[0] |= 1
    generator = kind(0, **options)
    inner = {"state": {"s": state, "p": 0}} if words == 16 else {"s": state}
    generator.state = generator.state | inner
    return generator


def started_pcg32():
    generator, (state, stream) = randomgen.PCG32(0), seed_words(7, 2)
    generator.state = generator.state | {"state": {"state": state, "inc": stream | 1}}
    return generator


def same_state(kind, ours, **options):
    generator = kind(0, **options)
    generator.state = generator.state | {"state": ours.state["state"]}
    return generator


ORACLES = {
    "xoshiro256starstar": lambda: started(randomgen.Xoshiro256, 4),
    "xoroshiro128plus": lambda: started(randomgen.Xoroshiro128, 2),
    "xoroshiro128plusplus": lambda: started(randomgen.Xoroshiro128, 2, plusplus=True),
    "xorshift1024star": lambda: started(randomgen.Xorshift1024, 16),
    "pcg32": started_pcg32,
    "pcg64": lambda: same_state(randomgen.PCG64, np.random.PCG64(7), variant="xsl-rr"),
    "pcg64dxsm": lambda: same_state(randomgen.PCG64DXSM, np.random.PCG64DXSM(7)),
}


@pytest.mark.parametrize("name", ORACLES)
def test_randomgen_agrees_from_equal_states(name):
    assert read(name, COUNT, 7)[0] == ORACLES[name]().random_raw(COUNT).tolist()


@pytest.mark.parametrize(
    ("name", "state", "expected"),
    [
        # The test vectors of Rust's rand_xoshiro, made with the authors' C code.
        ("xoshiro128plus", 4, [5, 12295, 25178119, 27286542]),
        ("xoshiro128plusplus", 4, [641, 1573767, 3222811527, 3517856514]),
        ("xoshiro128starstar", 4, [11520, 0, 5927040, 70819200]),
        ("xoshiro256plusplus", 4, [41943041, 58720359, 3588806011781223, 3591011842654386]),
        ("xoroshiro128starstar", 2, [5760, 97769243520, 9706862127477703552]),
    ],
)
def test_xoshiro_from_the_state_1_2_3_4(name, state, expected, monkeypatch):
    monkeypatch.setattr(
        "rngtest.streams.generators.xorshift.seed_words", lambda *_: [1, 2, 3, 4][:state]
    )
    assert read(name, len(expected))[0] == expected


@pytest.mark.parametrize("name", NAMED)
def test_the_seed_decides_the_stream_and_the_range_holds(name):
    (first, layout), (again, _), (other, _) = (
        read(name, 5000, seed) for seed in (1, 1, 2**200 + 3)
    )
    assert first == again != other
    assert 0.99 * layout.span <= max(first) - layout.low + 1 <= layout.span


def test_a_drawn_seed_is_never_degenerate():
    assert all(choose_seed(None, "lcg:a=2,m=3") % 3 for _ in range(50))


@pytest.mark.parametrize(
    ("subject", "seed", "message"),
    [
        ("lcg:a=5", 1, "needs m"),
        ("lcg:a=5,m=1", 1, "modulus must be at least 2"),
        ("lcg:a=5,m=2**128+1", 1, "modulus must lie between"),
        ("lcg:a=0,m=16", 1, "multiplier must not be 0"),
        ("lcg:a=5,m=9**9**9", 1, "too large"),
        ("lcg:a=5,m=16,b=1", 1, "no parameter 'b'"),
        ("randu", 0, "degenerate"),
        ("minstd", 2**31 - 1, "degenerate"),
        ("mrg32k3a", 0, "degenerate"),
        ("quadratic:a=2,b=3,c=0,m=16", 0, "degenerate"),
        ("inversive:a=1,c=2,m=64", 2, "degenerate"),
        ("inversive:a=1,c=1,m=15", 1, "prime or a power of two"),
        ("mrg:m=7,a1=7", 1, "needs a multiplier"),
        ("mrg:m=7,b=1", 1, "no parameter 'b'"),
        ("gfsr:p=10**9,q=1", 1, "a lag must lie"),
        ("fibonacci:p=5,q=5", 1, "lags must differ"),
        ("fibonacci:p=5,q=2,op=div", 1, "op must be"),
        ("mwc:a=2**32", 1, "multiplier"),
        ("xor(minstd)", 1, "combines two"),
        ("xor(" * 99 + "minstd" + ")" * 99, 1, "16 parts"),
        ("biased:p=2", 1, "p must lie between 0 and 1"),
    ],
)
def test_bad_parameters_are_refused(subject, seed, message):
    with pytest.raises(InputError, match=message):
        open_generator(subject, seed)
