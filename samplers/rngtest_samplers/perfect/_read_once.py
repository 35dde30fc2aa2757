"""Read-once coupling from the past (Wilson, 2000).

Time runs forward in blocks. The state just before the second block that coalesces is exact.
"""

from collections.abc import Iterable
from typing import Any

from numpy.random import Generator

from ..direct._parameters import require_integer
from ..direct._protocol import Array
from ._chain import Chain, ComposingSampler, Noise, Update
from ._sampler import MAX_STEPS


class ReadOnce(ComposingSampler):
    def __init__(self, chain: Chain, block: int, max_steps: int) -> None:
        super().__init__(chain, max_steps)
        require_integer("block", block, 1, self.max_steps // 2)
        self._block = int(block)

    def _plain(self, rng: Generator) -> tuple[int, int]:
        position = None
        for steps in range(self._block, self.max_steps + 1, self._block):
            image = list(range(len(self.states)))
            for _ in range(self._block):
                step = self._chain.random_map(rng)
                image = [step[j] for j in image]
            if len(set(image)) == 1:
                if position is not None:
                    return position, steps
                position = image[0]
            elif position is not None:
                position = image[position]
        raise self._exhausted()

    def _compiled(self, table: Array, keys: Array) -> tuple[Array, Array]:
        from ._loops import read_once

        return read_once(table, self._block, keys, self.max_steps)


def read_once_cftp(
    update: Update,
    states: Iterable[Any],
    *,
    block: int,
    noise: Noise = None,
    max_steps: int = MAX_STEPS,
) -> ReadOnce:
    """As `cftp`, but forward in time.

    Parameters
    ----------
    block
        Steps in a block. Any length at which all paths can meet is exact; one at which they do
        about half the time is quick.
    """
    return ReadOnce(Chain(update, states, noise), block, max_steps)
