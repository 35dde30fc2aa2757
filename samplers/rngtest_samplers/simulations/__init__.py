"""Simulations whose answers are known, each with the function that gives the exact answer.

A model is called as ``model(rng, size, ...)``. It draws nothing but ``rng.random()``, one uniform
for each decision, so it shows the generator as a simulation written by hand would see it. A bad
parameter raises `ValueError`.

Examples
--------
>>> import numpy as np
>>> crossed = buffon_needles(np.random.default_rng(1), 100_000)
>>> bool(abs(crossed.mean() - buffon_probability()) < 0.01)
True
"""

from ._credit import credit_loss_law, credit_losses
from ._euler import euler_paths, ornstein_uhlenbeck_euler_law
from ._inference import (
    clopper_pearson_coverage,
    clopper_pearson_trials,
    normal_mean_posterior,
    normal_mean_trials,
    trimmed_means,
)
from ._inventory import inventory_law, inventory_levels
from ._ising import ising_energy_and_heat, wolff_energies
from ._needle import buffon_needles, buffon_probability
from ._primality import false_witness_share, miller_rabin_trials
from ._queens import queens_law, queens_placements
from ._queue import queue_mean_wait, queue_waits
from ._quicksort import quicksort_comparisons, quicksort_law
from ._walk import first_return_law, last_zero_law, walk_zeros

__all__ = [
    "buffon_needles",
    "buffon_probability",
    "clopper_pearson_coverage",
    "clopper_pearson_trials",
    "credit_loss_law",
    "credit_losses",
    "euler_paths",
    "false_witness_share",
    "first_return_law",
    "inventory_law",
    "inventory_levels",
    "ising_energy_and_heat",
    "last_zero_law",
    "miller_rabin_trials",
    "normal_mean_posterior",
    "normal_mean_trials",
    "ornstein_uhlenbeck_euler_law",
    "queens_law",
    "queens_placements",
    "queue_mean_wait",
    "queue_waits",
    "quicksort_comparisons",
    "quicksort_law",
    "trimmed_means",
    "walk_zeros",
    "wolff_energies",
]
