"""Perfect samplers and chain analysis, warm, each beside a baseline in the same run."""

import resource
import time

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

import rngtest
from rngtest_samplers import perfect
from rngtest_samplers.catalogue import SAMPLERS

rng = np.random.default_rng(1)


def compare(title, work, baseline_title, baseline):
    times = []
    for each in (work, baseline):
        start = time.perf_counter()
        each()
        times.append(time.perf_counter() - start)
    print(f"{title}: {times[0]:.3f} s, {times[0] / times[1]:.1f} times {baseline_title}")


def grid_walk(side):
    line = sparse.diags_array([0.5, 0.5], offsets=[-1, 1], shape=(side, side))
    line += sparse.diags_array(np.r_[0.5, np.zeros(side - 2), 0.5])
    return sparse.kronsum(line, line).tocsr() / 2


def dense_chain(size):
    weights = rng.random((size, size))
    return weights / weights.sum(axis=1, keepdims=True)


walk, _ = SAMPLERS["cftp_reflecting_walk"].make()
ising = perfect.ising(64, 0.4)
(
    walk(rng, 1),
    ising(rng, 1),
    rngtest.analyze_chain(dense_chain(9)),
    rngtest.analyze_chain(grid_walk(50)),
)

grid = grid_walk(317)
shifted = (2 * sparse.eye_array(317**2) - grid).tocsc()
compare(
    "a grid of 100,489 states",
    lambda: rngtest.analyze_chain(grid),
    "one sparse LU",
    lambda: linalg.splu(shifted),
)
print(f"  peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000:.0f} MB")
compare(
    "10^6 exact draws from the walk",
    lambda: walk(rng, 10**6),
    "Generator.choice",
    lambda: rng.choice(5, 10**6, p=[0.2] * 5),
)
compare("one 64 x 64 Ising draw", lambda: ising(rng, 1), "10^6 uniforms", lambda: rng.random(10**6))
for title, p in (
    ("fast", dense_chain(1000)),
    ("slow", 0.999 * np.eye(1000) + 0.001 * dense_chain(1000)),
):
    compare(
        f"1,000 dense states, {title}",
        lambda p=p: rngtest.analyze_chain(p),
        "its eigenvalues",
        lambda p=p: np.linalg.eigvals(p),
    )
