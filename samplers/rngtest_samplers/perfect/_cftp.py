"""Coupling from the past (Propp and Wilson, 1996), with all states tracked.

The map from time -t to time 0 is extended one step into the past until it is constant. It holds
all that matters of the numbers used so far, so none is stored.
"""

from collections.abc import Iterable
from typing import Any

from numpy.random import Generator

from ..direct._protocol import Array
from ._chain import Chain, ComposingSampler, Noise, Update
from ._sampler import MAX_STEPS


def look_back(chain: Chain, rng: Generator, limit: int) -> tuple[int, int] | None:
    """The common position at time 0 and the steps it took, if at most `limit`."""
    image = list(range(len(chain.states)))
    for steps in range(1, limit + 1):
        image = [image[j] for j in chain.random_map(rng)]
        if len(set(image)) == 1:
            return image[0], steps
    return None


class Cftp(ComposingSampler):
    def _plain(self, rng: Generator) -> tuple[int, int]:
        if found := look_back(self._chain, rng, self.max_steps):
            return found
        raise self._exhausted()

    def _compiled(self, table: Array, keys: Array) -> tuple[Array, Array]:
        from ._loops import from_the_past

        return from_the_past(table, keys, self.max_steps)


def cftp(
    update: Update, states: Iterable[Any], *, noise: Noise = None, max_steps: int = MAX_STEPS
) -> Cftp:
    """Coupling from the past, for any update function that can coalesce.

    Parameters
    ----------
    update
        ``update(x, u)`` is the state after `x`. All states get the same `u`.
    states
        Every state, each hashable.
    noise
        The law of `u`: uniform on [0, 1) if None, on ``range(noise)``, or ``noise(rng)``.
    max_steps
        A draw that needs more raises `CoalescenceError`.
    """
    return Cftp(Chain(update, states, noise), max_steps)
