"""The Gibbs sampler: each coordinate is drawn from its law given the others."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.random import Generator

from ..direct._protocol import Array
from ._kernel import Kernel, Order, require_order


def gibbs(
    conditionals: Sequence[Callable[[Generator, Array], float]], *, order: Order = "fixed"
) -> Kernel:
    """A kernel on vectors, which it returns as float64.

    Parameters
    ----------
    conditionals
        ``conditionals[i](rng, x)`` draws coordinate i given the rest of `x`.
    order
        "fixed" sweeps over all coordinates, which is invariant but in general not reversible.
        "random" updates one coordinate, chosen uniformly, which is reversible.
    """
    require_order(order)
    updates = tuple(conditionals)
    n = len(updates)
    if not n:
        raise ValueError("there must be at least one coordinate to update")

    def step(rng: Generator, x: Any) -> Array:
        y = np.array(x, np.float64)
        if y.shape != (n,):
            raise ValueError(f"the state must have shape {(n,)}, not {y.shape}")
        for i in range(n) if order == "fixed" else (int(n * rng.random()),):
            y[i] = value = updates[i](rng, y)
            if value is None or value != value:
                raise ValueError(f"the update of coordinate {i} gave {value}")
        return y

    return step
