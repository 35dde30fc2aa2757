"""The independence sampler: Metropolis-Hastings with a proposal that ignores the state."""

from collections.abc import Callable
from typing import Any

from numpy.random import Generator

from ._kernel import Kernel, LogDensity
from ._metropolis import metropolis_hastings


def independence_sampler(
    log_density: LogDensity, draw: Callable[[Generator], Any], log_proposal: LogDensity
) -> Kernel:
    """A reversible kernel, which mixes well if the proposal's tails cover the target's.

    Parameters
    ----------
    draw
        ``draw(rng)`` is one candidate.
    log_proposal
        Its log density, up to a constant.
    """
    return metropolis_hastings(log_density, lambda rng, _: draw(rng), lambda _, y: log_proposal(y))
