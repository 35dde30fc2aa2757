"""Exact laws of small Ising lattices."""

import numpy as np

from ..direct._protocol import Array


def energy(spins: Array, periodic: bool) -> Array:
    """Of each lattice in a stack."""
    total = np.zeros(len(spins), np.int64)
    for lattice in (spins, spins.swapaxes(1, 2)):
        total -= (lattice[:, 1:] * lattice[:, :-1]).sum(axis=(1, 2))
        if periodic:
            total -= (lattice[:, 0] * lattice[:, -1]).sum(axis=1)
    return total


def configuration_law(side: int, beta: float, periodic: bool) -> dict[int, float]:
    """By enumeration. Bit ``row * side + column`` is set where the spin is up."""
    bits = np.arange(2 ** (side * side))[:, None] >> np.arange(side * side) & 1
    energies = energy((2 * bits - 1).reshape(-1, side, side), periodic)
    weights = np.exp(-beta * (energies - energies.min()))
    return dict(enumerate((weights / weights.sum()).tolist()))


def energy_law(side: int, beta: float) -> dict[int, float]:
    """For a free boundary, by a transfer matrix that adds one site at a time.

    ``counts[front, k]`` is the number of configurations so far with k disagreeing pairs, whose
    latest spin in each column is a bit of `front`.
    """
    bonds, front = 2 * side * (side - 1), np.arange(2**side)
    counts = np.zeros((len(front), bonds + 1))
    counts[front, np.bitwise_count((front ^ front >> 1) % 2 ** (side - 1))] = 1
    for column in list(range(side)) * (side - 1):
        # No count reaches the last column early, so a roll is a shift.
        counts = counts + np.roll(counts[front ^ 1 << column], 1, axis=1)
        if column:
            differs = (front >> column ^ front >> (column - 1)) & 1 == 1
            counts[differs] = np.roll(counts[differs], 1, axis=1)
    weights = counts.sum(axis=0) * np.exp(-2.0 * beta * np.arange(bonds + 1))
    return {2 * k - bonds: p for k, p in enumerate((weights / weights.sum()).tolist()) if p}
