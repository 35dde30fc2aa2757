import math
from dataclasses import astuple, dataclass, replace
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rngtest
from rngtest import InputError, LaggedCoupling, UpdateRule
from rngtest_reports.figures import figures

P = np.array([[0.2, 0.8, 0], [0.1, 0.3, 0.6], [0, 0.5, 0.5]])
ZIGZAG = {0: (1, 0), 1: (0, 2), 2: (1, 3), 3: (2, 2)}


def walk(x, u):
    return min(max(x + u, 1), 5)


def verdicts(rule):
    return {check.name: check.verdict for check in rngtest.analyze_chain(rule).checks}


def test_an_update_with_a_uniform_reproduces_its_matrix_or_not():
    def rule(matrix):
        return UpdateRule(
            lambda x, u: int(np.searchsorted(P[x].cumsum()[:-1], u)), states=range(3), matrix=matrix
        )

    assert rngtest.analyze_chain(rule(P)).verdict == "pass"
    assert (
        "from 0 to 2 with probability 0, and the matrix says 0.5"
        in rngtest.analyze_chain(rule(P[::-1])).reason
    )


def test_the_anti_monotone_walk():
    def rule(**claims):
        return UpdateRule(lambda x, u: ZIGZAG[x][u], [0, 1], states=range(4), **claims)

    result = rngtest.analyze_chain(rule(order=[2, 0, 1, 3], anti_monotone=True))
    assert (result.verdict, result.summary["stationary"][3]) == ("pass", Fraction(1, 7))
    assert (
        "0 is below 1, but with u = 0 they go to 1 and 0"
        in rngtest.analyze_chain(rule(order=range(4))).reason
    )
    assert verdicts(rule(order=lambda x, y: x <= y))["monotone"] == "fail"


def test_an_ergodic_chain_whose_update_never_coalesces():
    found = verdicts(UpdateRule(lambda x, u: (x + u) % 3, {0: 0.5, 1: 0.5}, states=range(3)))
    assert found == {"coalescence": "fail", "irreducible": "pass", "aperiodic": "pass"}


def test_coalescence_that_takes_many_steps_is_found():
    # Cerny's automaton needs (n - 1)^2 steps.
    cerny = UpdateRule(lambda x, u: (x + 1) % 12 if u else max(x, 1), [0, 1], states=range(12))
    assert verdicts(cerny)["coalescence"] == "pass"


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (UpdateRule(lambda x, u: x + 1, states=range(3)), "3', which is not a state"),
        (UpdateRule(lambda x, u: 1 / 0, states=range(3)), "ZeroDivisionError"),
        (UpdateRule(lambda x, u: 1 / 0, bottom=0, top=1), "ZeroDivisionError"),
        (UpdateRule(walk), "bottom and top"),
        (UpdateRule(lambda x, u: x.reverse(), bottom=[0, 0], top=[1, 1]), "returned None"),
        (
            UpdateRule(walk, [-1, 1], states=range(1, 6), top=77),
            "top is .77., which is not a",
        ),
        (UpdateRule(walk, [1], order=[1, 2, 3], bottom=1, top=3), "does not list the state .4."),
    ],
)
def test_a_bad_rule_is_explained(rule, message):
    with pytest.raises(InputError, match=message):
        rngtest.analyze_chain(rule)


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


def test_a_large_state_is_audited_through_a_statistic():
    def audit(p):
        sampler = lambda rng, size: rng.random((size, 100)) < p  # noqa: E731
        return rngtest.audit_sampler(
            sampler, stats.binom(100, 0.5), statistic=np.sum, n=5000, seed=1
        ).verdict

    assert [audit(0.5), audit(0.51)] == ["pass", "fail"]


