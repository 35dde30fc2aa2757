"""Compiled table searches, imported on demand because Numba is slow to load."""

import numpy as np

from .._compiled import jit
from ._protocol import Array


@jit
def scan(cdf: Array, uniforms: Array) -> Array:
    found = np.zeros(len(uniforms), np.int64)
    for i, u in enumerate(uniforms):
        while cdf[found[i]] <= u:
            found[i] += 1
    return found


@jit
def walk(initial_cdf: Array, row_cdfs: Array, uniforms: Array) -> Array:
    paths = np.empty(uniforms.shape, np.int64)
    for i in range(len(paths)):
        paths[i, 0] = np.searchsorted(initial_cdf, uniforms[i, 0], side="right")
        for t in range(1, uniforms.shape[1]):
            paths[i, t] = np.searchsorted(row_cdfs[paths[i, t - 1]], uniforms[i, t], side="right")
    return paths
