"""Composition: choose a component, then draw from it."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from ._inversion import discrete_bisection, exponential
from ._protocol import Array, Sampler


def composition(weights: ArrayLike, components: Sequence[Sampler]) -> Sampler:
    """The mixture of the components, in proportion to the weights."""
    choose = discrete_bisection(weights)
    if np.size(weights) != len(components):
        raise ValueError(f"{np.size(weights)} weights do not match {len(components)} components")

    def sample(rng: Generator, size: int) -> Array:
        chosen = choose(rng, size)
        counts = np.bincount(chosen, minlength=len(components))
        grouped = np.concatenate(
            [draw(rng, int(count)) for draw, count in zip(components, counts, strict=True)]
        )
        draws = np.empty_like(grouped)
        draws[np.argsort(chosen, kind="stable")] = grouped
        return draws

    return sample


def laplace() -> Sampler:
    """The density exp(-abs(x)) / 2, as an exponential with a random sign."""
    magnitude = exponential()
    return lambda rng, size: magnitude(rng, size) * (2 * rng.integers(0, 2, size) - 1)
