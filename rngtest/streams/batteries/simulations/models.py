"""The battery's table: each model's parameters, size and checks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.random import Generator

from rngtest.compiled import Array
from rngtest.streams.batteries.simulations.tallies import (
    BATCHES,
    BatchMeans,
    Counts,
    Normals,
    Tally,
)
from rngtest_samplers import simulations as sim

# The default size is reached at this stage. Each stage doubles the replicates.
FULL_STAGE = 12
_FEWEST_INDEPENDENT = 256
_PIECE_UNIFORMS = 1 << 17

_SIDE, _CRITICAL = 16, float(np.arcsinh(1)) / 2
_COMPOSITE = 79 * 157
_LOANS = [(1 + i % 5, 0.02 + 0.02 * (i % 3), i % 2) for i in range(30)]
# Simulated, and good to 0.002.
_TRIMMED = {1: 1.018, 2: 1.045, 3: 1.075, 6: 1.189, 11: 1.487}

# Gives one array for each of a model's checks.
Draw = Callable[[Generator, int], Sequence[Array]]
Start = tuple[Draw, Sequence[Tally]]


@dataclass(frozen=True)
class Model:
    """`size` replicates are run by default, and each draws at most `cost` uniforms.

    `quantities` says what each check estimates. A model with a `batch` is run in pieces of exactly
    that length, and the first piece is its burn-in.
    """

    start: Callable[[], Start]
    size: int
    cost: int
    unit: str
    quantities: dict[str, str]
    batch: int = 0
    judged: bool = True

    @property
    def piece(self) -> int:
        """The most replicates in one call."""
        return self.batch or _PIECE_UNIFORMS // self.cost

    def size_at(self, stage: int) -> int:
        """The replicates up to the end of a stage: none, while they would be too few to weigh."""
        size = self.size << stage >> FULL_STAGE
        return size if size >= (self.batch * BATCHES or _FEWEST_INDEPENDENT) else 0


def _counted(draw: Callable[[Generator, int], Array], law: Array) -> Start:
    return lambda rng, size: [draw(rng, size)], [Counts(law)]


def _chance(draw: Callable[[Generator, int], Array], probability: float) -> Start:
    return _counted(draw, np.array([1 - probability, probability]))


def _needle() -> Start:
    return _chance(sim.buffon_needles, sim.buffon_probability())


def _walk() -> Start:
    first, last = sim.first_return_law(), sim.last_zero_law()
    halves = np.arange(len(first))
    tallies = [Counts(first, 1.0 * (halves == 0)), Counts(last, 2 * halves)]
    return lambda rng, size: [times // 2 for times in sim.walk_zeros(rng, size)], tallies


def _coverage() -> Start:
    return _chance(sim.clopper_pearson_trials, sim.clopper_pearson_coverage())


def _trimmed() -> Start:
    def draw(rng: Generator, size: int) -> Sequence[Array]:
        return list(24 * sim.trimmed_means(rng, size, n=24, cuts=list(_TRIMMED)).T ** 2)

    return draw, [BatchMeans(ratio) for ratio in _TRIMMED.values()]


def _normal_mean() -> Start:
    def draw(rng: Generator, size: int) -> Sequence[Array]:
        mean, average, following = sim.normal_mean_trials(rng, size)
        centre = sim.normal_mean_posterior(average)[0]
        return mean - centre, following - centre

    return draw, [Normals(deviation) for deviation in sim.normal_mean_posterior(0.0)[1:]]


def _ising() -> Start:
    spins = np.ones((_SIDE, _SIDE), np.int8)
    energy, heat = sim.ising_energy_and_heat(_SIDE)

    def draw(rng: Generator, size: int) -> Sequence[Array]:
        energies = sim.wolff_energies(rng, size, spins)
        # Squares about the exact mean make the specific heat a plain average, without bias.
        return -energies, (_CRITICAL * _SIDE * (energies - energy)) ** 2

    return draw, [BatchMeans(-energy), BatchMeans(heat)]


def _chain(steps: Callable[..., Array], truth: float) -> Start:
    state = 0

    def draw(rng: Generator, size: int) -> Sequence[Array]:
        nonlocal state
        path = steps(rng, size, start=state)
        state = path[-1]
        return [path]

    return draw, [BatchMeans(truth)]


def _queue() -> Start:
    return _chain(sim.queue_waits, sim.queue_mean_wait())


def _inventory() -> Start:
    law = sim.inventory_law()
    return _chain(sim.inventory_levels, float(law @ np.arange(len(law))))


def _credit() -> Start:
    return _counted(partial(sim.credit_losses, loans=_LOANS), sim.credit_loss_law(_LOANS))


def _euler() -> Start:
    mean, deviation = sim.ornstein_uhlenbeck_euler_law()

    def draw(rng: Generator, size: int) -> Sequence[Array]:
        return [sim.euler_paths(rng, size, np.negative, lambda _: 1.0)[:, -1] - mean]

    return draw, [Normals(deviation)]


def _quicksort() -> Start:
    return _counted(sim.quicksort_comparisons, sim.quicksort_law())


def _primality() -> Start:
    draw = partial(sim.miller_rabin_trials, n=_COMPOSITE)
    return _chance(draw, sim.false_witness_share(_COMPOSITE))


def _queens() -> Start:
    return _counted(sim.queens_placements, sim.queens_law())


_WALK = {
    "walk/first-return": "the share of 64-step walks that never return to 0",
    "walk/last-zero": "the mean time of a 64-step walk's last visit to 0",
}
_CUTS = {
    f"trimmed-mean/{cut}": f"the variance ratio of a mean of 24 normals, {cut} cut from each end"
    for cut in _TRIMMED
}
_NORMAL_MEAN = {
    "normal-mean/posterior": "the variance of a normal mean about its posterior mean",
    "normal-mean/predictive": "the variance of the next observation about the posterior mean",
}
_ISING = {
    "ising/energy": "-E/N of the critical 16 by 16 Ising model, by Wolff clusters",
    "ising/specific-heat": "C/N of the critical 16 by 16 Ising model, by Wolff clusters",
}

# fmt: off
MODELS = (
    Model(_needle, 2**23, 2, "needles", {"buffon": "the share of needles that cross a line"}),
    Model(_walk, 2**20, 64, "walks", _WALK),
    Model(_coverage, 2**20, 20, "intervals",
          {"coverage": "the coverage of 95% Clopper-Pearson intervals"}),
    Model(_trimmed, 2**18, 24, "samples", _CUTS, batch=128, judged=False),
    Model(_normal_mean, 2**20, 8, "experiments", _NORMAL_MEAN),
    Model(_queue, 2**23, 2, "customers", {"queue": "the mean wait in an M/M/1 queue"}, batch=4096),
    Model(_inventory, 2**23, 1, "days",
          {"inventory": "the mean stock of an (s, S) inventory"}, batch=2048),
    Model(_credit, 2**18, 32, "years", {"credit": "the mean loss of a credit portfolio"}),
    Model(_euler, 2**19, 16, "paths",
          {"euler": "the variance at the end of an Ornstein-Uhlenbeck Euler scheme"}),
    Model(_quicksort, 2**18, 32, "sorts",
          {"quicksort": "the mean number of comparisons to sort 32 keys"}),
    Model(_primality, 2**21, 1, "bases",
          {"primality": f"the share of false Miller-Rabin witnesses for {_COMPOSITE}"}),
    Model(_queens, 2**17, 512, "searches",
          {"queens": "the mean number of placements to solve 8 queens, with restarts"}),
    # A cluster draws its first site, and tries each bond at most once.
    Model(_ising, 2**20, 1 + 2 * _SIDE**2, "clusters", _ISING, batch=512),
)
# fmt: on
