"""A chain as an update function on listed states, and the samplers that track them all."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator

from ..direct._parameters import require_integer
from ..direct._protocol import Array
from ._sampler import PerfectSampler, draw_keys, stack

Update = Callable[[Any, Any], Any]
Noise = int | Callable[[Generator], Any] | None


def noise_source(noise: Noise) -> Callable[[Generator], Any]:
    if noise is None:
        return lambda rng: rng.random()
    if callable(noise):
        return noise
    require_integer("noise", noise, 1)
    return lambda rng: int(rng.integers(noise))


def index_states(states: list[Any]) -> dict[Any, int]:
    try:
        index = {state: i for i, state in enumerate(states)}
    except TypeError:
        raise ValueError("states must be hashable") from None
    if not states or len(index) < len(states):
        raise ValueError("states must be distinct, and at least one")
    return index


class Chain:
    """Random maps of the states' positions. With integer noise, `table[u]` is the map for u."""

    def __init__(self, update: Update, states: Iterable[Any], noise: Noise) -> None:
        self.states = list(states)
        self.index = index_states(self.states)
        self.values = stack(self.states)
        self._update, self._noise = update, noise_source(noise)
        self.table: Array | None = None
        if noise is not None and not callable(noise):
            require_integer("noise", noise, 1, max(1, 10**7 // len(self.states)))
            self.table = np.array([self._map(u) for u in range(noise)], np.uint32)

    def random_map(self, rng: Generator) -> list[int]:
        return self._map(self._noise(rng))

    def _map(self, u: Any) -> list[int]:
        images = []
        for state in self.states:
            image = self._update(state, u)
            try:
                images.append(self.index[image])
            except (KeyError, TypeError):
                raise ValueError(
                    f"update({state!r}, {u!r}) gave {image!r}, which is not among the states"
                ) from None
        return images


class ChainSampler(PerfectSampler):
    """A sampler that knows its chain's `states`."""

    def __init__(self, chain: Chain, max_steps: int) -> None:
        super().__init__(max_steps)
        self._chain, self.states = chain, chain.states

    @cached_property
    def matrix(self) -> list[list[Fraction]] | None:
        """The transition probabilities, if the noise is an integer."""
        table = self._chain.table
        if table is None:
            return None
        rows = [Counter(images) for images in table.T.tolist()]
        return [[Fraction(row[j], len(table)) for j in range(len(self.states))] for row in rows]


class ComposingSampler(ChainSampler):
    """Composes random maps, in plain Python or, given a table, in compiled code."""

    def draw(self, rng: Generator) -> Any:
        """One draw in plain Python, with every random choice taken straight from `rng`."""
        position, steps = self._plain(rng)
        self.look_backs[steps] += 1
        return self.states[position]

    def _sample(self, rng: Generator, size: int) -> tuple[Array, Array]:
        if self._chain.table is None:
            runs = [self._plain(rng) for _ in range(size)]
            positions, steps = np.array(runs, np.int64).reshape(size, 2).T
        else:
            positions, steps = self._compiled(self._chain.table, draw_keys(rng, size))
        return self._chain.values[positions], steps

    @abstractmethod
    def _plain(self, rng: Generator) -> tuple[int, int]:
        """The position of one draw among the states, and its steps."""

    @abstractmethod
    def _compiled(self, table: Array, keys: Array) -> tuple[Array, Array]:
        """The same, for each key."""
