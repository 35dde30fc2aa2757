"""Outcomes reach the audit as the sampler gave them, whatever NumPy would make of them."""

import numpy as np
import pytest
from scipy import stats

import rngtest


def verdict(sampler, target, **options):
    return rngtest.audit_sampler(sampler, target, n=6000, seed=1, **options).verdict


def choosing(draws, first=0.5):
    return lambda rng: draws[int(rng.random() >= first)]


@pytest.mark.parametrize(
    ("draws", "outcomes"),
    [
        ([(np.float32(0.1), 1), (np.float32(0.2), 3)], [(0.1, 1), (0.2, 3)]),
        ([(np.float16(0.1), 0.7), (np.float16(0.2), 0.3)], [(0.1, 0.7), (0.2, 0.3)]),
        ([np.float32([0.1]), np.float32([0.2, 0.3])], [(0.1,), (0.2, 0.3)]),
        ([np.float32(0.1), None], [0.1, None]),
        ([(), (1,)], [(), (1,)]),
        (np.array([("a", 1), ("b", 2)], "U1,i4"), [("a", 1), ("b", 2)]),
        (np.array([("a", 0.1), ("b", 0.2)], "U1,f4"), [("a", 0.1), ("b", 0.2)]),
        (marks := [object(), object()], marks),
    ],
)
def test_a_sound_sampler_passes_and_a_biased_one_fails(draws, outcomes):
    target = dict.fromkeys(outcomes, 0.5)
    assert [verdict(choosing(draws, first), target) for first in (0.5, 0.56)] == ["pass", "fail"]


@pytest.mark.parametrize("common", [(), (0, 0), 7])
def test_a_length_may_first_come_after_many_draws(common):
    def sampler(rng, size):
        rng.random()
        return [common] * (size - 1) + [(0, 0, 0) if 100 < size < 4096 else common]

    assert verdict(sampler, {common: 0.9999, (0, 0, 0): 0.0001}) == "pass"
    if common != 7:
        assert verdict(sampler, {len(common): 0.9999, 3: 0.0001}, statistic=len) == "pass"


def test_a_nested_value_that_is_changed_and_returned_again():
    grid = [[0, 0], [0, 0]]

    def draw(rng):
        grid[0][0] = int(rng.integers(2))
        return grid

    assert verdict(draw, {((0, 0), (0, 0)): 0.5, ((1, 0), (0, 0)): 0.5}) == "pass"


def test_an_object_that_is_changed_and_returned_again():
    class Lattice:
        def __init__(self):
            self.spins = np.zeros(2)

        def refreshed(self, rng):
            self.spins[:] = rng.random(2)
            return self

    assert verdict(Lattice().refreshed, stats.uniform(), statistic=lambda x: x.spins[0]) == "pass"
