"""Outcomes reach the audit as the sampler gave them, whatever NumPy would make of them."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import Enum
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rngtest
from rngtest import InputError
from rngtest.running.importing import load_object


def verdict(sampler, target, **options):
    return rngtest.audit_sampler(sampler, target, n=6000, seed=1, **options).verdict


def choosing(draws, first=0.5):
    return lambda rng: draws[int(rng.random() >= first)]


@pytest.mark.parametrize(
    ("draws", "outcomes"),
    [
        ([(np.float32(0.1), 1), (np.float32(0.2), 3)], [(0.1, 1), (0.2, 3)]),
        ([(np.float16(0.1), 0.7), (np.float16(0.2), 0.3)], [(0.1, 0.7), (0.2, 0.3)]),
        ([np.float32([0.1]), np.float32([0.2, 0.3])], [(0.1,), (0.2, 0.3)]),
        ([np.float32(0.1), None], [0.1, None]),
        ([np.float32(0.1), Fraction(1, 5)], [0.1, 0.2]),
        ([0.1, 0.2], [Decimal("0.1"), Decimal("0.2")]),
        (rates := list(Enum("Rate", {"LOW": 0.1, "HIGH": 0.2}, type=float)), rates),
        ([(), (1,)], [(), (1,)]),
        (np.array([("a", 1), ("b", 2)], "U1,i4"), [("a", 1), ("b", 2)]),
        (np.array([("a", 0.1), ("b", 0.2)], "U1,f4"), [("a", 0.1), ("b", 0.2)]),
        ([1.5, np.inf], [1.5, np.inf]),
        ([range(1), range(2)], [range(1), range(2)]),
        (days := [date(2020, 1, 1), date(2020, 1, 2)], np.array(days, "M8[D]")),
        (marks := [object(), object()], marks),
    ],
)
def test_a_sound_sampler_passes_and_a_biased_one_fails(draws, outcomes):
    target = dict.fromkeys(outcomes, 0.5)
    assert [verdict(choosing(draws, first), target) for first in (0.5, 0.56)] == ["pass", "fail"]


@pytest.mark.parametrize("common", [(), (0, 0), 7])
def test_a_length_may_first_come_after_many_draws(common):
    def sampler(rng, size):
        rng.random()
        return [common] * (size - 1) + [(0, 0, 0) if 100 < size < 4096 else common]

    assert verdict(sampler, {common: 0.9999, (0, 0, 0): 0.0001}) == "pass"
    if common != 7:
        assert verdict(sampler, {len(common): 0.9999, 3: 0.0001}, statistic=len) == "pass"


def test_a_nested_value_that_is_changed_and_returned_again():
    grid = [[0, 0], [0, 0]]

    def draw(rng):
        grid[0][0] = int(rng.integers(2))
        return grid

    assert verdict(draw, {((0, 0), (0, 0)): 0.5, ((1, 0), (0, 0)): 0.5}) == "pass"


def test_an_object_that_is_changed_and_returned_again():
    class Lattice:
        def __init__(self):
            self.spins = np.zeros(2)

        def refreshed(self, rng):
            self.spins[:] = rng.random(2)
            return self

    assert verdict(Lattice().refreshed, stats.uniform(), statistic=lambda x: x.spins[0]) == "pass"


@dataclass(unsafe_hash=True)
class Side:
    up: bool


class Node:
    """Equal by its name, and part of a cycle."""

    def __init__(self, name):
        self.name, self.neighbours = name, [self]

    def __eq__(self, other):
        return self.name == other.name

    def __hash__(self):
        return hash(self.name)


def audits(draw, target):
    return verdict(draw, target), rngtest.exact_law(draw, target, seed=1).verdict


@pytest.mark.parametrize(("first", "expected"), [(0.5, "pass"), (0.6, "fail")])
def test_a_hashable_object_that_is_changed_and_returned_again(first, expected):
    side = Side(True)

    def draw(rng):
        side.up = bool(rng.random() < first)
        return side

    assert audits(draw, {Side(True): 0.5, Side(False): 0.5}) == (expected, expected)


def test_outcomes_may_lead_to_each_other():
    nodes = [Node("a"), Node("b")]
    nodes[0].neighbours.append(nodes[1])
    assert audits(choosing(nodes), dict.fromkeys(nodes, 0.5)) == ("pass", "pass")


def test_a_sampler_and_a_target_from_one_file_share_its_classes(tmp_path):
    text = (
        "import enum\nCoin = enum.Enum('Coin', 'HEADS TAILS')\nlaw = dict.fromkeys(Coin, 0.5)\n"
        "def draw(rng):\n    return Coin.HEADS if rng.random() < 0.5 else Coin.TAILS\n"
    )
    (path := tmp_path / "coin.py").write_text(text)
    assert audits(f"{path}:draw", f"{path}:law") == ("pass", "pass")
    with pytest.raises(InputError, match="each have their own class Coin"):
        verdict(load_object(f"{path}:draw"), load_object(f"{path}:law"))


def test_a_draw_that_no_table_can_hold_is_refused():
    with pytest.raises(InputError, match="--statistic"):
        verdict(lambda rng: [None, {"a": rng.random()}][rng.integers(2)], {None: 0.5, "a": 0.5})


def test_a_result_says_that_a_narrow_float_set_the_rounding_of_all():
    def draw(rng):
        return np.float16(x) if (x := rng.random()) < 0.5 else x

    mixed, plain = (
        rngtest.audit_sampler(each, stats.uniform(), n=6000, seed=1)
        for each in (draw, lambda rng: np.float16(rng.random()))
    )
    assert (mixed.verdict, mixed.summary["judged_as"]) == ("pass", "float16")
    assert any("Some of the values are float16" in line for line in mixed.explanation)
    assert "judged_as" not in plain.summary


@pytest.mark.parametrize("tenth", [Fraction(1, 10), Decimal("0.1")])
def test_an_exact_number_stands_for_a_float_but_for_no_other_exact_one(tenth):
    draw = choosing([tenth, 3 * tenth])
    assert audits(draw, {0.1: 0.5, 0.3: 0.5}) == ("pass", "pass")
    beside = Fraction(1, 10) + Fraction(1, 10**30)
    assert audits(draw, {beside: 0.5, Fraction(3, 10): 0.5}) == ("fail", "fail")


def test_a_target_from_the_file_that_the_sampler_imports(tmp_path):
    (model := tmp_path / "shared_model.py").write_text(
        "import os\nlaw = {os.urandom(8).hex(): 1}\n"
    )
    (mine := tmp_path / "mine.py").write_text(
        "from shared_model import law\ndef draw(rng):\n    return next(iter(law))\n"
    )
    assert audits(f"{mine}:draw", f"{model}:law") == ("pass", "pass")
    model.write_text("law = {'edited': 1}\n")
    assert verdict(f"{mine}:draw", f"{model}:law") == "fail"


def test_objects_are_not_compared_with_a_reference():
    draw = choosing([Node("a"), Node("b")])
    with pytest.raises(InputError, match="only plain numbers"):
        verdict(draw, lambda rng, size: [draw(rng) for _ in range(size)])


def test_a_reference_may_share_the_samplers_memory():
    memory = np.empty(10**5)

    def normal(rng, size):
        return rng.standard_normal(out=memory[:size])

    def wide(rng, size):
        return np.multiply(normal(rng, size), 1.5, out=memory[:size])

    assert rngtest.audit_sampler(wide, normal, n=1000, seed=1).verdict == "fail"


@pytest.mark.parametrize("other", [7, 0.3, "a"])
def test_a_frame_keeps_the_precision_of_a_narrow_column(other):
    def frames(values):
        return lambda rng, n: pd.DataFrame({"x": rng.choice(np.float32(values), n), "y": other})

    target = {(0.1, other): 0.5, (0.2, other): 0.5}
    assert [verdict(frames([0.1, x]), target) for x in (0.2, 0.20001)] == ["pass", "fail"]
