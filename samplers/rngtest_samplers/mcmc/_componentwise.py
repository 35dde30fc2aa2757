"""Componentwise Metropolis-Hastings: each coordinate is proposed and accepted on its own."""

import math
from collections.abc import Callable, Sequence

from numpy.random import Generator

from ..direct._protocol import Array
from ._gibbs import gibbs
from ._kernel import Kernel, LogDensity, Order, accepts, log_target_ratio


def componentwise(
    log_density: LogDensity,
    proposals: Sequence[Callable[[Generator, Array], float]],
    log_proposal: Callable[[int, Array, Array], float] | None,
    *,
    order: Order = "fixed",
) -> Kernel:
    """A kernel on vectors, which it returns as float64.

    Parameters
    ----------
    proposals
        ``proposals[i](rng, x)`` draws a candidate for coordinate i.
    log_proposal
        ``log_proposal(i, x, y)`` is the log density of proposing ``y[i]`` from `x`. None declares
        that every proposal is symmetric.
    order
        As for `gibbs`.
    """
    candidates = tuple(proposals)

    def update_of(i: int) -> Callable[[Generator, Array], float]:
        def update(rng: Generator, x: Array) -> float:
            y = x.copy()
            y[i] = candidates[i](rng, x)
            log_ratio = log_target_ratio(log_density, x, y)
            if log_proposal is not None and log_ratio > -math.inf:
                log_ratio += log_proposal(i, y, x) - log_proposal(i, x, y)
            return float(y[i] if accepts(rng, log_ratio) else x[i])

        return update

    return gibbs([update_of(i) for i in range(len(candidates))], order=order)
