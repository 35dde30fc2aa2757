"""The n queens, by backtracking in random order, with restarts."""

import math
from itertools import combinations

import numpy as np
from numpy.random import Generator

from .._compiled import jit
from ..direct._protocol import Array
from ._common import whole


@jit
def _search(rng: Generator, rows: Array, cutoff: int, limit: int, out: Array) -> None:
    # For each row, as bit masks: the attacks by column and by the two diagonals, and the untried.
    n = len(rows) - 1
    board = (1 << n) - 1
    for i in range(len(out)):
        row = work = 0
        while row < n and work < limit:
            if work % cutoff == 0:
                row, rows[0, 3] = 0, board
            while rows[row, 3] == 0:
                row -= 1
            free, choices = rows[row, 3], 0
            for column in range(n):
                choices += (free >> column) & 1
            for _ in range(int(rng.random() * choices)):
                free &= free - 1
            queen = free & -free
            rows[row, 3] ^= queen
            columns = rows[row, 0] | queen
            left, right = (rows[row, 1] | queen) << 1 & board, (rows[row, 2] | queen) >> 1
            row, work = row + 1, work + 1
            rows[row, 0], rows[row, 1], rows[row, 2] = columns, left, right
            rows[row, 3] = board & ~(columns | left | right)
        out[i] = work


def queens_placements(
    rng: Generator, size: int, *, n: int = 8, cutoff: int = 24, limit: int = 512
) -> Array:
    """How often each of `size` searches puts down a queen, until `n` of them stand in peace.

    A search tries the free squares of each row in random order. It starts afresh after every
    `cutoff` placements, and gives up at `limit`.
    """
    rows = np.zeros((whole(n, "n", 4, 60) + 1, 4), np.int64)
    work = np.empty(whole(size, "size"), np.int64)
    _search(rng, rows, whole(cutoff, "cutoff", n), whole(limit, "limit", 1), work)
    return work


def _subtree(board: int, most: int, columns: int, left: int, right: int) -> Array | int:
    """The law of the placements to a solution, up to `most`. If there is none, their number."""
    if columns == board:
        return np.eye(1, most + 1).ravel()
    free = board & ~(columns | left | right)
    queens = [1 << column for column in range(free.bit_length()) if free >> column & 1]
    below = [_subtree(board, most, columns | q, (left | q) << 1, (right | q) >> 1) for q in queens]
    dead = [1 + each for each in below if isinstance(each, int)]
    if len(dead) == len(below):
        return sum(dead)
    # The search wastes the dead ends that come before the first square that leads to a solution.
    wasted = np.zeros(sum(dead) + 2)
    for count in range(len(dead) + 1):
        for before in combinations(dead, count):
            wasted[1 + sum(before)] += 1 / (len(below) * math.comb(len(below) - 1, count))
    alive = np.sum([each for each in below if not isinstance(each, int)], axis=0)
    return np.convolve(wasted, alive)[: most + 1]


def queens_law(*, n: int = 8, cutoff: int = 24, limit: int = 512) -> Array:
    """The probability of each number of placements from 0 to `limit`, for `n` up to 10.

    If one attempt succeeds with probability F, the mean is at most `cutoff` / F.
    """
    n, limit = whole(n, "n", 4, 10), whole(limit, "limit", 1, 10**6)
    cutoff = min(whole(cutoff, "cutoff", n), limit)
    attempt = np.asarray(_subtree((1 << n) - 1, cutoff, 0, 0, 0))[1:]
    restarts = max(0.0, 1 - attempt.sum()) ** np.arange(limit // cutoff + 1)
    law = np.append(0.0, np.outer(restarts, attempt))[: limit + 1]
    law[-1] = max(0.0, 1 - law[:-1].sum())
    return law
