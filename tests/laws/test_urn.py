import itertools
import math

import numpy as np
import pytest
from scipy import stats

from rngtest.laws.urn import log_rising, urn_bound


@pytest.mark.parametrize("balls", [0.01, 1, 7.5, 2000, 1e13, -300, -301, -5000, -(10**13)])
def test_the_rising_product_is_its_plain_sum(balls):
    counts = np.array([0, 1, 2, 17, 300])
    expected = [math.fsum(math.log1p(j / balls) for j in range(count)) for count in counts]
    assert log_rising(counts, balls) == pytest.approx(expected, abs=1e-9)


def test_an_urn_cannot_give_more_balls_than_it_has():
    assert log_rising(np.array([5, 6, 50]), -5).tolist()[1:] == [-math.inf] * 2


@pytest.mark.parametrize("upper", [False, True])
def test_the_mean_ratio_over_all_sequences_is_at_most_one(upper):
    """Overlapping pairs of three symbols: the symbol before chooses the row."""
    inverses = []
    for symbols in itertools.product(range(3), repeat=7):
        counts = np.zeros((3, 3), np.int64)
        np.add.at(counts, ((0, *symbols[:-1]), symbols), 1)
        inverses.append(math.exp(-urn_bound(counts, 1, counts.sum(axis=1), 3, upper=upper)))
    large = np.array([x for x in inverses if x > 1])
    assert 0 < large.sum() / len(inverses) <= 1


@pytest.mark.parametrize("score", [-8, 8])
def test_it_needs_little_more_than_the_chi_square_law(score, rng):
    cells, mean = 4096, 10_000
    noise = rng.normal(size=cells)
    noise = (noise - noise.mean()) / noise.std()
    spread = math.sqrt(mean * (1 + score * math.sqrt(2 / cells)))
    counts = np.rint(mean + spread * noise).astype(np.int64)
    statistic = stats.chisquare(counts).statistic
    exact = min(stats.chi2.logsf(statistic, cells - 1), stats.chi2.logcdf(statistic, cells - 1))
    bound = urn_bound(counts, 1, counts.sum(keepdims=True), cells, upper=score > 0)
    # Chernoff's bound loses the factor z sqrt(2 pi), and the average over four urns a factor 4.
    assert exact < bound < exact + math.log(4 * 8 * math.sqrt(math.tau)) + 1
