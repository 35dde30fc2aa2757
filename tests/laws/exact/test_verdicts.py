"""Rounded targets, and the sample that follows a walk which leaves the verdict open."""

import json
import shlex
import time
from fractions import Fraction as F  # noqa: N817
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import rngtest


@pytest.mark.parametrize(("weights", "digits"), [((1, 1, 1), 9), ((1, 1, 4), 7), ((1, 1, 1, 4), 8)])
def test_a_rounded_target_is_not_refuted_within_its_rounding(weights, digits):
    items = [i for i, weight in enumerate(weights) for _ in range(weight)]
    target = {i: round(weight / len(items), digits) for i, weight in enumerate(weights)}
    result = rngtest.exact_law(lambda r: r.choice(items), target)
    assert result.verdict == "pass"
    assert "rounded" in result.explanation[0]
    target[0] += 10.0 ** (1 - digits)
    target[1] -= 10.0 ** (1 - digits)
    assert rngtest.exact_law(lambda r: r.choice(items), target).verdict == "fail"


def wide(rng, n):
    return int(rng.integers(n << 40)) % n


LABELS = [None, "a", 1, (1,), (1, 2)]
CASES = {
    "integers": (lambda k: k, dict.fromkeys(range(5), F(1, 5))),
    "labels": (LABELS.__getitem__, dict.fromkeys(LABELS, 0.2)),
    "pairs": (lambda k: [k, 0], {(k, 0): 0.2 for k in range(5)}),
    "booleans": (lambda k: k == 4, {True: 0.2, False: 0.8}),
    "scipy": (lambda k: k, stats.randint(0, 5)),
    "bernoulli": (lambda k: k == 4, stats.bernoulli(0.2)),
    "subset": (lambda k: [i for i in range(5) if i != k], "subset(n=5, k=4)"),
}


@pytest.mark.parametrize(("outcome", "target"), CASES.values(), ids=CASES)
def test_a_sample_refutes_but_never_passes(outcome, target):
    sound = rngtest.exact_law(lambda r: outcome(wide(r, 5)), target, seed=1, max_time=600)
    assert (sound.verdict, sound.summary["n"], sound.alpha) == ("inconclusive", 100_000, 1e-6)
    assert [note.split()[0] for note in sound.explanation] == ["Proved:", "Statistical,"]
    flawed = rngtest.exact_law(lambda r: outcome(wide(r, 9) % 5), target, seed=1)
    assert (flawed.verdict, flawed.checks[0].name) == ("fail", "sample")
    assert "not a proof" in flawed.explanation[0]


def test_a_proof_has_no_alpha_and_no_seed():
    result = rngtest.exact_law("naive_shuffle:n=3")
    assert (result.alpha, result.seed, "n" in result.summary) == (None, None, False)


def test_a_draw_that_never_ends_is_left_out_with_its_look():
    def draw(rng):
        value = rng.integers(2**62)
        while value == fatal:
            rng.integers(2)
        return int(value % 2)

    fatal = np.random.default_rng(1).integers(2**62, size=2000)[-1]
    rngtest.exact_law(lambda r: wide(r, 2), {0: 0.5, 1: 0.5}, max_time=1)  # loads compiled code
    start = time.process_time()
    result = rngtest.exact_law(draw, {0: 0.5, 1: 0.5}, max_time=2, seed=1)
    assert time.process_time() - start < 4
    assert result.verdict == "inconclusive"
    assert result.summary["n"] in (100, 1000)


def test_an_interrupted_sample_keeps_the_bounds():
    def draw(rng):
        if (value := rng.integers(2**62)) > 2**61:
            raise KeyboardInterrupt
        return value % 2

    result = rngtest.exact_law(draw, {0: 0.5, 1: 0.5}, seed=1)
    assert (result.verdict, result.summary["stopped"]) == ("inconclusive", "interrupt")
    assert result.summary["law"]


def test_the_command_repeats_a_statistical_failure(cli):
    Path("die.py").write_text("def roll(rng): return int(rng.integers(2**50)) % 8 % 6\n")
    options = ("--exact", "--target", "randint(0, 6)", "--alpha", "1e-9", "--json")
    first = json.loads(cli("audit", "die.py:roll", *options).stdout)
    assert (first["verdict"], first["alpha"]) == ("fail", 1e-9)
    assert json.loads(cli(*shlex.split(first["reproduce"])[1:], "--json").stdout) == first


def test_the_reproduce_line_of_a_timed_walk_runs_the_same_paths(cli):
    Path("deep.py").write_text("def draw(rng): return sum(rng.integers(2) for _ in range(14))")
    first = json.loads(cli("audit", "deep.py:draw", "--exact", "--max-time", 0.05, "--json").stdout)
    again = cli(*shlex.split(first["reproduce"])[1:], "--max-time", 600, "--json")
    assert json.loads(again.stdout)["tables"] == first["tables"]
