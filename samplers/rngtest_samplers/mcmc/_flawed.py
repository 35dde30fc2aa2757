"""Kernels with one classical mistake each, as negative controls."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator

from ..direct._protocol import Array
from ._kernel import Kernel
from ._reversible_jump import Move


def without_jacobians(moves: Mapping[str, Move]) -> dict[str, Move]:
    def flatten(move: Move) -> Move:
        return replace(move, transform=lambda x, u: (*move.transform(x, u)[:2], 0.0))

    return {name: flatten(move) for name, move in moves.items()}


def simultaneous(conditionals: Sequence[Callable[[Generator, Array], float]]) -> Kernel:
    return lambda rng, x: np.array([draw(rng, x) for draw in conditionals])


def until_moved(kernel: Kernel) -> Kernel:
    def step(rng: Generator, x: Any) -> Any:
        while (y := kernel(rng, x)) == x:
            pass
        return y

    return step