def test_a_rule_is_a_target_and_stands_for_its_stationary_law():
    # Detailed balance gives the weights 4, 2 and 1.
    rule = UpdateRule(lambda x, u: min(max(x + u, 0), 2), [1, -1, -1], states=range(3))
    for values, verdict in (([0, 0, 0, 0, 1, 1, 2], "pass"), ([0, 0, 0, 1, 1, 2, 2], "fail")):
        assert rngtest.exact_law(lambda rng, v=values: rng.choice(v), rule).verdict == verdict
        draws = np.random.default_rng(1).choice(values, 2000)
        assert rngtest.audit_sampler(draws, rule).verdict == verdict
    assert rngtest.audit_kernel(lambda rng, x: 2, rule, n=200, steps=1, seed=1).verdict == "fail"


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (UpdateRule(walk, [-1, 1], bottom=1, top=5), "only if it lists its states"),
        (UpdateRule(lambda x, u: 1 // 0, [1], states=[1]), "raised ZeroDivisionError"),
        (UpdateRule(lambda x, u: u, [0, 1], states=[0, 1], matrix=np.eye(2)), "contradicts itself"),
    ],
)
def test_a_rule_that_is_no_target(rule, message):
    with pytest.raises(InputError, match=message):
        rngtest.exact_law(lambda rng: 1, rule)


def test_a_sliver_of_rounding_neither_merges_paths_nor_breaks_their_order():
    swap = UpdateRule(lambda x, u: int(u < 0.3 if x == 0 else u >= 1 - 0.7), states=range(2))
    assert verdicts(swap)["coalescence"] == "fail"
    assert "rounding" in rngtest.analyze_chain(swap).reason
    sums = np.cumsum([[0.3, 0, 0.7], [0.1, 0.2, 0.7], [0.1, 0.1, 0.8]], axis=1)[:, :-1]

    def inverse(shift):
        return UpdateRule(
            lambda x, u: int(np.searchsorted(sums[x] + shift * (x == 1), u, side="right")),
            states=range(3),
            order=range(3),
        )

    assert [verdicts(inverse(shift))["monotone"] for shift in (0, 1e-13)] == ["pass", "fail"]


def test_the_pictured_paths_follow_the_rule_and_not_its_matrix():
    turn = rngtest.analyze_chain(UpdateRule(lambda x, u: (x + u) % 3, [0, 1], states=range(3)))
    assert set(turn.tables["paths"].groupby("t").position.nunique()) == {3}
    assert not turn.to_dict()["tables"].get("coalescence")
    reset = UpdateRule(lambda x, u: 0 if u else 1 - x, {1: 0.25, 0: 0.75}, states=range(2))
    first = rngtest.analyze_chain(reset).tables["coalescence"].share[0]
    assert first == pytest.approx(0.25, abs=4 * math.sqrt(0.25 * 0.75 / 1000))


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


@pytest.mark.parametrize(
    ("order", "message"),
    [
        (lambda x, y: None, "returned .None"),
        (lambda x, y: x - y, "returned .-1"),
        (lambda x, y: np.array([x, x]) <= y, "must return True"),
        (lambda x, y: False, "no state below another"),
        (lambda x, y: x // 2 <= y // 2, "no order"),
        (lambda x, y: (y - x) % 5 == 1, "no order"),
    ],
)
def test_what_is_no_order_proves_nothing(order, message):
    with pytest.raises(InputError, match=message):
        rngtest.analyze_chain(UpdateRule(walk, [-1, 1], states=range(1, 6), order=order))


@pytest.mark.parametrize("order", [lambda x, y: x < y, lambda x, y: y - x == 1])
def test_an_order_may_be_strict_or_name_only_neighbours(order):
    rule = UpdateRule(lambda x, u: min(x * u, 5), [1, 2], states=range(1, 6), order=order, top=5)
    assert verdicts(rule)["monotone"] == "pass"


@pytest.mark.parametrize("claim", [{"bottom": 3}, {"anti_monotone": True}])
def test_a_claim_without_an_order_is_said_to_be_unchecked(claim):
    result = rngtest.analyze_chain(UpdateRule(walk, [-1, 1], states=range(1, 6), **claim))
    assert "went unchecked" in result.explanation[0]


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


@pytest.mark.parametrize("kind", [np.int64, np.int8, np.float32])
def test_numpy_numbers_as_states_are_their_own_function(kind):
    coin = UpdateRule(lambda x, u: u, [-100, 100], states=np.array([-100, 100], kind))
    assert rngtest.analyze_chain(coin).summary["sigma_inf_squared"] == pytest.approx(100**2)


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
