"""Update rules that list their states, and what is proved of them."""

import math
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rngtest
from rngtest import InputError, UpdateRule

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


@pytest.mark.parametrize("kind", [np.int64, np.int8, np.float32])
def test_numpy_numbers_as_states_are_their_own_function(kind):
    coin = UpdateRule(lambda x, u: u, [-100, 100], states=np.array([-100, 100], kind))
    assert rngtest.analyze_chain(coin).summary["sigma_inf_squared"] == pytest.approx(100**2)


def test_decimal_states_are_their_own_function():
    states = [Decimal("0.1"), Decimal("0.5")]
    result = rngtest.analyze_chain(UpdateRule(lambda x, u: u, states, states=states))
    assert result.summary["sigma_inf_squared"] == pytest.approx(0.2**2)


def test_a_series_is_read_by_its_labels_if_they_are_the_states():
    rule = UpdateRule(lambda x, u: u, {"sun": 0.75, "rain": 0.25}, states=["sun", "rain"])

    def claim(values, labels=None):
        return rngtest.analyze_chain(rule, stationary=pd.Series(values, labels)).verdict

    assert claim([0.25, 0.75], ["rain", "sun"]) == claim([0.75, 0.25]) == "pass"
    assert claim([0.75, 0.25], ["rain", "sun"]) == "fail"
    with pytest.raises(InputError, match=r"names .snow., which is not a state"):
        claim([0.75, 0.25], ["rain", "snow"])
    with pytest.raises(InputError, match="which is not a state"):
        claim([0.75, 0.25], ["Rain", "Sun"])
    numbered = rngtest.MarkovChain([[0.75, 0.25]] * 2, states=[1, 2])
    as_text = pd.Series({"2": 0.25, "1": 0.75})
    assert rngtest.analyze_chain(numbered, stationary=as_text).verdict == "pass"
    with pytest.raises(InputError, match="which is not a state"):
        rngtest.analyze_chain(numbered, function=pd.Series({1: 0, 4: 1}))
    with pytest.raises(InputError, match="may be probabilities or values"):
        replace(rule, innovations=pd.Series({0: 0.75, 1: 0.25}))


@pytest.mark.parametrize(("off", "verdict"), [(0, "pass"), (1e-5, "fail")])
def test_a_float32_matrix_is_allowed_its_rounding_and_little_more(off, verdict):
    matrix = np.float32([[2 / 3 + off, 1 / 3 - off]] * 2)
    rule = UpdateRule(lambda x, u: u, [0, 0, 1], states=[0, 1], matrix=matrix)
    assert rngtest.analyze_chain(rule).verdict == verdict
    assert rngtest.analyze_chain(matrix, stationary=[2 / 3, 1 / 3]).verdict == verdict
    assert rngtest.analyze_chain(list(matrix), stationary=[2 / 3, 1 / 3]).verdict == verdict
    for law in (matrix[0], list(matrix[0]), dict(enumerate(matrix[0]))):
        assert rngtest.analyze_chain([[2 / 3, 1 / 3]] * 2, stationary=law).verdict == verdict
    chain = rngtest.MarkovChain(matrix)
    assert rngtest.exact_law(lambda rng: int(rng.integers(3) == 0), chain).verdict == verdict


@pytest.mark.parametrize(("rate", "miss", "kind"), [(1e-8, 0, np.float32), (1e-9, 9e-10, float)])
def test_a_rows_allowed_miss_does_not_add_up_in_a_slow_chain(rate, miss, kind):
    matrix = np.array([[1 - rate - miss, rate], [3 * rate, 1 - 3 * rate + miss]], kind)
    summary = rngtest.analyze_chain(matrix, epsilon=0.01).summary
    steps = math.log(0.01 / 0.75) / math.log1p(-4 * rate)  # the distance is 3/4 (1 - 4 rate)^t
    assert summary["burn_in"] == pytest.approx(steps, rel=1e-5)
    assert summary["burn_in_bound"] >= steps


def test_states_that_cannot_be_hashed_are_named():
    with pytest.raises(InputError, match=r"must be hashable.*\[0\]"):
        rngtest.analyze_chain(UpdateRule(lambda x, u: x, [0], states=[[0], [1]]))
