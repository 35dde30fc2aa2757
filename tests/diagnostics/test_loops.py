"""Each compiled loop and shortcut, against a plain version."""

import numpy as np
import pytest
from scipy import special, stats

from rngtest.diagnostics.autocovariance import Autocovariances
from rngtest.diagnostics.long_run import LongRun
from rngtest.diagnostics.mixing import correlation_time
from rngtest.diagnostics.ranks import normal_scores, sort_with_order
from rngtest.diagnostics.tables import picture_tables

KINDS = {
    "normal": lambda x: x,
    "ties": lambda x: x.round(1),
    "two values": lambda x: 1.0 * (x > 1),
    "signed zeros": lambda x: x * (abs(x) > 1),
    "far from zero": lambda x: 2**40 + x,
    "close pairs": lambda x: np.where(x > 2, 2 + x * 1e-14, x),
    "one cluster": lambda x: np.where(x == x[0, 0], 1, x * 1e-14),
    "subnormal": lambda x: x * 1e-320,
    "falling": lambda x: -np.sort(x, axis=None).reshape(x.shape),
}


def plain_covariance(x):
    n = x.shape[1]
    return np.array([(x[:, : n - k] * x[:, k:]).sum() / x.size for k in range(n)])


@pytest.mark.parametrize("n", [1, 2, 15, 16, 17, 24, 25, 129, 403])
@pytest.mark.parametrize("requests", [(1, 17, 40, 128, 500), (100, 3, 129)])
def test_autocovariances_in_any_steps(rng, n, requests):
    x = rng.normal(size=(n, 3)).T
    covariances, expected = Autocovariances(x), plain_covariance(x)
    for lags in requests:
        np.testing.assert_allclose(covariances.first(lags), expected[:lags], atol=1e-14)


@pytest.mark.parametrize("phi", [-0.97, -0.5, 0, 0.7, 0.9, 0.95, 0.999])
@pytest.mark.parametrize("n", [6, 17, 18, 19, 20, 35, 600])
@pytest.mark.parametrize("gap", [0, 0.5])
def test_geyers_rule_stops_where_it_would_with_all_lags(ar1, phi, n, gap):
    x = ar1(phi, 4, n)
    x[0] += gap * x.std()
    r = plain_covariance(x - x.mean(axis=1, keepdims=True))
    rho = 1 - (r[0] * n / (n - 1) - r) / (r[0] + x.mean(axis=1).var(ddof=1))
    rho[0], lags, least, time = 1, 0, np.inf, -1
    while lags + 2 <= n - 4 and (pair := rho[lags] + rho[lags + 1]) > 0:
        least = min(least, pair)
        time, lags = time + 2 * least, lags + 2
    time += rho[lags] if rho[lags] + rho[lags + 1] >= 0 else max(rho[lags], 0)
    assert correlation_time(x) == (pytest.approx(max(time, 1 / np.log10(x.size))), lags)

    r, lags = plain_covariance(x := x - x.mean()), 0
    while lags + 1 < n and r[lags] + r[lags + 1] > 0:
        lags += 2
    positive = next(LongRun(x).initial_sequences())
    assert (positive.window, positive.variance) == (lags, pytest.approx(2 * r[:lags].sum() - r[0]))


def test_overlapping_batches_stay_inside_their_chains(rng):
    x, width = rng.normal(size=(50, 3)).T, 7
    sums = np.array([row[i : i + width].sum() for row in x for i in range(50 - width + 1)])
    *_, found = LongRun(x).at_width(width)
    assert found.variance == pytest.approx(np.mean(sums**2) / width * 150 / (150 - width))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("n", [6, 512, 513])
def test_the_sort_and_both_normal_scores(rng, kind, n):
    x = KINDS[kind](rng.normal(size=(4, n)))
    ordered, order = sort_with_order(x)
    assert sorted(order) == list(range(x.size))
    assert ordered.tolist() == x.ravel()[order].tolist() == sorted(x.flat)
    median = float(np.median(x))
    for found, values in zip(
        normal_scores(x, order, ordered, median), (x, abs(x - median)), strict=True
    ):
        expected = special.ndtri((stats.rankdata(values) - 3 / 8) / (x.size + 1 / 4))
        np.testing.assert_array_equal(found.ravel(), expected)


@pytest.mark.parametrize("kind", ["normal", "ties", "two values"])
def test_tied_draws_are_spread_over_their_ranks_in_the_picture(rng, kind):
    x = KINDS[kind](rng.normal(size=(3, 101)))
    low, high = (stats.rankdata(x, how).reshape(3, -1, 1) for how in ("min", "max"))
    below = ((np.linspace(0, x.size, 21) - (low - 1)) / (high - low + 1)).clip(0, 1).mean(axis=1)
    found = [row["share"] for row in picture_tables({"x": x})["chain_ranks"]]
    np.testing.assert_allclose(found, np.diff(below).ravel(), atol=1e-12)
