"""The reference kernels against theory and enumeration."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

from rngtest_samplers import mcmc
from rngtest_samplers.catalogue import KERNELS, SAMPLERS


def mean_under(weights, values):
    return np.average(values, weights=weights)


def bonds(s):
    return (s[1:] * s[:-1]).sum() + (s[:, 1:] * s[:, :-1]).sum()


def normal(x):
    return -np.sum(np.square(x)) / 2


BONDS = np.array([bonds(np.reshape(s, (3, 3))) for s in itertools.product((-1, 1), repeat=9)])
LEVELS = np.array([2.0, 1.0, 2.5, 1.5, 0.0, 1.0, 3.0, 0.5])
# Each target's functions of the state, and their expected values.
NORMAL = (lambda x: (x, x * x), (0, 1))
PAIR = (lambda x: (x[0], x[1] ** 2, x[0] * x[1]), (0, 1, 0.8))
GAMMA = (lambda x: (x, x * x), (3, 12))
GEOMETRIC = (float, mean_under(0.5 ** np.arange(8), np.arange(8)))
ISING = (lambda s: (s.sum(), bonds(s)), (0, mean_under(np.exp(0.4 * BONDS), BONDS)))
STEPS = (lambda x: (len(x.jumps), x(0.3), x(0.3) ** 2), (3, 0, 1))
MOMENTS = {
    "metropolis_discrete": GEOMETRIC,
    "metropolis_hastings": GAMMA,
    "independence_sampler": NORMAL,
    "random_walk": NORMAL,
    "componentwise_fixed_order": PAIR,
    "componentwise_random_order": PAIR,
    "gibbs_fixed_order": PAIR,
    "gibbs_random_order": PAIR,
    "ising_gibbs_fixed_order": ISING,
    "ising_gibbs_random_order": ISING,
    "reversible_jump": (lambda x: (len(x), x[-1] ** 2), (1.6, 1)),
    "birth_death_fresh": STEPS,
    "birth_death_split": STEPS,
    "simulated_annealing": (lambda x: LEVELS[x], mean_under(np.exp(-LEVELS), LEVELS)),
    "no_hastings_factor": GAMMA,
    "no_jacobian": STEPS,
    "simultaneous_gibbs": PAIR,
    "rejections_dropped": GEOMETRIC,
}


def largest_z(values, expected):
    values = np.asarray(values, float)
    return np.max(abs(values.mean(axis=0) - expected) / stats.sem(values))


@pytest.mark.parametrize("name", KERNELS)
def test_only_sound_kernels_keep_the_moments(name):
    kernel, rng = KERNELS[name].make(), np.random.default_rng(1)
    f, expected = MOMENTS[name]
    ends = [mcmc.run_chain(kernel.step, rng, kernel.draw_exact(rng), 10)[-1] for _ in range(1500)]
    z = largest_z([f(x) for x in ends], expected)
    assert z > 10 if KERNELS[name].flaw else z < 4


@pytest.mark.parametrize("name", KERNELS)
def test_kernels_move_repeatably_and_leave_their_input(name):
    assert name not in SAMPLERS
    kernel = KERNELS[name].make(**KERNELS[name].defaults)
    start = kernel.draw_exact(np.random.default_rng(2))
    before = repr(start)
    one, two = (mcmc.run_chain(kernel.step, np.random.default_rng(3), start, 60) for _ in "12")
    assert repr(start) == before
    assert repr(one) == repr(two)
    assert len(set(map(repr, one))) > 1
    assert all(isinstance(f(one[-1]), float) for f in (kernel.functions or {}).values())


def test_discrete_matrix_is_in_detailed_balance_and_is_what_the_kernel_does():
    weights = np.array([1.0, 2, 5, 0])
    proposal = [[0, 0.5, 0.3, 0.2], [0.1, 0.2, 0.7, 0], [0, 0.9, 0, 0.1], [0.25] * 4]
    step, rng = mcmc.discrete_metropolis_hastings(weights, proposal), np.random.default_rng(4)
    flow = weights[:, None] * step.matrix
    assert flow == pytest.approx(flow.T)
    assert step.matrix.sum(axis=1) == pytest.approx(1)
    for x, row in enumerate(step.matrix):
        seen = np.bincount([step(rng, x) for _ in range(4000)], minlength=4) / 4000
        assert (abs(seen - row) <= 4 * np.sqrt(row * (1 - row) / 4000)).all()


@pytest.mark.parametrize("order", ["fixed", "random"])
def test_only_the_random_order_is_reversible(order):
    kernel, rng = KERNELS[f"gibbs_{order}_order"].make(), np.random.default_rng(5)
    pairs = [(x, kernel.step(rng, x)) for x in (kernel.draw_exact(rng) for _ in range(4000))]
    z = largest_z([x[0] * y[1] - y[0] * x[1] for x, y in pairs], 0)
    assert z < 4 if kernel.reversible else z > 10


@pytest.mark.parametrize("name", ["birth_death_fresh", "birth_death_split"])
def test_number_of_jumps_becomes_poisson(name):
    step, rng = KERNELS[name].make(rate=1.0).step, np.random.default_rng(6)
    chain = mcmc.run_chain(step, rng, mcmc.StepFunction((), (0.0,)), 40_000, burn_in=500)
    hits = np.array([len(x.jumps) for x in chain])[:, None] == np.arange(4)
    assert largest_z(hits.reshape(40, -1, 4).mean(axis=1), stats.poisson(1).pmf(range(4))) < 4


def test_componentwise_applies_the_hastings_factor():
    step = mcmc.componentwise(
        lambda x: -x.sum(),
        [lambda rng, x: rng.exponential(3)] * 2,
        lambda i, x, y: -y[i] / 3,
    )
    rng = np.random.default_rng(7)
    ends = [mcmc.run_chain(step, rng, rng.exponential(size=2), 4)[-1] for _ in range(1500)]
    assert largest_z(ends, 1) < 4


def test_random_walk_on_arrays():
    step, rng = mcmc.random_walk(normal, [1, 2]), np.random.default_rng(8)
    assert largest_z([step(rng, rng.normal(size=2)) ** 2 for _ in range(3000)], 1) < 4


def test_annealing_leaves_a_local_minimum_for_the_global_one():
    x, energy = mcmc.simulated_annealing(
        lambda x: x * x + 10 * (1 - math.cos(2 * math.pi * x)),
        lambda rng, x: x + rng.normal(0, 0.3),
        np.random.default_rng(9),
        4.0,
        np.geomspace(20, 0.01, 10_000),
    )
    assert abs(x) < 0.01
    assert energy < 0.02


def test_burn_in_and_thinning():
    assert mcmc.run_chain(lambda _, x: x + 1, None, 0, 3, burn_in=5, thin=2) == [7, 9, 11]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda rng: mcmc.random_walk(normal, 0), "scale"),
        (lambda rng: mcmc.random_walk(normal, [1, 2])(rng, 0.0), "shape"),
        (lambda rng: mcmc.random_walk(lambda x: -math.inf)(rng, 0.0), "current state"),
        (lambda rng: mcmc.random_walk(lambda x: math.nan if x else 0)(rng, 0.0), "nan"),
        (lambda rng: mcmc.discrete_metropolis_hastings([1, 1], np.ones((2, 2))), "sum to 1"),
        (lambda rng: mcmc.discrete_metropolis_hastings([1, 1], np.eye(2))(rng, -1), "state"),
        (lambda rng: mcmc.gibbs([normal], order="up"), "order"),
        (lambda rng: mcmc.ising_gibbs(2, 0.4)(rng, np.zeros((2, 2))), "spin"),
        (lambda rng: mcmc.reversible_jump(normal, {}), "empty"),
        (lambda rng: mcmc.StepFunction((0.6, 0.4), (0, 0, 0)), "increase"),
        (lambda rng: mcmc.simulated_annealing(abs, None, rng, 0, [0]), "temperature"),
        (lambda rng: KERNELS["gibbs_fixed_order"].make(rho=1), "rho"),
        (lambda rng: KERNELS["random_walk"].make(width=1), "unknown"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call(np.random.default_rng(10))
