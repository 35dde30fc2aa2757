"""The Ising sampler and its exact laws against plain enumeration."""

import numpy as np
import pytest

from rngtest_samplers import perfect
from rngtest_samplers.catalogue import SAMPLERS


def enumerate_lattice(side, periodic):
    """The energy and |M| of every configuration."""
    s = 2 * (np.arange(2 ** (side * side)) >> np.arange(side * side)[:, None] & 1) - 1
    energy = 0
    for i, j in np.ndindex(side, side):
        for k, m in [(i + 1, j), (i, j + 1)]:
            if periodic or max(k, m) < side:
                energy = energy - s[i * side + j] * s[k % side * side + m % side]
    return energy, abs(s.sum(axis=0))


@pytest.mark.parametrize(
    ("name", "means"),
    [("ising_free", (-7.9522227, 5.8320472)), ("ising_periodic", (-13.5048652, 8.3257280))],
)
def test_mean_energy_and_magnetisation(name, means):
    sampler, target = SAMPLERS[name].make()
    law = np.array([target[code] for code in range(2**16)])
    draws = sampler(np.random.default_rng(1), 100_000)
    assert sampler.look_backs.total() == len(draws)
    for values, mean in zip(enumerate_lattice(4, name == "ising_periodic"), means, strict=True):
        assert law @ values == pytest.approx(mean, abs=1e-7)
        error = np.sqrt(law @ (values - mean) ** 2 / len(draws))
        assert abs(values[draws].mean() - mean) < 5 * error


@pytest.mark.parametrize("side", [2, 3, 4])
def test_the_transfer_matrix_agrees_with_enumeration(side):
    levels, counts = np.unique(enumerate_lattice(side, False)[0], return_counts=True)
    weights = counts * np.exp(-0.3 * levels)
    expected = dict(zip(levels.tolist(), weights / weights.sum(), strict=True))
    target = SAMPLERS["ising_energy"].make(side=side, beta=0.3)[1]
    assert target == pytest.approx(expected, rel=1e-12)


def test_the_energy_of_a_larger_lattice():
    sampler, target = SAMPLERS["ising_energy"].make()
    levels, law = np.array(list(target.items())).T
    error = np.sqrt(law @ (levels - law @ levels) ** 2 / 30_000)
    assert abs(sampler(np.random.default_rng(1), 30_000).mean() - law @ levels) < 5 * error


def test_a_large_lattice_near_the_critical_point():
    spins = perfect.ising(64, 0.4, periodic=True)(np.random.default_rng(1), 1)
    assert spins.shape == (1, 64, 64)
    assert set(spins.flat) == {-1, 1}
