"""The estimates, against NIST's figures, plain versions and theory."""

import csv
import math
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest

from benchmarks import plain_entropy as plain
from rngtest import estimate_entropy
from rngtest.streams.entropy import contexts
from rngtest.streams.entropy.base import Symbols
from rngtest.streams.entropy.tuples import Repeats

NIST = Path(__file__).parents[4] / "shared" / "data" / "entropy"
MILLION = 10**6


def estimates(result):
    return {(x.estimator, x.on): x.min_entropy for x in result.tables["estimators"].itertuples()}


@pytest.mark.skipif(not NIST.exists(), reason="NIST's files are not here")
def test_nists_own_figures():
    expected = defaultdict(dict)
    for row in csv.DictReader((NIST / "expected.csv").read_text().splitlines()):
        expected[row["file"]][row["estimator"], row["on"]] = float(row["min_entropy"])
    for name, figures in expected.items():
        result = estimate_entropy(NIST / name)
        found = estimates(result) | {("assessed", ""): result.summary["min_entropy"]}
        assert found == pytest.approx(figures, abs=1e-9), name


def sticky(rng, values, change):
    return values[
        np.maximum.accumulate(np.arange(len(values)) * (rng.random(len(values)) < change))
    ]


SOURCES = {
    "fair bits": lambda rng: rng.integers(2, size=6400),
    "biased bits": lambda rng: 1 * (rng.random(6207) < 0.25),
    "sticky bits": lambda rng: sticky(rng, rng.integers(2, size=6100), 0.5),
    "bytes": lambda rng: rng.integers(256, size=4200),
    "a bell": lambda rng: rng.binomial(9, 0.4, 4300),
    "a noisy cycle": lambda rng: np.where(
        rng.random(4200) < 0.3, 0, np.resize([3, 1, 4, 1, 5], 4200)
    ),
    "a copied stretch": lambda rng: rng.integers(5, size=4200)[np.r_[:4150, 100:170]],
}


@pytest.mark.parametrize("name", SOURCES)
def test_each_estimator_has_its_plain_version(name, rng):
    x = SOURCES[name](rng)
    rules = plain.OF_ANY | (plain.OF_BITS if x.max() == 1 else {})
    expected = {
        key: value for key, rule in rules.items() if (value := rule(x.tolist())) is not None
    }
    found = {
        key: value for (key, on), value in estimates(estimate_entropy(x)).items() if on == "literal"
    }
    assert found == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("kinds", [2, 3, 200])
@pytest.mark.parametrize("most", [25, 211, 1500])
def test_dictionaries_that_fill_up(rng, monkeypatch, kinds, most):
    monkeypatch.setattr(contexts, "MOST_ENTRIES", most)
    monkeypatch.setattr(contexts, "MOST_CONTEXTS", most)
    cycle = np.resize(rng.integers(kinds, size=37), 1500)
    x = np.where(rng.random(1500) < 0.2, rng.integers(kinds, size=1500), cycle).astype(np.uint8)
    for name in ("multi_mmc", "lz78y"):
        found = getattr(contexts, name)(Symbols.of(x)).entropy
        assert found == pytest.approx(getattr(plain, name)(x.tolist(), most), abs=1e-7)


def test_repeats_of_short_strings(rng):
    for size in [*range(2, 140), 400]:
        x = (rng.random(size) < rng.choice([0.05, 0.5])).astype(np.uint8)
        found, counts = Repeats.of(x), [c for _, c in plain.tuple_counts(x.tolist())]
        assert found.most[1:].tolist() == list(map(max, counts))
        assert found.pairs[1:].tolist() == [sum(math.comb(n, 2) for n in c) for c in counts]


def test_bits_are_taken_from_the_highest(rng):
    x = rng.binomial(7, 0.3, 3000)
    string = [int(bit) for value in x for bit in f"{value:03b}"]
    found = estimates(result := estimate_entropy(x, bits=3))
    assert found["Markov", "bitstring"] == pytest.approx(plain.markov(string))
    least = min(value * (3 if on == "bitstring" else 1) for (_, on), value in found.items())
    assert result.summary["min_entropy"] == least


def test_a_biased_source(rng):
    found = estimates(result := estimate_entropy(rng.random(MILLION) < 0.2))
    for name in ("Most Common Value", "Collision", "Markov", "MultiMMC"):
        assert found[name, "literal"] == pytest.approx(-math.log2(0.8), abs=0.01)
    assert 0.5 * -math.log2(0.8) < result.summary["min_entropy"] < -math.log2(0.8)


def test_a_markov_source(rng):
    found = estimates(result := estimate_entropy((rng.random(MILLION) < 0.1).cumsum() % 2))
    assert found["Most Common Value", "literal"] > 0.97
    for name in ("Markov", "Lag", "MultiMMC", "LZ78Y"):
        assert found[name, "literal"] == pytest.approx(-math.log2(0.9), abs=0.01)
    assert result.summary["min_entropy"] < -math.log2(0.9)


@pytest.mark.parametrize("period", [1, 2, 100, 5000])
def test_a_constant_or_periodic_source_has_none(rng, period):
    result = estimate_entropy(np.resize(rng.permutation(5000)[:period] % 4, MILLION))
    assert (result.verdict, result.summary["min_entropy"]) == ("fail", pytest.approx(0, abs=1e-5))
    assert (result.summary["seed_samples"] or math.inf) > MILLION
