import math
from fractions import Fraction

import numpy as np
import pytest

from rngtest.laws.sums import sum_lower, sum_upper

WEIGHTS = [2887, 5776, 1283, 53, 1]


@pytest.mark.parametrize("copies", [1, 2, 30])
def test_tails_match_an_exact_convolution(copies):
    ways = np.array([1], object)
    for _ in range(copies):
        ways = np.convolve(ways, np.array(WEIGHTS, object))
    log_pmf = np.log(np.array(WEIGHTS) / sum(WEIGHTS))
    for total in range(len(ways)):
        for tail, part in ((sum_upper, ways[total:]), (sum_lower, ways[: total + 1])):
            exact = math.log(Fraction(sum(part), sum(ways)))
            assert tail(log_pmf, copies, total) == pytest.approx(exact, abs=1e-6)
