"""Coupling from the past for a transition matrix.

Inverting every row at one common uniform is quick to coalesce for ordered chains, but for some
ergodic ones it never does. So one step in eight, at random, gives each state a uniform of its own,
and then every combination of possible moves has a positive probability.
"""

from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator

from ..direct._parameters import cumulative, finite_array
from ..direct._protocol import Array
from ._chain import index_states
from ._sampler import MAX_STEPS, PerfectSampler, draw_keys, stack


def _can_coalesce(rows: Array) -> bool:
    """Whether a power has a positive column. If any has, then all from the n^2-th on have."""
    reach = rows > 0
    for _ in range(2 * len(rows).bit_length() + 1):
        if reach.all(axis=0).any():
            return True
        paths = reach.astype(np.float32)
        reach = paths @ paths > 0
    return False


class MatrixCftp(PerfectSampler):
    def __init__(self, matrix: Any, states: Iterable[Any] | None, max_steps: int) -> None:
        super().__init__(max_steps)
        rows = finite_array("matrix", matrix, 2)
        n = len(rows)
        if rows.shape != (n, n):
            raise ValueError(f"matrix must be square, not of shape {rows.shape}")
        for i, row in enumerate(rows):
            if row.min() < 0:
                raise ValueError(f"row {i} of matrix has the negative entry {row.min()}")
            if abs(row.sum() - 1) > 1e-9:
                raise ValueError(f"row {i} of matrix sums to {row.sum()}, not 1")
        if not _can_coalesce(rows):
            raise ValueError("matrix is periodic or has several closed classes: paths never meet")
        self.states = list(range(n) if states is None else states)
        if len(index_states(self.states)) != n:
            raise ValueError(f"states must have {n} items, not {len(self.states)}")
        self._given, self._values = np.array(matrix), stack(self.states)
        self._sums = cumulative("matrix", rows, 2)
        cells = 2 ** max(6, n.bit_length())
        edges = np.arange(cells) / cells
        self._guide = np.array([row.searchsorted(edges, "right") for row in self._sums], np.uint32)

    @cached_property
    def matrix(self) -> list[list[Fraction]]:
        """The transition probabilities, exactly as given."""
        return [[Fraction(p) for p in row] for row in self._given.tolist()]

    def _sample(self, rng: Generator, size: int) -> tuple[Array, Array]:
        from ._loops import from_matrix

        keys = draw_keys(rng, size)
        positions, steps = from_matrix(self._sums, self._guide, keys, self.max_steps)
        return self._values[positions], steps


def cftp_matrix(
    matrix: Any, states: Iterable[Any] | None = None, *, max_steps: int = MAX_STEPS
) -> MatrixCftp:
    """Coupling from the past, under a coupling that coalesces for every ergodic matrix.

    Parameters
    ----------
    matrix
        Dense, of floats or fractions. Row i is the law of the state after state i.
    states
        What to return for each row. By default, its number from 0.
    max_steps
        A draw that needs more raises `CoalescenceError`.
    """
    return MatrixCftp(matrix, states, max_steps)
