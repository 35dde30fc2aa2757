import itertools
import json
import math
import shlex
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpz_mat
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import rngtest
from rngtest import InputError
from rngtest.streams.generators.structures import Linear
from rngtest.streams.theory.dual import lattice_of, relations
from rngtest.streams.theory.shortest import norm_squared, rows_of, shortest_vector
from rngtest_reports.figures import figures, lattice
from tests.streams.read import read

MMIX = 6364136223846793005


def table(*arguments, **options):
    return rngtest.spectral_test(*arguments, **options).to_dict()["tables"]["lattice"]


def nu_squared(*arguments, **options):
    return [int(row["nu_squared"]) for row in table(*arguments, **options)]


@pytest.mark.parametrize(
    ("a", "c", "m", "dims", "expected"),
    [
        # Knuth's table (TAOCP vol. 2, 3.3.4) has the first five, up to d = 6.
        (65539, 0, 2**31, "2-8", [536936458, 118, 116, 116, 116, 116, 116]),
        (16807, 0, 2**31 - 1, "2-8", [282475250, 408197, 21682, 4439, 895, 274, 160]),
        (48271, 0, 2**31 - 1, "2-8", [1990735345, 1433881, 47418, 4404, 1402, 289, 82]),
        (69069, 1, 2**32, "2-8", [4243209856, 2072544, 52804, 6990, 242, 170, 170]),
        (
            MMIX,
            1,
            2**64,
            "2-8",
            [8810664174654508192, 6398304806574, 4112636266, 45662836, 1846368, 302470, 53256],
        ),
        (MMIX, 1, 2**64, "16,24,32", [332, 78, 32]),
        (0x2360ED051FC65DA44385DF649FCCF645, 1, 2**128, 8, [3641602248]),
    ],
)
def test_reference_lattices(a, c, m, dims, expected):
    assert nu_squared(a, m, increment=c, dims=dims) == expected


def test_steele_and_vignas_merits():
    merits = [row["merit"] for row in table(0xD1342543DE82EF95, 2**64, increment=1)]
    assert merits == pytest.approx(
        [0.958602, 0.937479, 0.870757, 0.822326, 0.820405, 0.813065, 0.760215], abs=5e-7
    )


def test_latmrgs_figure_for_mrg32k3a():
    assert nu_squared(generator="mrg32k3a", dims=25) == [71028]


def test_randus_fifteen_planes():
    result = rngtest.spectral_test(generator="randu")
    row = result.tables["lattice"].iloc[1]
    assert (result.verdict, row["vector"], row["planes"]) == ("fail", [9, -6, 1], 15)
    assert row["distance"] == pytest.approx(118**-0.5)
    x = read("randu", 50_000)[0]
    assert len({9 * x[n] - 6 * x[n + 1] + x[n + 2] for n in range(len(x) - 2)}) == 15


def test_the_verdict_turns_at_min_merit():
    least = rngtest.spectral_test(16807, 2**31 - 1).summary["min_merit"]
    verdicts = [
        rngtest.spectral_test(16807, 2**31 - 1, min_merit=least + e).verdict for e in (0, 1e-9)
    ]
    assert verdicts == ["pass", "fail"]


def brute_force(points, m, radius):
    """The least squared length of a relation that all the points obey."""
    box = np.array(list(itertools.product(range(-radius, radius + 1), repeat=len(points[0]))))
    fits = (box @ np.array(points).T % m == 0).all(axis=1) & box.any(axis=1)
    return (box[fits] ** 2).sum(axis=1).min()


@settings(max_examples=150)
@given(
    st.integers(2, 3000),
    st.integers(1, 3000),
    st.lists(st.integers(0, 40), min_size=2, max_size=5, unique=True),
)
def test_nu_matches_brute_force_for_any_lags(m, a, lags):
    assume(a % m)
    row = table(a, m, increment=1, lags=lags)[-1]
    point = [pow(a, lag, m) for lag in lags]
    assert row["nu_squared"] == brute_force([point], m, math.isqrt(row["nu_squared"]) + 1)
    assert np.dot(row["vector"], point) % m == 0
    assert 0 < row["merit"] <= 1 + 1e-12


@given(st.integers(2, 12), st.integers(0, 11), st.integers(1, 11), st.integers(3, 5))
def test_nu_of_a_multiple_recursive_generator_matches_brute_force(m, a1, a2, d):
    assume(a2 % m)
    sequences = [[1, 0], [0, 1]]
    for x, _ in itertools.product(sequences, range(d - 2)):
        x.append((a1 * x[-1] + a2 * x[-2]) % m)
    (found,) = nu_squared(generator=f"mrg:a1={a1},a2={a2},m={m}", dims=d)
    assert found == brute_force(sequences, m, math.isqrt(found) + 1)


def test_a_sum_has_the_lattice_of_its_equivalent_lcg():
    # Wichmann and Hill's generator, and Zeisel's single LCG for it (Applied Statistics 35, 1986).
    subject = "sum(sum(lcg:a=171,m=30269,lcg:a=172,m=30307),lcg:a=170,m=30323)"
    assert nu_squared(generator=subject) == nu_squared(16555425264690, 27817185604309)


