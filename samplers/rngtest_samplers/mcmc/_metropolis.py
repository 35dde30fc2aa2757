"""Metropolis-Hastings: accept y with probability min(1, p(y) q(y, x) / (p(x) q(x, y)))."""

import math
from collections.abc import Callable
from typing import Any

from numpy.random import Generator

from ._kernel import Kernel, LogDensity, accepts, log_target_ratio


def metropolis_hastings(
    log_density: LogDensity, propose: Kernel, log_proposal: Callable[[Any, Any], float] | None
) -> Kernel:
    """A reversible kernel on states of any type.

    Parameters
    ----------
    propose
        ``propose(rng, x)`` draws a candidate, and leaves `x` as it is.
    log_proposal
        ``log_proposal(x, y)`` is the log density of proposing `y` from `x`. None declares that the
        proposal is symmetric.
    """

    def step(rng: Generator, x: Any) -> Any:
        y = propose(rng, x)
        log_ratio = log_target_ratio(log_density, x, y)
        # Off the support, the density of the way back need not be defined.
        if log_proposal is not None and log_ratio > -math.inf:
            log_ratio += log_proposal(y, x) - log_proposal(x, y)
        return y if accepts(rng, log_ratio) else x

    return step
