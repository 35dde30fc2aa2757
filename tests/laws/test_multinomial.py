import itertools
import math

import numpy as np
import pytest
from scipy import stats

from rngtest.laws import multinomial


def every_outcome(n, law):
    heads = itertools.product(range(n + 1), repeat=len(law) - 1)
    counts = np.array([(*head, n - sum(head)) for head in heads if sum(head) <= n])
    return counts, stats.multinomial(n, law).pmf(counts)


def test_moments_of_pearsons_statistic_match_enumeration():
    n, law = 12, np.array([0.5, 0.3, 0.15, 0.05])
    counts, chance = every_outcome(n, law)
    statistic = ((counts - n * law) ** 2 / (n * law)).sum(axis=1)
    mean = chance @ statistic
    exact = (mean, chance @ (statistic - mean) ** 2, chance @ (statistic - mean) ** 3)
    assert multinomial.pearson_moments(n, law) == pytest.approx(exact)


@pytest.mark.parametrize(
    ("n", "law"),
    [(32, [0.5, 0.5]), (2001, [0.5, 0.5]), (48, [1 / 3] * 3), (110, [0.6, 0.25, 0.15])],
)
def test_p_values_are_valid_at_every_level_by_enumeration(n, law):
    counts, chance = every_outcome(n, law)
    log_p = np.array([multinomial.fit(row, np.array(law)).log_p for row in counts])
    for exponent in range(1, 25):
        assert chance[log_p <= -exponent * math.log(10)].sum() <= 10.0**-exponent


@pytest.mark.parametrize("mean", [16, 300.5, 1e6])
@pytest.mark.parametrize("tilt", [-10, -0.3, 0.2, 0.95])
def test_poisson_cumulant_matches_a_direct_sum(mean, tilt):
    x = np.arange(max(0, int(mean - 30000)), int(mean + 30000))
    deviance = stats.poisson.logpmf(x, x) - stats.poisson.logpmf(x, mean)
    direct = np.logaddexp.reduce(stats.poisson.logpmf(x, mean) + tilt * deviance)
    assert multinomial._poisson_cumulant(mean, tilt) == pytest.approx(direct, abs=1e-7)


def test_a_fit_that_is_too_good_is_evidence():
    outcome = multinomial.fit(np.full(256, 1000), np.full(256, 1 / 256))
    assert outcome.too_good
    assert outcome.log_p < math.log(1e-100)


def test_one_missing_value_among_many_is_found(rng):
    counts = rng.multinomial(65536 * 100, np.full(65536, 1 / 65536))
    counts[777] = 0
    outcome = multinomial.fit(counts, np.full(65536, 1 / 65536))
    assert (outcome.first, outcome.observed) == (777, 0)
    assert outcome.log_p < math.log(1e-30)


def test_too_few_trials_say_nothing():
    assert multinomial.fit(np.array([20, 0]), np.array([0.5, 0.5])).log_p == 0
