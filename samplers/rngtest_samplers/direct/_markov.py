"""Paths of a finite Markov chain, by inversion of one row at each step."""

import numpy as np
from numpy.typing import ArrayLike

from ._parameters import cumulative, require_integer
from ._protocol import Sampler


def markov_path(initial: ArrayLike, transition: ArrayLike, length: int) -> Sampler:
    """Paths of `length` states, the first from the law `initial`. States count from 0."""
    from ._search import walk

    require_integer("length", length, 1)
    first, rows = cumulative("initial", initial), cumulative("transition", transition, 2)
    if rows.shape != (len(first), len(first)):
        raise ValueError(f"transition must be {len(first)} by {len(first)}, not {rows.shape}")
    for name, law in (("initial", initial), ("each row of transition", transition)):
        if np.abs(np.asarray(law, np.float64).sum(axis=-1) - 1).max() > 1e-9:
            raise ValueError(f"{name} must sum to 1")
    return lambda rng, size: walk(first, rows, rng.random((size, length)))
