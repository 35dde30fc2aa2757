"""Chains known only by running them: paths from bottom and top, and lagged couplings."""

import math
from dataclasses import astuple, dataclass, replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rngtest
from rngtest import InputError, LaggedCoupling, UpdateRule
from rngtest_reports.figures import figures


def walk(x, u):
    return min(max(x + u, 1), 5)


def test_a_sandwich_estimates_the_exact_meeting_time_and_bounds_the_distance():
    exact = rngtest.analyze_chain(UpdateRule(walk, [-1, 1], states=range(1, 6)), steps=30)
    result = rngtest.analyze_chain(UpdateRule(walk, [-1, 1], bottom=1, top=5), seed=1)
    ours, theirs = result.tables["convergence"][:30], exact.tables["convergence"]
    truth = theirs["common_coupling_bound"]
    assert (abs(ours["coupling_estimate"] - truth) <= 4 * np.sqrt(truth * (1 - truth) / 5000)).all()
    assert (ours["coupling_bound"] >= truth).all()
    assert (
        exact.summary["burn_in"] <= result.summary["burn_in_bound"] <= 2 * exact.summary["burn_in"]
    )
    assert all(picture.svg for picture in figures(result.to_dict()))


def test_paths_that_cross_fail_and_paths_that_never_meet_are_inconclusive():
    mirror = {"update": lambda x, u: -x, "bottom": -1, "top": 1}
    assert rngtest.analyze_chain(UpdateRule(**mirror, order=lambda x, y: x <= y)).verdict == "fail"
    assert rngtest.analyze_chain(UpdateRule(**mirror), steps=50).verdict == "inconclusive"


def test_a_lagged_coupling_bounds_the_distance_of_an_autoregression():
    def step(rng, x):
        return 0.5 * x + rng.normal()

    def reflected(rng, x, y):
        z, gap = rng.normal(), 0.5 * (x - y)
        meet = math.log(1 - rng.random()) < -z * gap - gap**2 / 2
        return 0.5 * x + z, 0.5 * x + z if meet else 0.5 * y - z

    result = rngtest.analyze_chain(
        LaggedCoupling(lambda rng: 20.0, step, reflected, 15), seed=1, epsilon=0.05
    )
    x = np.linspace(-30, 30, 60_001)
    for row in result.tables["convergence"].itertuples():
        now = stats.norm.pdf(x, 20 * 0.5**row.t, math.sqrt((1 - 0.25**row.t) / 0.75))
        assert (
            row.coupling_bound
            >= min(np.abs(now - stats.norm.pdf(x, 0, 0.75**-0.5)).sum() / 2000, 1) - 1e-6
        )
    assert 8 <= result.summary["burn_in_bound"] <= 14


@pytest.mark.parametrize(("bottom", "top", "said"), [(1, 3, "as top"), (3, 5, "as bottom")])
@pytest.mark.parametrize("order", [lambda x, y: x <= y, range(1, 6)], ids=["function", "list"])
def test_a_path_beyond_the_extreme_states_gives_no_bound(bottom, top, said, order):
    rule = UpdateRule(walk, [-1, 1], bottom=bottom, top=top, order=order)
    result = rngtest.analyze_chain(rule, seed=1)
    assert (result.verdict, result.summary["burn_in_bound"]) == ("fail", None)
    assert said in result.reason
    listed = rngtest.analyze_chain(replace(rule, states=range(1, 6)))
    assert (listed.verdict, said in listed.reason) == ("fail", True)
    assert (
        rngtest.analyze_chain(replace(rule, states=range(1, 6), bottom=1, top=5)).verdict == "pass"
    )


