"""The three classic mistakes in coupling from the past, as negative controls."""

from numpy.random import Generator

from ..direct._parameters import require_integer
from ..direct._protocol import Array
from ._cftp import look_back
from ._chain import Chain, ComposingSampler
from ._sampler import MAX_STEPS


class ForwardCoupling(ComposingSampler):
    """Runs into the future, and returns the state where the paths first meet."""

    def _plain(self, rng: Generator) -> tuple[int, int]:
        alive = set(range(len(self.states)))
        for steps in range(1, self.max_steps + 1):
            step = self._chain.random_map(rng)
            alive = {step[j] for j in alive}
            if len(alive) == 1:
                return alive.pop(), steps
        raise self._exhausted()

    def _compiled(self, table: Array, keys: Array) -> tuple[Array, Array]:
        from ._loops import forward

        return forward(table, keys, self.max_steps)


class Restarting(ComposingSampler):
    """Looks back `limit` steps, then forgets its numbers and tries `growth` times as many."""

    def __init__(self, chain: Chain, limit: int, growth: int, max_steps: int = MAX_STEPS) -> None:
        super().__init__(chain, max_steps)
        require_integer("limit", limit, 1, max_steps)
        self._limit, self._growth = int(limit), growth

    def _plain(self, rng: Generator) -> tuple[int, int]:
        limit, spent = self._limit, 0
        while spent + limit <= self.max_steps:
            if found := look_back(self._chain, rng, limit):
                return found[0], spent + found[1]
            limit, spent = limit * self._growth, spent + limit
        raise self._exhausted()

    def _compiled(self, table: Array, keys: Array) -> tuple[Array, Array]:
        from ._loops import restarting

        return restarting(table, self._limit, self._growth, keys, self.max_steps)
