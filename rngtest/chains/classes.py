"""Communicating classes, recurrence and periods, from the graph of possible steps alone."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csgraph

from rngtest.compiled import Array


@dataclass(frozen=True)
class Classes:
    """`of[i]` is the class of state i. A class without a cycle has the period 0."""

    of: Array
    closed: Array
    periods: Array

    def members(self, number: int) -> Array:
        """The states of one class."""
        return np.flatnonzero(self.of == number)


def find_classes(matrix: Any) -> Classes:
    """Numbered in the order of their first states."""
    count, found = csgraph.connected_components(matrix, connection="strong")
    _, firsts = np.unique(found, return_index=True)
    of = np.argsort(np.argsort(firsts))[found]
    steps = matrix.tocoo()
    inside = of[steps.row] == of[steps.col]
    closed = np.ones(count, np.bool_)
    closed[of[steps.row[~inside]]] = False
    # With each state's distance from its class's first, the period divides every step's detour.
    row, column = steps.row[inside], steps.col[inside]
    graph = type(matrix)((np.ones(len(row)), (row, column)), shape=matrix.shape)
    level = csgraph.dijkstra(graph, indices=firsts, min_only=True).astype(np.int64)
    periods = np.zeros(count, np.int64)
    np.gcd.at(periods, of[row], level[row] + 1 - level[column])
    return Classes(of, closed, periods)
