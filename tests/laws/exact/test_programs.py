"""A slice of ``benchmarks/exact_programs.py``."""

from collections import Counter
from fractions import Fraction

from benchmarks import exact_programs
from rngtest import InputError


def test_proven_bounds_enclose_the_frequencies_of_random_programs():
    refused = 0
    for seed in range(30):
        try:
            assert exact_programs.trial(seed)[1] == [], exact_programs.program(seed)
        except InputError:
            refused += 1
    assert refused <= 3


def test_a_false_bound_is_noticed():
    summary = {"law": {0: Fraction(1, 2), 1: Fraction(1, 2)}, "unresolved": 0}
    assert not exact_programs.violations(summary, Counter({0: 2520, 1: 2480}))
    assert exact_programs.violations(summary, Counter({0: 2800, 1: 2200}))
    assert exact_programs.violations(summary, Counter({0: 2500, 1: 2498, 2: 2}))