@pytest.mark.parametrize(
    ("subject", "lags", "size"),
    [
        ("mwc:a=36969,b=2**16", "0-3", 2**16),
        ("mwc:a=4294957665", "0-4", 2**32),
        ("mwc:a=1000,b=2**32,lag=3", "0-4", 2**32),
        ("ranlux24_base", "0,14,24", 2**24),
        ("alfg55_24", "0,31,55", 2**32),
        ("sum(minstd,lcg69069)", "0-5", 2**31 - 1),
    ],
)
def test_the_output_lies_on_the_planes(subject, lags, size):
    vector = [int(t) for t in table(generator=subject, lags=lags)[-1]["vector"]]
    positions = rngtest.notation.parse_integers(lags, "lags", 0, 99)
    x = read(subject, 500)[0]
    sums = [
        sum(t * x[n + lag] for t, lag in zip(vector, positions, strict=True)) for n in range(400)
    ]
    offsets = [
        abs((Fraction(total - sums[0], size) + Fraction(1, 2)) % 1 - Fraction(1, 2))
        for total in sums
    ]
    assert max(offsets) <= sum(map(abs, vector)) / size < 0.1


def test_tuples_shorter_than_the_recurrence_are_no_pass():
    assert rngtest.spectral_test(generator="alfg55_24").verdict == "inconclusive"
    assert rngtest.spectral_test(generator="alfg55_24", lags=[0, 31, 55]).verdict == "fail"


def test_lll_alone_can_miss_the_shortest_vector():
    m, d, missed = 2**31 - 1, 8, 0
    for a in range(10**6, 10**6 + 3000):
        basis = relations(lattice_of(Linear(a, 1, m)).constraints(range(d)), d)
        rows = np.array(rows_of(basis))
        if norm_squared(shortest_vector(basis)) < (rows**2).sum(axis=1).min():
            mixtures = np.array(list(itertools.product((-1, 0, 1), repeat=d))) @ rows
            assert norm_squared(shortest_vector(basis)) == np.unique((mixtures**2).sum(axis=1))[1]
            missed += 1
    assert missed > 0


@given(st.integers(0, 10**6), st.integers(2, 5))
def test_enumeration_needs_no_luck_with_the_basis(seed, d):
    rows = np.random.default_rng(seed).integers(-9, 10, (d, d))
    assume(abs(np.linalg.det(rows)) > 0.5)
    weak = fmpz_mat(rows.tolist()).lll(delta=0.3)
    box = np.array(list(itertools.product(range(-4, 5), repeat=d))) @ np.array(rows_of(weak.lll()))
    assert norm_squared(shortest_vector(weak)) == np.unique((box**2).sum(axis=1))[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"modulus": 1}, "modulus must be at least 2"),
        ({"multiplier": 0}, "multiplier must not be 0"),
        ({"seed": 0}, "degenerate"),
        ({"modulus": "9**9**9"}, "too large"),
        ({"modulus": 2**5000}, "too large"),
        ({"dims": "2-41"}, "at most 40"),
        ({"dims": range(2, 10**12)}, "at most 40"),
        ({"dims": 1}, "at least 2"),
        ({"dims": "8-2"}, "rising"),
        ({"dims": []}, "empty"),
        ({"lags": "0,0"}, "different"),
        ({"lags": "0,5", "dims": "2-3"}, "needs as many"),
        ({"min_merit": 2}, "between 0 and 1"),
        ({"generator": "randu"}, "only one"),
        ({"search": True}, "--multiplier or --search"),
    ],
)
def test_bad_input_is_refused_with_the_reason(options, message):
    with pytest.raises(InputError, match=message):
        rngtest.spectral_test(**{"multiplier": 5, "modulus": 64} | options)


@pytest.mark.parametrize(
    "arguments",
    [
        ["minstd", "--dims", "2-4,9"],
        [
            "--multiplier",
            "0xd1342543de82ef95",
            "--modulus",
            "2^64",
            "--increment",
            "1",
            "--lags",
            "0-2,9",
        ],
        ["--modulus", "2**32", "--search", "--candidates", "50"],
        ["xorshift64"],
    ],
)
def test_the_command_passes_and_repeats_itself(cli, arguments):
    run = cli("spectral", *arguments, "--json", "--out", "out")
    first = json.loads(run.stdout)
    assert (run.returncode, first["kind"], first["summary"]["full_period"]) == (0, "spectral", True)
    assert (
        json.loads(cli(*shlex.split(first["reproduce"])[1:], "--json").stdout)["tables"]
        == first["tables"]
    )
    assert cli("report", "out").returncode == 0


def test_a_run_on_a_generator_with_a_lattice_includes_it():
    run = rngtest.run_battery("randu", seed=1).to_dict()
    assert run["tables"]["lattice"] == table(generator="randu")
    assert run["summary"]["period"] == 2**29
    assert "lattice" not in rngtest.run_battery("pcg32", max_bytes=64).tables


@pytest.mark.parametrize(
    "subject", ["randu", "lcg:a=137,c=1,m=256", "lcg:a=5,c=1,m=2**128", "mrg32k3a"]
)
def test_the_report_draws_the_lattice(subject):
    pictures = figures(rngtest.spectral_test(generator=subject).to_dict())
    assert ["<svg" in picture.svg for picture in pictures] == [True] * 3


def test_the_drawn_points_are_the_generators():
    points, _, log_side = lattice._window(
        rngtest.spectral_test(21, 64, increment=1).to_dict(), 2, 14
    )
    assert log_side == 0
    assert sorted(map(tuple, np.rint(64 * points).tolist())) == [
        (x, 21 * x % 64) for x in range(64)
    ]
