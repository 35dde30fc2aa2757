"""The shortest nonzero vector of an integer lattice, exactly.

LLL gives a short vector, but not always the shortest. So every vector that could be shorter is
enumerated, after Fincke and Pohst. The enumeration uses floats with a margin far above their
rounding error, which is small for a reduced basis, and what it finds is compared in integers.
"""

import numpy as np
from flint import fmpz_mat

from rngtest.compiled import Array, jit

Vector = tuple[int, ...]

_MARGIN = 1 + 1e-8
_HUGE = 10**200


@jit
def _enumerate(mu: Array, squares: Array) -> list[Array]:
    # x[k] runs outward from centre[k]. sums[k, j] caches the centre's terms from level j up, and
    # stale[k] is the highest level that has changed since row k was brought up to date.
    d = len(squares)
    x, step, centre = np.zeros(d), np.zeros(d), np.zeros(d)
    above, sums, stale = np.zeros(d + 1), np.zeros((d, d + 1)), np.arange(d)
    x[0] = 1
    found, radius, k = [x.copy()], squares[0] * _MARGIN, 0
    while True:
        length = above[k + 1] + (x[k] - centre[k]) ** 2 * squares[k]
        if length <= radius and k > 0:
            above[k] = length
            k -= 1
            stale[k] = max(stale[k], k + 1)
            for j in range(stale[k], k, -1):
                sums[k, j] = sums[k, j + 1] - x[j] * mu[k, j]
            if k > 0:
                stale[k - 1] = max(stale[k - 1], stale[k])
            stale[k] = k
            centre[k] = sums[k, k + 1]
            x[k] = np.rint(centre[k])
            step[k] = 1 if centre[k] >= x[k] else -1
            continue
        if length <= radius:
            found.append(x.copy())
            radius = min(radius, length * _MARGIN)
        else:
            k += 1
            if k == d:
                return found
        if above[k + 1] == 0:  # of a vector and its negative, only one is visited
            x[k] += 1
        else:
            x[k] += step[k]
            step[k] = -step[k] - np.sign(step[k])


def norm_squared(vector: Vector) -> int:
    """The squared length."""
    return sum(entry * entry for entry in vector)


def rows_of(basis: fmpz_mat) -> list[Vector]:
    """A basis in Python's integers."""
    return [tuple(map(int, row)) for row in basis.tolist()]


def shortest_vector(reduced: fmpz_mat) -> Vector:
    """From an LLL-reduced basis. Of equals, the one that ends first. It starts positive."""
    # Fraction-free elimination of the Gram matrix leaves the Gram-Schmidt data as exact integers.
    upper = rows_of((reduced * reduced.transpose()).fflu()[3])
    minors = [1, *(row[i] for i, row in enumerate(upper))]
    d = len(upper)
    mu = np.array([[upper[i][j] / minors[i + 1] for j in range(d)] for i in range(d)])
    scales = [minors[i] * minors[1] for i in range(d)]
    squares = np.array([min(minors[i + 1], _HUGE * scales[i]) / scales[i] for i in range(d)])
    candidates = rows_of(fmpz_mat([[int(c) for c in x] for x in _enumerate(mu, squares)]) * reduced)
    signed = (v if next(filter(None, v)) > 0 else tuple(-entry for entry in v) for v in candidates)
    return min(signed, key=lambda v: (norm_squared(v), [abs(entry) for entry in v[::-1]], v))
