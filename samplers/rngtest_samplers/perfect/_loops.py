"""The compiled loops, in one file because they share the counter-based generator.

Each makes one draw for each key, and returns the draws and their steps. It stops at the first draw
that reaches the limit, and leaves 0 as its steps. ``table[u, x]`` is the state after x.
"""

import numpy as np

from .._compiled import jit
from ..direct._protocol import Array


@jit
def _bits(key: np.uint64, counter: int) -> np.int64:
    """The top 53 bits of output number `counter` of SplitMix64, seeded with `key`."""
    z = key + np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ z >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ z >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return np.int64((z ^ z >> np.uint64(31)) >> np.uint64(11))


@jit
def _uniform(key: np.uint64, counter: int) -> float:
    return float(_bits(key, counter)) * 2.0**-53


@jit
def _reset(image: Array) -> None:
    for x in range(len(image)):
        image[x] = x


@jit
def _prepend(table: Array, u: int, image: Array, spare: Array) -> bool:
    """Put the step u before the map `image`, and tell whether that is now constant."""
    for x in range(len(image)):
        spare[x] = image[table[u, x]]
    constant = True
    for x in range(len(image)):
        image[x] = spare[x]
        constant &= spare[x] == spare[0]
    return constant


@jit
def _append(table: Array, u: int, image: Array) -> bool:
    """Put the step u after the map `image`, and tell whether that is now constant."""
    constant = True
    for x in range(len(image)):
        image[x] = table[u, image[x]]
        constant &= image[x] == image[0]
    return constant


@jit
def from_the_past(table: Array, keys: Array, max_steps: int) -> tuple[Array, Array]:
    draws, steps = np.zeros(len(keys), np.int64), np.zeros(len(keys), np.int64)
    image, spare = np.empty_like(table[0]), np.empty_like(table[0])
    for i, key in enumerate(keys):
        _reset(image)
        for t in range(1, max_steps + 1):
            if _prepend(table, int(_uniform(key, t) * len(table)), image, spare):
                draws[i], steps[i] = image[0], t
                break
        if not steps[i]:
            break
    return draws, steps


@jit
def from_matrix(sums: Array, guide: Array, keys: Array, max_steps: int) -> tuple[Array, Array]:
    """``guide[x, c]`` is where to start the search of row x for a uniform in cell c."""
    draws, steps = np.zeros(len(keys), np.int64), np.zeros(len(keys), np.int64)
    n, cells = guide.shape
    image, spare = np.empty(n, np.uint32), np.empty(n, np.uint32)
    for i, key in enumerate(keys):
        _reset(image)
        for t in range(1, max_steps + 1):
            counter = t * (n + 1)
            independent = _uniform(key, counter + n) < 0.125
            u = _uniform(key, counter)
            for x in range(n):
                if independent:
                    u = _uniform(key, counter + x)
                y = np.uint64(guide[x, np.uint32(u * cells)])
                while sums[x, y] <= u:
                    y += np.uint64(1)
                spare[x] = image[y]
            constant = True
            for x in range(n):
                image[x] = spare[x]
                constant &= spare[x] == spare[0]
            if constant:
                draws[i], steps[i] = image[0], t
                break
        if not steps[i]:
            break
    return draws, steps


@jit
def sandwich(
    table: Array, bottom: int, top: int, swap: bool, keys: Array, max_steps: int
) -> tuple[Array, Array]:
    draws, steps = np.zeros(len(keys), np.int64), np.zeros(len(keys), np.int64)
    for i, key in enumerate(keys):
        start = 0
        while start < max_steps and not steps[i]:
            start = min(max(2 * start, 1), max_steps)
            lower, upper = bottom, top
            for t in range(start, 0, -1):
                u = int(_uniform(key, t) * len(table))
                lower, upper = table[u, lower], table[u, upper]
                if swap:
                    lower, upper = upper, lower
            if lower == upper:
                draws[i], steps[i] = lower, start
        if not steps[i]:
            break
    return draws, steps


