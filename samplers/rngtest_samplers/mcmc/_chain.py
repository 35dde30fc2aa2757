"""Running a kernel."""

from typing import Any

from numpy.random import Generator

from ..direct._parameters import require_integer
from ._kernel import Kernel


def run_chain(
    step: Kernel, rng: Generator, start: Any, size: int, *, burn_in: int = 0, thin: int = 1
) -> list[Any]:
    """A list of `size` states of the chain from `start`, which is not among them.

    Parameters
    ----------
    burn_in
        Steps to discard first.
    thin
        Steps for each state that is kept.
    """
    require_integer("size", size, 0)
    require_integer("burn_in", burn_in, 0)
    require_integer("thin", thin, 1)
    x, states = start, []
    for _ in range(burn_in):
        x = step(rng, x)
    for _ in range(size):
        for _ in range(thin):
            x = step(rng, x)
        states.append(x)
    return states