@pytest.mark.parametrize(
    "rule",
    [
        UpdateRule(walk, [-1, 1], bottom=1, top=1),
        UpdateRule(walk, [-1, 1], bottom=1, top=3),
        UpdateRule(lambda x, u: u if x != 2 else 2, [1, 2, 3], bottom=1, top=3),
    ],
    ids=["one start", "low top", "not monotone"],
)
def test_without_an_order_a_third_path_shows_that_not_all_have_met(rule):
    result = rngtest.analyze_chain(rule, seed=1)
    assert (result.verdict, result.summary["burn_in_bound"]) == ("fail", None)
    assert "had not" in result.reason


@pytest.mark.parametrize(
    "rule",
    [
        UpdateRule(lambda x, u: math.exp(x / 4) - 1 + u / 2, bottom=0.0, top=1.0),
        UpdateRule(lambda x, u: 6 - walk(x, u), [-1, 1], bottom=1, top=5, anti_monotone=True),
        UpdateRule(
            lambda x, u: x.put(*u) or x,
            [(0, 0), (0, 1), (1, 0), (1, 1)],
            bottom=np.zeros(2),
            top=np.ones(2),
        ),
    ],
    ids=["floats", "anti-monotone", "in place"],
)
def test_a_third_path_has_met_where_the_premises_hold(rule):
    assert rngtest.analyze_chain(rule, runs=500, seed=1).verdict == "pass"


@pytest.mark.parametrize(
    ("packed", "unpacked"),
    [
        (lambda x: x, lambda x: x),
        (lambda x: (x, 0), lambda x: x[0]),
        (lambda x: [[x], "a"], lambda x: x[0][0]),
        (lambda x: {"spins": x}, lambda x: x["spins"]),
    ],
    ids=["array", "tuple", "list", "dict"],
)
def test_paths_meet_by_their_values_though_they_share_a_buffer(packed, unpacked):
    buffer = np.zeros(2)

    def update(x, u):
        return packed(np.clip(unpacked(x) + u, 1, 5, out=buffer))

    rule = UpdateRule(update, [-1, 1], bottom=packed(np.ones(2)), top=packed(np.full(2, 5.0)))
    found, plain = (
        rngtest.analyze_chain(each, runs=200, seed=1)
        for each in (rule, UpdateRule(walk, [-1, 1], bottom=1, top=5))
    )
    assert found.verdict == "pass"
    assert found.tables["coalescence"].equals(plain.tables["coalescence"])
    assert "assumes that the update function is monotone" in found.explanation[-1]


def test_two_copies_of_a_lagged_coupling_do_not_share_their_start():
    def coupling(start):
        def step(rng, x):
            x[0] -= x[0] > 0
            return x

        return LaggedCoupling(start, step, lambda rng, x, y: (step(rng, x), step(rng, y)), lag=2)

    start = [9]
    result = rngtest.analyze_chain(coupling(lambda rng: start), runs=20, seed=1)
    assert result.tables["coalescence"].steps.tolist() == [9]


def test_states_without_an_equality_of_their_own_meet():
    states = [object() for _ in range(3)]
    rule = UpdateRule(lambda x, u: states[u], range(3), bottom=states[0], top=states[2])
    assert rngtest.analyze_chain(rule, runs=20, seed=1).tables["coalescence"].steps.tolist() == [1]


def test_a_listed_order_shows_states_that_no_path_reaches():
    down = UpdateRule(lambda x, u: max(x - u, 0), [0, 1], bottom=0, top=5, order=range(100))
    assert "the order's top is '99'" in rngtest.analyze_chain(down, seed=1).reason
    trap = UpdateRule(lambda x, u: 7 if x == 7 else u, [0, 20], bottom=0, top=20, order=range(21))
    assert "that from '7' had not" in rngtest.analyze_chain(trap, seed=1).reason


class Box:
    def __init__(self, x):
        self.x = x


def test_a_reused_object_without_an_equality_is_refused():
    box = Box(0)

    def update(state, u):
        box.x = walk(state.x, u)
        return box

    def step(rng, state):
        return update(state, rng.choice([-1, 1]))

    for chain in (
        UpdateRule(update, [-1, 1], bottom=Box(1), top=Box(5)),
        LaggedCoupling(lambda rng: Box(1), step, lambda rng, x, y: (step(rng, x), step(rng, y))),
    ):
        with pytest.raises(InputError, match="a Box is changed in place"):
            rngtest.analyze_chain(chain, runs=100, seed=1)


