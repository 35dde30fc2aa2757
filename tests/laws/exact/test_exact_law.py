import itertools
import json
import math
import random
from fractions import Fraction as F  # noqa: N817
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import rngtest
from rngtest import InputError
from rngtest_samplers.catalogue import SAMPLERS


def law(draw):
    summary = rngtest.exact_law(draw).summary
    assert summary["unresolved"] == 0
    return summary["law"]


def naive_shuffle(rng):
    items = [0, 1, 2]
    for i in range(3):
        j = rng.integers(3)
        items[i], items[j] = items[j], items[i]
    return items


@pytest.mark.parametrize("draw", [naive_shuffle, "naive_shuffle:n=3"])
def test_the_naive_shuffle(draw):
    result = rngtest.exact_law(draw, "permutation(n=3)")
    expected = dict(
        zip(itertools.permutations(range(3)), (F(k, 27) for k in (4, 5, 5, 5, 4, 4)), strict=True)
    )
    assert (result.verdict, result.summary["law"]) == ("fail", expected)
    assert "probability 5/27, but the target gives it 1/6" in result.reason


def shuffled(rng):
    items = list("abc")
    np.random.default_rng(rng).shuffle(items)
    return "".join(items)


@pytest.mark.parametrize(
    ("draw", "expected"),
    [
        (lambda r: r.integers(1, 2, 2, endpoint=True).sum(), {2: F(1, 4), 3: F(1, 2), 4: F(1, 4)}),
        (lambda r: r.integers([1, 2]), {(0, 0): F(1, 2), (0, 1): F(1, 2)}),
        (lambda r: r.choice(["a", "b", "c"], p=[0.25, 0, 0.75]), {"a": F(1, 4), "c": F(3, 4)}),
        (
            lambda r: r.choice(3, 2, False, [0.5, 0.25, 0.25])[1],
            {0: F(1, 3), 1: F(1, 3), 2: F(1, 3)},
        ),
        (lambda r: r.permutation(3), dict.fromkeys(itertools.permutations(range(3)), F(1, 6))),
        (shuffled, dict.fromkeys(map("".join, itertools.permutations("abc")), F(1, 6))),
        (lambda r: int(r.random() * 2.5), {0: F(2, 5), 1: F(2, 5), 2: F(1, 5)}),
        (
            lambda r: ((u := r.random()) > 0.25, 1 - u >= 0.5),
            {(0, 1): F(1, 4), (1, 1): F(1, 4), (1, 0): F(1, 2)},
        ),
        (lambda r: int(r.uniform(-2, 1)), {-1: F(1, 3), 0: F(2, 3)}),
        (lambda r: round(2 * r.random()), {0: F(1, 4), 1: F(1, 2), 2: F(1, 4)}),
        (lambda r: np.floor(np.float64(2) * r.random()), {0: F(1, 2), 1: F(1, 2)}),
        (lambda r: (r.random(2) < 0.5).sum(), {0: F(1, 4), 1: F(1, 2), 2: F(1, 4)}),
        (
            lambda r: (np.array([0.25, 0.5]) < r.random()).sum(),
            {0: F(1, 4), 1: F(1, 4), 2: F(1, 2)},
        ),
        (lambda r: "constant", {"constant": 1}),
    ],
    ids=range(14),
)
def test_each_supported_call(draw, expected):
    assert law(draw) == expected


def test_an_endless_tree_passes_once_little_is_left():
    def geometric(rng):
        return next(k for k in itertools.count(1) if rng.random() < 0.3)

    result = rngtest.exact_law(geometric, stats.geom(0.3))
    assert result.verdict == "pass"
    assert 0 < result.summary["unresolved"] < 1e-9
    assert rngtest.exact_law(geometric, stats.geom(0.300001)).verdict == "fail"


def test_the_rounding_of_floats_is_allowed_for_and_nothing_else():
    thirds = dict.fromkeys(range(3), 1 / 3)
    assert rngtest.exact_law(lambda r: r.integers(3), thirds).verdict == "pass"
    assert (
        rngtest.exact_law(lambda r: r.random() < 1 / 3, {True: F(1, 3), False: F(2, 3)}).verdict
        == "pass"
    )
    tiny = F(1, 10**30)
    assert (
        rngtest.exact_law(lambda r: r.integers(2), {0: F(1, 2) + tiny, 1: F(1, 2) - tiny}).verdict
        == "fail"
    )


