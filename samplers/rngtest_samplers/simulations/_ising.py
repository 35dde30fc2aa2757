"""The Ising model on a periodic square lattice: Wolff's clusters, and the exact solution."""

import math

import numpy as np
from numpy.random import Generator

from .._compiled import jit
from ..direct._protocol import Array
from ._common import between, whole

CRITICAL = math.log(1 + math.sqrt(2)) / 2
_CONTOUR_POINTS = 32


@jit
def _flip_clusters(rng: Generator, spins: Array, around: Array, bond: float, out: Array) -> None:
    sites = len(spins)
    cluster = np.empty(sites + 1, np.uint32)
    for i in range(len(out)):
        cluster[0] = int(rng.random() * sites)
        old = spins[cluster[0]]
        spins[cluster[0]] = -old
        done, found = 0, 1
        while done < found:
            site = cluster[done]
            done += 1
            for direction in range(4):
                other = around[site, direction]
                if spins[other] == old and rng.random() < bond:
                    spins[other] = -old
                    cluster[found] = other
                    found += 1
        total = 0
        for j in range(sites):
            total += spins[j] * (spins[around[j, 0]] + spins[around[j, 2]])
        out[i] = -total / sites


def wolff_energies(rng: Generator, size: int, spins: Array, *, coupling: float = CRITICAL) -> Array:
    """The energy per site after each of `size` flips of a Wolff cluster.

    `spins` is a square array of 1 and -1. It is updated in place, so another call continues the
    chain. `coupling` is J / kT, by default the critical one. The energies are correlated, and the
    first ones depend on the start.
    """
    bond = -math.expm1(-2 * between(coupling, "coupling"))
    square = isinstance(spins, np.ndarray) and spins.ndim == 2 and len(spins) == spins.shape[1] > 1
    if not square or spins.dtype.kind not in "if" or (np.abs(spins) != 1).any():
        raise ValueError("spins must be a square array of 1 and -1, at least 2 by 2")
    sites = np.arange(spins.size, dtype=np.uint32).reshape(spins.shape)
    around = [np.roll(sites, shift, axis).ravel() for axis in (1, 0) for shift in (-1, 1)]
    flat, energies = spins.astype(np.int8).ravel(), np.empty(whole(size, "size"))
    _flip_clusters(rng, flat, np.column_stack(around), bond, energies)
    spins[...] = flat.reshape(spins.shape)
    return energies


def _log_partition(side: int, coupling: Array) -> Array:
    """Kaufman's sum of four products, at a column of complex couplings."""
    angles = np.pi * np.arange(2 * side) / side
    gamma = np.arccosh(np.cosh(2 * coupling) / np.tanh(2 * coupling) - np.cos(angles))
    gamma[:, :1] = 2 * coupling + np.log(np.tanh(coupling))  # changes sign at the critical point
    even, odd = side * gamma[:, ::2] / 2, side * gamma[:, 1::2] / 2
    first = (odd + np.log(1 + np.exp(-2 * odd))).sum(axis=1)
    third = (even + np.log(1 + np.exp(-2 * even))).sum(axis=1)
    rest = np.tanh(odd).prod(axis=1) + np.exp(third - first) * (1 + np.tanh(even).prod(axis=1))
    front = side**2 / 2 * np.log(2 * np.sinh(2 * coupling[:, 0]))
    return np.asarray(front + first + np.log((1 + rest) / 2))


def ising_energy_and_heat(side: int, *, coupling: float = CRITICAL) -> tuple[float, float]:
    """The exact mean energy and specific heat, both per site, of `side` by `side` spins.

    The specific heat is (coupling * side)^2 times the variance of the energy per site. `side` is
    at most 128, and `coupling` lies between 0.05 and 2.
    """
    side, coupling = whole(side, "side", 2, 128), between(coupling, "coupling", 0.05, 2)
    # Cauchy's formula gives the derivatives without the cancellation of finite differences.
    radius = min(0.05 / side, coupling / 8)
    circle = radius * np.exp(2j * np.pi * np.arange(_CONTOUR_POINTS) / _CONTOUR_POINTS)
    taylor = np.fft.fft(_log_partition(side, coupling + circle[:, None])).real
    taylor /= _CONTOUR_POINTS * side**2
    return float(-taylor[1] / radius), float(2 * taylor[2] * (coupling / radius) ** 2)
