"""The figures, against R's posterior, arviz-stats, plain sums and closed forms."""

import numpy as np
import pandas as pd
import pytest

from rngtest import diagnose_draws
from rngtest.diagnostics.autocovariance import autocovariance
from rngtest.diagnostics.long_run import LongRun, headline


def figures(draws, **options):
    return diagnose_draws(draws, **options).tables["variables"].set_index("variable")


def test_bernoulli_matches_posterior(shared):
    theta = figures(sorted(shared("data/mcmc/stan_bernoulli").glob("bern*.csv"))).loc["theta"]
    assert 1.006789 <= theta.rhat < 1.006790  # the reference is cut, not rounded
    assert (round(theta.ess_bulk, 4), round(theta.ess_tail, 4)) == (1407.5124, 1291.7131)


def test_blocker_matches_posterior(shared):
    folder = shared("data/mcmc/arviz_blocker")
    expected = pd.read_csv(folder / "reference_posterior.csv", index_col=0)
    found = figures(folder).loc[expected.index, ["rhat", "ess_bulk", "ess_tail", "mcse"]]
    names = ["rhat_rank", "ess_bulk", "ess_tail", "mcse_mean"]
    np.testing.assert_allclose(found, expected[names], rtol=1e-12)


@pytest.mark.parametrize(("phi", "draws"), [(-0.6, 500), (0, 14), (0.7, 1000), (0.99, 300)])
@pytest.mark.parametrize("digits", [1, 15])
def test_matches_arviz(ar1, phi, draws, digits):
    oracle = pytest.importorskip("arviz_stats.base").array_stats
    x = ar1(phi, 4, draws).round(digits)
    expected = [
        oracle.rhat(x),
        oracle.ess(x, method="bulk"),
        oracle.ess(x, method="tail", prob=(0.05, 0.95)),
        oracle.mcse(x, method="mean"),
    ]
    found = figures(x)[["rhat", "ess_bulk", "ess_tail", "mcse"]].iloc[0]
    np.testing.assert_allclose(found, expected, rtol=1e-9)


def test_estimators_match_plain_sums(ar1):
    x = ar1(0.5, 1, 120)
    x -= x.mean()
    y, n, m = x[0], 120, 6
    r = [y[: n - k] @ y[k:] / n for k in range(n)]
    np.testing.assert_allclose(autocovariance(x), r, atol=1e-12)

    def bartlett(width):
        return sum((1 - abs(k) / width) * r[abs(k)] for k in range(-width, width + 1))

    def weighted(weights):
        return r[0] + 2 * np.dot(weights, r[1:m])

    overlapping = np.array([y[i : i + m].mean() for i in range(n - m + 1)])
    assert {each.method: each.variance for each in LongRun(x).at_width(m)} == pytest.approx(
        {
            "bartlett": bartlett(m),
            "tukey_hanning": weighted(np.hanning(2 * m + 1)[m + 1 : -1]),
            "parzen": weighted(np.array([93, 60, 27, 8, 1]) / 108),
            "flat_top": 2 * bartlett(m) - bartlett(m // 2),
            "lugsail": 2 * bartlett(m) - bartlett(m // 3),
            "batch_means": m * y.reshape(-1, m).mean(axis=1).var(ddof=1),
            "overlapping_batch_means": n * m / (n - m) * np.mean(overlapping**2),
        }
    )


def test_every_estimator_finds_the_ar1_value(ar1):
    table = diagnose_draws(ar1(0.9, 2, 100_000)).tables["estimators"]
    chosen = table[table.rule == "data"]
    assert len(chosen) == 11
    assert (abs(chosen.sigma_inf / 10 - 1) < 4 / np.sqrt(2 * chosen.freedom)).all()
    positive, monotone, convex = table[table.method.str.startswith("initial")].sigma_inf
    assert positive >= monotone >= convex


def test_five_state_walk(rng):
    """A walk on a circle of ten, folded, is the walk on 1..5 that stays put at a wall."""
    circle = (rng.choice([-1, 1], (4, 250_000)).cumsum(axis=1) + rng.integers(10, size=(4, 1))) % 10
    best = diagnose_draws(1 + np.minimum(circle, 9 - circle), mean=3).tables["estimators"].iloc[0]
    assert best.sigma_inf**2 == pytest.approx(18.8, rel=4 * np.sqrt(2 / best.freedom))


@pytest.mark.parametrize("phi", [-0.5, 0.9])
def test_headline_interval_covers(ar1, phi):
    chains = ar1(phi, 600, 5000)
    hits = [abs(x.mean()) < headline(x[None] - x.mean()).half_width(5000, 0.95) for x in chains]
    assert np.mean(hits) == pytest.approx(0.95, abs=3.5 * np.sqrt(0.95 * 0.05 / 600))


def test_multivariate_ess_and_draws_needed(ar1):
    a, b = ar1(0.8, 4, 20_000), ar1(0, 4, 20_000)
    result = diagnose_draws({"a": a, "b": a + b, "both": 2 * a + b}, precision=0.01)
    error = np.sqrt(2 / 560)  # of a variance from this many batches
    assert result.summary["multivariate_ess"] == pytest.approx(80_000 / 3, rel=4 * error)
    needed = result.tables["variables"].set_index("variable").draws_needed["a"]
    assert needed == pytest.approx((1.96 * 5 / 0.01) ** 2, rel=4 * error)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
@pytest.mark.parametrize("lattice", [False, True])
def test_no_figure_depends_on_the_scale(ar1, scale, lattice):
    x = ar1(0.5, 4, 1000, 6)
    x = x.round() + 3 if lattice else x
    plain, scaled = figures(x).sort_index(), figures(x * scale).sort_index()
    for name in ("mean", "sd", "sigma_inf", "mcse", "lower", "batch_upper"):
        np.testing.assert_allclose(scaled[name] / scale, plain[name], rtol=1e-9)
    for name in ("ess_bulk", "ess_tail", "burn_in", "draws_needed"):
        np.testing.assert_allclose(scaled[name], plain[name], rtol=1e-9)
    # As in posterior, rounding decides whether the two middle draws tie in the folded ranks.
    np.testing.assert_allclose(scaled.rhat, plain.rhat, rtol=1e-9 if lattice else 1e-4)
