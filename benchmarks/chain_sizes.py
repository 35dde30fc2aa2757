"""The CPU time of `analyze_chain` on sparse matrices of rising size, which must have no cliff."""

import itertools
import math
import os
import time

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as the command has it

import numpy as np
from scipy import sparse

import rngtest

# Up to this size there are further figures, from dense powers of the matrix. It is shown apart.
DENSE = 2000
SIZES = (2025, 5000, 10_000, 20_000, 50_000, 100_000, 200_000, 500_000)


def stepping(*targets):
    rows = np.repeat(np.arange(len(targets[0])), len(targets))
    weights = np.tile({3: [0.5, 0.3, 0.2], 4: [0.25] * 4}[len(targets)], len(targets[0]))
    return sparse.csr_array((weights, (rows, np.column_stack(targets).ravel())))


def scattered(n):
    return stepping((np.arange(n) + 1) % n, *np.random.default_rng(1).integers(n, size=(2, n)))


def banded(n):
    return stepping(*((np.arange(n) + step).clip(0, n - 1) for step in (-5, -1, 1, 5)))


def grid(n):
    side = math.isqrt(n)
    x, y = np.divmod(np.arange(side**2), side)
    moves = ((0, 1), (0, -1), (1, 0), (-1, 0))
    return stepping(
        *((x + a).clip(0, side - 1) * side + (y + b).clip(0, side - 1) for a, b in moves)
    )


def seconds(matrix):
    start = time.process_time()
    rngtest.analyze_chain(matrix).assert_passed()
    return time.process_time() - start


print("| States |", *(f"{n:,} |" for n in (DENSE, *SIZES)), "Tenfold | Smaller to larger |")
for make in (scattered, banded, grid):
    seconds(make(2500))
    times = {n: seconds(make(n)) for n in SIZES}
    pairs = list(itertools.combinations(SIZES, 2))
    tenfold = max(times[b] / times[a] for a, b in pairs if b <= 10 * a)
    smaller = max(times[a] / times[b] for a, b in pairs)
    row = " | ".join(f"{each:.2f}" for each in (seconds(make(DENSE)), *times.values()))
    print(f"| {make.__name__} | {row} | {tenfold:.0f} | {smaller:.2f} |", flush=True)