def test_too_large_a_tree_is_inconclusive_with_its_bound():
    result = rngtest.exact_law(
        lambda r: r.random() < r.random(), {True: 0.5, False: 0.5}, max_paths=2000
    )
    assert result.verdict == "inconclusive"
    assert all(
        bound <= F(1, 2) <= bound + result.summary["unresolved"]
        for bound in result.summary["law"].values()
    )
    assert result.summary["unresolved"] < 0.01
    assert "seed" in rngtest.exact_law(lambda r: r.integers(2**62) % 2).reason


@pytest.mark.parametrize(
    ("name", "exact"),
    [
        ("forward_coupling", {0: 1}),
        ("fresh_numbers", {0: F(5, 6), 1: F(1, 6)}),
        ("impatient_user:limit=2", {0: F(1, 2), 2: F(1, 2)}),
        ("impatient_user:limit=4", {0: F(3, 7), 1: F(3, 14), 2: F(5, 14)}),
        ("impatient_user:limit=8", {0: F(51, 127), 1: F(51, 254), 2: F(101, 254)}),
    ],
)
def test_the_flawed_twins_are_refuted(name, exact):
    result = rngtest.exact_law(name)
    found, rest = result.summary["law"], result.summary["unresolved"]
    assert result.verdict == "fail"
    assert found.keys() == exact.keys()
    assert all(
        found[state] <= chance <= found[state] + rest < chance + F(1, 20)
        for state, chance in exact.items()
    )


@pytest.mark.parametrize("name", ["cftp_urn", "cftp_two_states", "cftp_three_states"])
def test_the_bounds_for_correct_cftp_enclose_the_stationary_law(name):
    sampler, _ = SAMPLERS[name].make()
    chain = rngtest.MarkovChain(sampler.matrix, sampler.states)
    result = rngtest.exact_law(sampler.draw, chain, max_paths=3000)
    found, rest = result.summary["law"], result.summary["unresolved"]
    assert result.verdict != "fail"
    assert all(
        found[state] <= chance <= found[state] + rest
        for state, chance in chain.stationary_law().items()
    )
    assert rest < 0.2


def swallowing(rng):
    try:
        return rng.normal() > 0
    except Exception:
        return True


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (swallowing, "rng.normal is not supported"),
        (lambda r: math.log(r.random()) < -1, "math.log"),
        (lambda r: np.log(r.random()) < -1, "numpy.log"),
        (lambda r: r.random() ** 2 < 0.5, "a power"),
        (lambda r: r.random() + r.random() < 1, "arithmetic"),
        (lambda r: r.random(), "not discrete"),
        (lambda r: (random.random() > 2, r.integers(2)), "global state"),
        (lambda r: (np.random.rand() > 2, r.integers(2)), "global state"),
        (lambda r: np.random.default_rng().integers(2), "does not all come from rng"),
        (lambda r, calls=itertools.count(2): r.integers(next(calls)), "does not all come from rng"),  # noqa: B008
        (lambda r: 1 // int(r.integers(2)), "ZeroDivisionError"),
    ],
    ids=range(11),
)
def test_what_cannot_be_walked_is_a_clear_error(draw, message):
    with pytest.raises(InputError, match=message):
        rngtest.exact_law(draw)


def test_the_command(cli):
    Path("die.py").write_text("def roll(rng): return 1 + int(rng.integers(8)) % 6\n")
    run = cli(
        "audit", "die.py:roll", "--exact", "--target", "randint(1, 7)", "--json", "--out", "out"
    )
    document = json.loads(run.stdout)
    assert (run.returncode, document["kind"], document["summary"]["unresolved"]) == (
        1,
        "exact",
        "0",
    )
    assert document["summary"]["law"]["1"] == "1/4"
    assert "<svg" in Path("out/report.html").read_text()
    assert document["reproduce"] == "rngtest audit die.py:roll --target 'randint(1, 7)' --exact"
    assert "does not apply with --exact" in cli("audit", "die.py:roll", "--exact", "-n", 5).stderr