@jit
def read_once(table: Array, block: int, keys: Array, max_steps: int) -> tuple[Array, Array]:
    draws, steps = np.zeros(len(keys), np.int64), np.zeros(len(keys), np.int64)
    image = np.empty_like(table[0])
    for i, key in enumerate(keys):
        state = -1
        for end in range(block, max_steps + 1, block):
            _reset(image)
            constant = False
            for t in range(end - block + 1, end + 1):
                constant = _append(table, int(_uniform(key, t) * len(table)), image)
            if constant and state >= 0:
                draws[i], steps[i] = state, end
                break
            if constant or state >= 0:
                state = image[max(state, 0)]
        if not steps[i]:
            break
    return draws, steps


@jit
def interruptible(
    table: Array, moves: Array, offsets: Array, sums: Array, keys: Array, max_steps: int
) -> tuple[Array, Array]:
    """`sums` holds, for each state, the cumulative law of the move that led to it."""
    draws, steps = np.zeros(len(keys), np.int64), np.zeros(len(keys), np.int64)
    image, spare = np.empty_like(table[0]), np.empty_like(table[0])
    for i, key in enumerate(keys):
        length = counter = 0
        while length < max_steps and not steps[i]:
            length = min(max(2 * length, 1), max_steps)
            _reset(image)
            state, constant = 0, False
            for _ in range(length):
                counter += 1
                v, move = _uniform(key, counter), offsets[state]
                while sums[move] <= v:
                    move += 1
                u, state = divmod(moves[move], len(image))
                constant = constant or _prepend(table, u, image, spare)
            if constant:
                draws[i], steps[i] = state, length
        if not steps[i]:
            break
    return draws, steps


@jit
def heat_bath(plan: Array, chances: Array, keys: Array, max_steps: int) -> tuple[Array, Array]:
    """A row of `plan` is a site, its four neighbours and its degree.

    ``chances[degree, k]`` is 2^53 times the probability of up, given k neighbours up. A cell holds
    the lower path in bit 0 and the upper in bit 4, so that one sum counts the neighbours of both.
    """
    n = len(plan)
    draws, steps = np.zeros((len(keys), n), np.int8), np.zeros(len(keys), np.int64)
    cells = np.zeros(n + 1, np.uint8)
    for i, key in enumerate(keys):
        start = 0
        while start < max_steps and not steps[i]:
            start = min(max(2 * start, 1), max_steps)
            cells[:n] = 16
            for t in range(start, 0, -1):
                for j in range(n):
                    ups = cells[plan[j, 1]] + cells[plan[j, 2]]
                    ups += cells[plan[j, 3]] + cells[plan[j, 4]]
                    u, degree = _bits(key, t * n + j), plan[j, 5]
                    lower, upper = u < chances[degree, ups & 15], u < chances[degree, ups >> 4]
                    cells[plan[j, 0]] = lower + 16 * upper
            apart = False
            for j in range(n):
                apart |= cells[j] == 16
            if not apart:
                steps[i] = start
        if not steps[i]:
            break
        for j in range(n):
            draws[i, j] = 1 if cells[j] else -1
    return draws, steps


@jit
def forward(table: Array, keys: Array, max_steps: int) -> tuple[Array, Array]:
    draws, steps = np.zeros(len(keys), np.int64), np.zeros(len(keys), np.int64)
    image = np.empty_like(table[0])
    for i, key in enumerate(keys):
        _reset(image)
        for t in range(1, max_steps + 1):
            if _append(table, int(_uniform(key, t) * len(table)), image):
                draws[i], steps[i] = image[0], t
                break
        if not steps[i]:
            break
    return draws, steps


@jit
def restarting(
    table: Array, first: int, growth: int, keys: Array, max_steps: int
) -> tuple[Array, Array]:
    draws, steps = np.zeros(len(keys), np.int64), np.zeros(len(keys), np.int64)
    image, spare = np.empty_like(table[0]), np.empty_like(table[0])
    for i, key in enumerate(keys):
        limit, spent = first, 0
        while spent + limit <= max_steps and not steps[i]:
            _reset(image)
            for t in range(spent + 1, spent + limit + 1):
                if _prepend(table, int(_uniform(key, t) * len(table)), image, spare):
                    draws[i], steps[i] = image[0], t
                    break
            limit, spent = limit * growth, spent + limit
        if not steps[i]:
            break
    return draws, steps