def test_an_update_may_use_up_its_innovation():
    def rule(take):
        return UpdateRule(
            lambda x, u: walk(x, take(u)), lambda rng: list(rng.choice([-1, 1], 2)), bottom=1, top=5
        )

    found, plain = (
        rngtest.analyze_chain(rule(take), runs=200, seed=1).tables["coalescence"]
        for take in (list.pop, lambda u: u[-1])
    )
    assert found.equals(plain)


def test_a_generator_is_no_innovation():
    rule = UpdateRule(lambda x, u: walk(x, u.choice([-1, 1])), lambda rng: rng, bottom=1, top=5)
    with pytest.raises(InputError, match="the innovation is a generator"):
        rngtest.analyze_chain(rule, seed=1)


@pytest.mark.parametrize(("lazy", "verdict"), [(0, "inconclusive"), (0.5, "pass")])
def test_an_even_lag_does_not_hide_the_period_of_the_ehrenfest_urn(lazy, verdict):
    def step(rng, x):
        return x if rng.random() < lazy else x + (1 if rng.integers(6) >= x else -1)

    def both(rng, x, y):
        return step(rng, x), step(rng, y)

    result = rngtest.analyze_chain(
        LaggedCoupling(lambda rng: 0, step, both, lag=2), runs=200, seed=1
    )
    assert result.verdict == verdict
    assert ("may be periodic" in result.reason) == (not lazy)


@dataclass(slots=True)
class Slotted:
    x: object
    total: float = 0.0


@pytest.mark.parametrize(
    ("packed", "unpacked"),
    [(lambda *parts: parts, tuple), (Slotted, astuple)],
    ids=["tuple", "data class"],
)
def test_a_running_total_may_differ_by_its_rounding(packed, unpacked):
    def update(state, u):
        (x,), total = unpacked(state)
        return packed((y := walk(x, u),), total + (y**0.5 - x**0.5))

    rule = UpdateRule(update, [-1, 1], bottom=packed((1,), 1.0), top=packed((5,), 5**0.5))
    assert rngtest.analyze_chain(rule, runs=200, steps=200, seed=1).verdict != "fail"


SITES = [Box(x) for x in range(6)]


@pytest.mark.parametrize(
    ("packed", "unpacked"),
    [
        (lambda x: Slotted(np.array([x, 0])), lambda state: state.x[0]),
        (lambda x: pd.Series([x, 0]), lambda state: state[0]),
        (SITES.__getitem__, SITES.index),
    ],
    ids=["slots", "series", "nodes"],
)
def test_other_kinds_of_state_meet_when_numbers_would(packed, unpacked):
    rule = UpdateRule(
        lambda x, u: packed(walk(unpacked(x), u)), [-1, 1], bottom=packed(1), top=packed(5)
    )
    found, plain = (
        rngtest.analyze_chain(each, runs=50, seed=1).tables["coalescence"]
        for each in (rule, UpdateRule(walk, [-1, 1], bottom=1, top=5))
    )
    assert found.equals(plain)


def test_a_coupling_may_rely_on_its_lag_and_is_told_what_went_unchecked():
    def both(rng, x, y):
        assert x - y == 3
        return 0, 0

    result = rngtest.analyze_chain(LaggedCoupling(lambda rng: 0, lambda rng, x: x + 1, both, lag=3))
    assert "assumes that coupled_step moves each copy" in result.explanation[-1]


def test_a_matrix_without_states_is_said_to_be_unchecked():
    rule = UpdateRule(walk, [-1, 1], bottom=1, top=5, matrix=np.eye(5))
    assert "matrix was not checked" in rngtest.analyze_chain(rule, seed=1).explanation[-1]
