"""A table's outcomes stay what they were, whatever a kernel does with them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pytest

import rngtest


def verdict(step, states, **options):
    law = dict.fromkeys(states, 1 / len(states))
    return rngtest.audit_kernel(step, law, n=2000, seed=1, **options).verdict


@dataclass(unsafe_hash=True)
class Spin:
    up: int


class Site:
    def __init__(self, up):
        self.up, self.near = up, None

    @cached_property
    def label(self):
        return str(self.up)


def in_place(chance):
    def step(rng, state):
        state.up = int(rng.random() < chance)
        return state

    return step


@pytest.mark.parametrize(("chance", "expected"), [(0.5, "pass"), (0.7, "fail")])
def test_a_kernel_may_change_a_hashable_state_in_place(chance, expected):
    assert verdict(in_place(chance), [Spin(0), Spin(1)]) == expected


def test_a_state_without_an_equality_may_not_be_changed():
    with pytest.raises(rngtest.InputError, match="a Site is changed in place"):
        verdict(in_place(0.5), [Site(0), Site(1)], functions={"up": lambda site: site.up})


def test_such_a_state_may_fill_a_cache():
    sites = [Site(0), Site(1)]

    def step(rng, site):
        site.near = site.near or sites
        return site.near[rng.integers(2)]

    assert verdict(step, sites, functions={"up": lambda site: int(site.label)}) == "pass"


def test_a_narrow_float_in_a_tuple_stands_for_its_outcome():
    states = [(0.1, 1), (0.7, 2)]

    def step(rng, state):
        x, k = states[rng.integers(2)]
        return np.float32(x), k

    assert verdict(step, states) == "pass"
