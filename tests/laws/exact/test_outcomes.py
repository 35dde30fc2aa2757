"""An exact audit takes outcomes as a sampler's audit does, so their form refutes nothing."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import rngtest

TENTHS = dict.fromkeys([0.1, 0.2, 0.3], Fraction(1, 3))


@pytest.mark.parametrize("form", [float, np.float32, lambda x: np.array([x])])
def test_a_float_is_the_outcome_within_its_rounding(form):
    result = rngtest.exact_law(lambda r: form(r.integers(1, 4) * 0.1), TENTHS)
    assert (result.verdict, result.summary["law"]) == ("pass", TENTHS)


def test_floats_in_a_tuple():
    target = {("a", x): chance for x, chance in TENTHS.items()}
    assert rngtest.exact_law(lambda r: ("a", r.integers(1, 4) * 0.1), target).verdict == "pass"


def test_a_float_beyond_its_rounding_is_refuted_with_all_its_digits():
    result = rngtest.exact_law(lambda r: [0.1, 0.2, 0.300000000001][r.integers(3)], TENTHS)
    assert result.verdict == "fail"
    assert "0.300000000001" in result.reason


@pytest.mark.parametrize("form", [Fraction, Decimal, lambda k: [k]])
def test_an_integer_in_another_form(form):
    verdicts = [
        rngtest.exact_law(lambda r, m=m: form(int(r.integers(m)) % 3), "randint(0, 3)").verdict
        for m in (3, 4)
    ]
    assert verdicts == ["pass", "fail"]


def test_rows_are_no_proof_against_a_law_of_single_values():
    with pytest.raises(rngtest.InputError, match="rows such as"):
        rngtest.exact_law(lambda r: r.integers(3, size=2), "randint(0, 3)")
