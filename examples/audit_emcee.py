"""Audit emcee's stretch move. The state is a whole ensemble of walkers."""

import emcee
import numpy as np

import rngtest

WALKERS, SCALES = 8, np.array([1.0, 5.0])
sampler = emcee.EnsembleSampler(
    WALKERS, 2, lambda x: -((x / SCALES) ** 2).sum(axis=1) / 2, vectorize=True
)


def step(rng, walkers):
    seeded = np.random.RandomState(rng.integers(2**32)).get_state()
    start = emcee.State(walkers, random_state=seeded)
    return sampler.run_mcmc(start, 1, store=False, skip_initial_state_check=True).coords


def draw_exact(rng):
    return SCALES * rng.normal(size=(WALKERS, 2))


result = rngtest.audit_kernel(step, draw_exact, seed=1)
print(result)
result.assert_passed()
