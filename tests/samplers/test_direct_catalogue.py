"""Every entry of the catalogue against its target, by plain SciPy tests."""

import re
import subprocess
import sys
from collections import Counter
from itertools import combinations, permutations
from math import comb, perm

import numpy as np
import pytest
from scipy import stats

from rngtest_samplers.catalogue import SAMPLERS

LEVEL = 1e-6
SOUND = [name for name, entry in SAMPLERS.items() if not entry.flaw]
CASES = [(name, {}) for name in SOUND]
CASES += [
    (name, {key: end})
    for name in SOUND
    for key, ends in SAMPLERS[name].ranges.items()
    for end in ends
]
CASES += [(name, {"a": 0.3, "b": 0.7}) for name in ("beta_rejection", "beta_gammas")]


def table_p(draws, law):
    counts = Counter(map(tuple, draws.tolist()) if draws.ndim > 1 else draws.tolist())
    if counts.keys() - law.keys():
        return 0.0
    observed = np.array([counts[outcome] for outcome in law])
    expected = len(draws) * np.array(list(law.values()), float)
    rare = expected < 4
    if rare.any():
        observed, expected = (np.append(x[~rare], x[rare].sum()) for x in (observed, expected))
    return stats.chisquare(observed, expected).pvalue


def uniform_p(u):
    edges = np.r_[0, 3e-4, np.linspace(0.02, 0.98, 49), 1 - 3e-4, 1]
    cells = stats.chisquare(np.histogram(u, edges)[0], len(u) * np.diff(edges))
    pairs = np.histogram2d(u[:-1:2], u[1::2], 6, [(0, 1), (0, 1)])[0]
    return min(cells.pvalue, stats.chisquare(pairs.ravel()).pvalue)


def direction_p(points):
    half = (points.shape[1] - 1) / 2
    return min(uniform_p(stats.beta.cdf((x + 1) / 2, half, half)) for x in points.T[[0, -1]])


def named_p(draws, target):
    numbers = [int(number) for number in re.findall(r"\d+", target)]
    n, k = numbers[0], numbers[-1]
    assert draws.shape[1] == k
    if target.startswith("ball"):
        radius = np.linalg.norm(draws, axis=1)
        return min(uniform_p(radius**n), direction_p(draws / radius[:, None]))
    assert (np.diff(np.sort(draws)) > 0).all()
    if target.startswith("subset"):
        return table_p(draws, dict.fromkeys(combinations(range(n), k), 1 / comb(n, k)))
    if perm(n, k) > 1000:
        draws, k = draws[:, [0, -1]], 2
    if perm(n, k) > 1000:
        draws, k = draws[:, 1:], 1
    return table_p(draws, dict.fromkeys(permutations(range(n), k), 1 / perm(n, k)))


def p_value(rng, draws, target):
    if isinstance(target, str):
        return named_p(draws, target)
    if isinstance(target, dict):
        return table_p(draws, target)
    if hasattr(target, "cov"):
        white = np.linalg.solve(np.linalg.cholesky(target.cov), draws.T)
        return uniform_p(stats.norm.cdf(white.T.ravel()))
    if draws.ndim > 1:
        assert np.allclose(np.linalg.norm(draws, axis=1), 1)
        return direction_p(draws)
    u = target.cdf(draws)
    if draws.dtype.kind == "i":
        u -= rng.random(len(u)) * target.pmf(draws)
    return uniform_p(u)


@pytest.mark.parametrize(("name", "parameters"), CASES, ids=str)
def test_sound_entries_follow_their_targets(name, parameters, rng):
    sampler, target = SAMPLERS[name].make(**parameters)
    draws = sampler(rng, 40_000)
    assert np.isfinite(draws).all()
    assert p_value(rng, draws, target) > LEVEL


@pytest.mark.parametrize("name", [name for name in SAMPLERS if name not in SOUND])
def test_flawed_twins_are_caught(name, rng):
    sampler, target = SAMPLERS[name].make()
    draws = sampler(rng, 400_000)
    if name == "float32_uniform":
        # Among 2^53 values, 400000 draws have a tie with probability 1e-5.
        assert len(draws) - len(np.unique(draws)) > 10
    else:
        assert p_value(rng, draws, target) < LEVEL


@pytest.mark.parametrize("name", SAMPLERS)
def test_any_size_and_the_same_draws_from_the_same_seed(name):
    sampler, _ = SAMPLERS[name].make(**SAMPLERS[name].defaults)
    first = sampler(np.random.default_rng(2), 101)
    for size in (0, 1, 3):
        assert sampler(np.random.default_rng(3), size).shape == (size, *first.shape[1:])
    assert np.array_equal(sampler(np.random.default_rng(2), 101), first)


@pytest.mark.parametrize("name", SAMPLERS)
def test_bad_parameters_are_named(name):
    entry = SAMPLERS[name]
    for key, default in entry.defaults.items():
        for bad in [np.nan, np.inf, -2] + [2.5] * isinstance(default, int):
            with pytest.raises(ValueError, match=f"^{key} must"):
                entry.make(**{key: bad})
    with pytest.raises(ValueError, match="colour"):
        entry.make(colour=1)


def test_importing_the_catalogue_loads_nothing_heavy():
    code = "import sys, rngtest_samplers.catalogue; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"scipy", "numba", "rngtest"} & set(loaded)
