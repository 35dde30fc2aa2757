"""Markov chain Monte Carlo kernels, for your own densities.

A kernel is ``step(rng, x)``: it returns the state after `x`, leaves `x` as it is, and takes all its
randomness from `rng`. Densities are logarithms, need no normalising, and are -inf off the support.

Examples
--------
>>> import numpy as np
>>> step = random_walk(lambda x: -x * x / 2, scale=2.4)
>>> len(run_chain(step, np.random.default_rng(1), 0.0, 1000))
1000
"""

from ._annealing import simulated_annealing
from ._chain import run_chain
from ._componentwise import componentwise
from ._discrete import discrete_metropolis_hastings
from ._gibbs import gibbs
from ._independence import independence_sampler
from ._ising import ising_gibbs
from ._metropolis import metropolis_hastings
from ._random_walk import random_walk
from ._reversible_jump import Move, reversible_jump
from ._step_functions import StepFunction, birth_death

__all__ = [
    "Move",
    "StepFunction",
    "birth_death",
    "componentwise",
    "discrete_metropolis_hastings",
    "gibbs",
    "independence_sampler",
    "ising_gibbs",
    "metropolis_hastings",
    "random_walk",
    "reversible_jump",
    "run_chain",
    "simulated_annealing",
]
