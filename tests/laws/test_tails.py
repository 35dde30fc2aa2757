import math

import mpmath
import pytest

from rngtest.laws import combine, tails


def log_sum(terms):
    return float(mpmath.log(mpmath.fsum(terms)))


def assert_tight_from_above(found, exact, slack):
    assert exact - 1e-9 * (1 + abs(exact)) <= found <= exact + slack


@pytest.mark.parametrize(
    ("k", "n", "p"),
    [
        (73, 100, 0.5),
        (1, 10, 0.5),
        (2900, 3000, 0.5),
        (3000, 3000, 0.5),
        (3, 999, 2.0**-32),
        (400, 999, 2.0**-16),
    ],
)
def test_binomial_tails_match_the_sum_of_their_terms(k, n, p):
    p = mpmath.mpf(p)
    exact = log_sum(math.comb(n, j) * p**j * (1 - p) ** (n - j) for j in range(k, n + 1))
    assert_tight_from_above(tails.binomial_upper(k, n, float(p)), exact, 1e-3)
    assert_tight_from_above(tails.binomial_lower(n - k, n, 1 - float(p)), exact, 1e-3)


def test_binomial_tail_of_a_petabyte_of_bits_is_normal():
    n = 2**53
    found = tails.binomial_upper(n // 2 + round(3 * math.sqrt(n)), n)
    assert found == pytest.approx(math.log(mpmath.ncdf(-6)), abs=1e-4)


@pytest.mark.parametrize(("k", "mean"), [(9, 4.0), (1, 1e-12), (900, 4.0), (20, 3000.0), (0, 42.0)])
def test_poisson_tails_match_the_sum_of_their_terms(k, mean):
    def term(j):
        return mpmath.exp(-mean) * mpmath.mpf(mean) ** j / mpmath.factorial(j)

    assert_tight_from_above(tails.poisson_lower(k, mean), log_sum(map(term, range(k + 1))), 1e-3)
    if k > mean:
        exact = log_sum(map(term, range(k, k + 200)))
        assert_tight_from_above(tails.poisson_upper(k, mean), exact, 1e-3)


@pytest.mark.parametrize("shape", [1e6, 1e9, 1e12, 1e15])
@pytest.mark.parametrize("z", [4.6, 7])
def test_gamma_tails_of_huge_shapes_are_not_too_small(shape, z):
    # Wilson and Hilferty: the cube root is normal, with an error that vanishes for such shapes.
    def quantile(z):
        return shape * (1 - 1 / (9 * shape) + z / (3 * math.sqrt(shape))) ** 3

    exact = float(mpmath.log(mpmath.ncdf(-z)))
    assert_tight_from_above(tails.gamma_lower(quantile(-z), shape), exact, 1 / z**2)
    assert_tight_from_above(tails.gamma_upper(quantile(z), shape), exact, 1 / z**2)


@pytest.mark.parametrize("p", [1.0, 0.9, 0.01, 1e-30, 1e-290])
def test_sidak_is_the_law_of_a_minimum(p):
    with mpmath.workdps(400):
        exact = float(mpmath.log(1 - (1 - mpmath.mpf(p)) ** 64))
    assert combine.sidak(math.log(p), 64) == pytest.approx(exact, abs=1e-12)


def test_a_limit_law_is_not_trusted_beyond_its_confirmed_range():
    assert combine.guarded(math.log(0.01), lambda: 0.0) == math.log(0.01)
    assert combine.guarded(math.log(1e-30), lambda: math.log(0.5)) == math.log(combine.CONFIRMED)
    assert combine.guarded(math.log(1e-30), lambda: math.log(1e-9)) == math.log(1e-9)
