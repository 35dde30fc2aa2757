import itertools
from fractions import Fraction as F  # noqa: N817

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, sparse

import rngtest
from rngtest import InputError, MarkovChain
from rngtest.chains import linear
from rngtest.chains.convergence import dobrushin
from rngtest.chains.couplings import not_met
from rngtest_reports.figures import figures

H = "1/2"
WALK = [[H, H, 0, 0, 0], [H, 0, H, 0, 0], [0, H, 0, H, 0], [0, 0, H, 0, H], [0, 0, 0, H, H]]


@pytest.mark.parametrize(
    ("matrix", "weights"),
    [
        ([[H, H, 0, 0], [H, 0, H, 0], [0, H, 0, H], [0, 0, H, H]], [1, 1, 1, 1]),
        ([[H, H, 0, 0], [H, 0, H, 0], [0, H, 0, H], [0, 0, 1, 0]], [2, 2, 2, 1]),
        ([[H, H], [1, 0]], [2, 1]),
        ([[H, H, 0], [0, 0, 1], [H, 0, H]], [2, 1, 2]),
    ],
)
def test_stationary_laws_are_exact(matrix, weights):
    expected = [F(weight, sum(weights)) for weight in weights]
    assert rngtest.analyze_chain(matrix).summary["stationary"] == expected
    floats = rngtest.analyze_chain([[float(F(x)) for x in row] for row in matrix]).summary
    assert (floats["stationary_exact"], floats["stationary"]) == (
        expected,
        [float(p) for p in expected],
    )


def test_the_reflecting_walk():
    result = rngtest.analyze_chain(MarkovChain(WALK, range(1, 6)), steps=16)
    summary, table = result.summary, result.tables["convergence"].set_index("t")
    assert (result.verdict, summary["reversible"], summary["mixing_time"]) == ("pass", True, 5)
    assert summary["spectral_gap"] == pytest.approx(0.190983, abs=5e-7)
    assert table["tv"][[1, 2, 4, 8, 16]].tolist() == pytest.approx(
        [0.6, 0.4, 0.275, 0.11875, 0.0217957], abs=5e-8
    )
    assert result.tables["coefficients"].set_index("steps")["dobrushin"][
        [1, 4]
    ].tolist() == pytest.approx([1, 0.5])
    assert summary["sigma_inf_squared_exact"] == F(94, 5)
    assert summary["sigma_inf_squared_bound"] == pytest.approx(20.944, abs=5e-4)
    assert ["<svg" in picture.svg for picture in figures(result.to_dict())] == [True] * 4


def test_two_steps_of_the_processor_and_dobrushins_decay():
    p = 0.3
    expected = [[(1 - p) ** 2 + p, p * (1 - p)], [1 - p, p]]
    assert MarkovChain([[1 - p, p], [1, 0]]).transitions(2) == pytest.approx(np.array(expected))
    table = rngtest.analyze_chain([[0.99, 0.01], [0.01, 0.99]], steps=3).tables["convergence"]
    assert table["dobrushin_bound"].tolist() == pytest.approx([0.98, 0.98**2, 0.98**3])


def random_chain(seed, size, kind):
    rng = np.random.default_rng(seed)
    weights = rng.random((size, size)) ** 4 * (rng.random((size, size)) < 0.5)
    weights[np.arange(size), (np.arange(size) + 1) % size] += 0.1
    weights += weights.T * (kind == "reversible") + np.diag(np.arange(size) == 0) * (kind != "any")
    if kind == "transient":
        weights[1:, 0], weights[-1, 1] = 0, 1
    return weights / weights.sum(axis=1, keepdims=True)


chains = st.builds(
    random_chain,
    st.integers(0, 10**6),
    st.integers(2, 9),
    st.sampled_from(["any", "reversible", "aperiodic", "transient"]),
)


@settings(max_examples=120)
@given(chains)
def test_every_figure_against_plain_linear_algebra(p):
    result, n = rngtest.analyze_chain(p, steps=40), len(p)
    summary, table = result.summary, result.tables["convergence"]
    law = linalg.null_space(p.T - np.eye(n))[:, 0]
    law /= law.sum()
    assert summary["stationary"] == pytest.approx(law, abs=1e-10)
    powers = list(itertools.accumulate([p] * 40, np.matmul))
    distances = np.array([np.abs(power - law).sum(axis=1).max() / 2 for power in powers])
    assert table["tv"].tolist() == pytest.approx(distances, abs=1e-10)
    for name in table.columns[2:]:
        assert (table[name] >= distances - 1e-10).all(), name
    assert summary["spectral_gap"] == pytest.approx(
        1 - np.sort(np.abs(linalg.eigvals(p)))[-2], abs=1e-5
    )
    if summary["period"] == 1:
        assert summary["burn_in"] <= summary["burn_in_bound"]
        assert distances.min() > 0.25 or summary["mixing_time"] == 1 + (distances > 0.25).sum()
        centred = np.arange(n) - law @ np.arange(n)
        variance = (law * centred) @ (2 * linalg.inv(np.eye(n) - p + law) - np.eye(n)) @ centred
        assert summary["sigma_inf_squared"] == pytest.approx(variance, abs=1e-7)
        assert variance <= summary["sigma_inf_squared_bound"] + 1e-7
        assert np.abs(sum(powers, np.eye(n)) @ centred).max() <= summary["bias_times_n"]


