"""Simulated annealing: Metropolis steps for exp(-energy / T), as the temperature T falls."""

import math
from collections.abc import Callable, Iterable
from typing import Any

from numpy.random import Generator

from ._kernel import Kernel, accepts, require_positive


def _cool(
    energy: Callable[[Any], float], propose: Kernel, rng: Generator, x: Any, level: float, t: float
) -> tuple[Any, float]:
    y = propose(rng, x)
    if not (proposed := energy(y)) > -math.inf:
        raise ValueError(f"energy is {proposed} at {y!r}; return inf for a forbidden state")
    return (y, proposed) if accepts(rng, (level - proposed) / t) else (x, level)


def at_temperature(energy: Callable[[Any], float], propose: Kernel, temperature: float) -> Kernel:
    return lambda rng, x: _cool(energy, propose, rng, x, energy(x), temperature)[0]


def simulated_annealing(
    energy: Callable[[Any], float],
    propose: Kernel,
    rng: Generator,
    start: Any,
    temperatures: Iterable[float],
) -> tuple[Any, float]:
    """The state of lowest energy that was visited, and that energy.

    Parameters
    ----------
    propose
        ``propose(rng, x)`` draws a candidate from a symmetric law, and leaves `x` as it is.
    temperatures
        One for each step, such as ``numpy.geomspace(10, 0.01, 10_000)``.
    """
    x, level = best = start, energy(start)
    if not math.isfinite(level):
        raise ValueError(f"energy must be finite at the start, not {level}")
    for temperature in temperatures:
        require_positive("a temperature", temperature)
        x, level = _cool(energy, propose, rng, x, level, temperature)
        if level < best[1]:
            best = x, level
    return best