@given(chains)
def test_meeting_times_against_the_chain_of_pairs(p):
    n, ends = len(p), np.c_[np.zeros(len(p)), p.cumsum(axis=1)]

    def joint(x, y, coupling):
        if coupling == "common":
            return (
                np.minimum.outer(ends[x, 1:], ends[y, 1:])
                - np.maximum.outer(ends[x, :-1], ends[y, :-1])
            ).clip(0)
        both = np.minimum(p[x], p[y]) * (coupling == "optimal")
        return np.outer(p[x] - both, p[y] - both) / max(1 - both.sum(), 1e-12)

    for coupling in ("independent", "common", "optimal"):
        apart = 1 - np.eye(n)
        for found in itertools.islice(not_met(sparse.csr_array(p), coupling), 4):
            apart = np.array(
                [
                    [(joint(x, y, coupling) * apart).sum() * (x != y) for y in range(n)]
                    for x in range(n)
                ]
            )
            assert found == pytest.approx(apart.max(), abs=1e-9)
    assert dobrushin(p) == pytest.approx(np.abs(p[:, None] - p).sum(axis=2).max() / 2)


def test_a_nearly_reducible_chain_keeps_its_digits():
    p = (
        np.array([[0.4, 0.6, 1e-17, 0], [0.3, 0.7, 0, 0], [3e-17, 0, 0.5, 0.5], [0, 0, 0.5, 0.5]])
        + 0.0
    )
    result = rngtest.analyze_chain(p, stationary=[1 / 6, 1 / 3, 1 / 4, 1 / 4])
    assert result.summary["stationary"] == pytest.approx(np.array([3, 6, 1, 1]) / 11, rel=1e-14)
    assert "not invariant" in result.reason
    assert "spectral_gap" in [check.name for check in result.checks if check.verdict == "skipped"]


def test_gamblers_ruin():
    ruin = [[1, 0, 0, 0, 0], *WALK[1:4], [0, 0, 0, 0, 1]]
    result = rngtest.analyze_chain(ruin)
    assert (result.verdict, result.summary["irreducible"], result.summary["stationary"]) == (
        "fail",
        False,
        None,
    )
    assert "{0} (closed), {1, 2, 3} (transient), {4} (closed)" in result.reason
    assert result.tables["states"]["absorption_time"].tolist() == pytest.approx([0, 3, 4, 3, 0])
    assert result.tables["states"]["into_class_2"].tolist() == pytest.approx(
        [0, 0.25, 0.5, 0.75, 1]
    )
    with pytest.raises(InputError, match="2 closed classes"):
        rngtest.audit_sampler(np.zeros(99, int), MarkovChain(ruin))


def test_a_period_and_a_wrong_claim_fail():
    result = rngtest.analyze_chain(
        np.roll(np.eye(6), 1, axis=1) / 2 + np.roll(np.eye(6), 4, axis=1) / 2
    )
    assert (result.verdict, result.summary["period"], result.summary["spectral_gap"]) == (
        "fail",
        3,
        0,
    )
    assert result.tables["states"]["return_time"].tolist() == pytest.approx([6] * 6)
    verdicts = [
        rngtest.analyze_chain([[H, H], [1, 0]], stationary=law).verdict
        for law in ("2/3,1/3", {0: 0.5, 1: 0.5})
    ]
    assert verdicts == ["pass", "fail"]
    assert rngtest.analyze_chain([[1]]).verdict == "pass"


def line(size, up=0.5):
    return sparse.diags_array(
        [1 - up, up], offsets=[-1, 1], shape=(size, size)
    ) + sparse.diags_array(np.r_[1 - up, np.zeros(size - 2), up])


@pytest.mark.parametrize("factor", [True, False])
def test_a_large_sparse_grid(factor, monkeypatch):
    if not factor:
        monkeypatch.setattr(linear, "_MOST_WORK", 0)
        monkeypatch.setattr(linear, "_CHEAP_WORK", 0)
    side = 50
    result = rngtest.analyze_chain(sparse.kronsum(line(side), line(side)) / 2)
    assert result.summary["stationary"] == pytest.approx([1 / side**2] * side**2)
    assert result.summary["spectral_gap"] == pytest.approx((1 - np.cos(np.pi / side)) / 2, rel=1e-6)
    assert result.summary["mixing_time"] is None
    assert "mixing_time" in [check.name for check in result.checks if check.verdict == "skipped"]
    assert result.summary["burn_in_bound"] > side**2


def test_scattered_states_are_never_factored(rng, monkeypatch):
    size = 20_000  # the factors of such a matrix are nearly dense
    steps = np.c_[(np.arange(size) + 1) % size, rng.integers(size, size=(size, 2))]
    places = np.repeat(np.arange(size), 3), steps.ravel()
    p = sparse.csr_array((np.tile([0.5, 0.3, 0.2], size), places))
    monkeypatch.delattr(linear, "_factored")
    law = np.full(size, 1 / size)
    for _ in range(300):
        law = law @ p
    assert rngtest.analyze_chain(p).summary["stationary"] == pytest.approx(law, rel=1e-6)


def test_a_large_chain_that_is_not_reversible():
    size = 2500  # up by one, or back to the start: the law is geometric
    p = sparse.coo_array(
        (
            np.r_[np.full(size - 1, 0.99), np.full(size - 1, 0.01), 1],
            (np.r_[: size - 1, :size], np.r_[1:size, np.zeros(size, int)]),
        )
    )
    law = 0.99 ** np.arange(size)
    assert MarkovChain(p).stationary == pytest.approx(law / law.sum(), rel=1e-9)
