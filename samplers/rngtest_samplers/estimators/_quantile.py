"""A quantile, with an interval between two order statistics."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ._estimate import Estimate, each_tail
from ._inputs import series


def quantile(values: ArrayLike, q: float, *, level: float = 0.95) -> Estimate:
    """The `q` quantile of independent values. The interval covers at least `level` for any law.

    Its ranks are nq + 1/2 -+ z sqrt(nq(1 - q)), rounded outwards, and widened where the binomial
    law demands it. An end is infinite if the draws are too few to bound it. The standard error
    is the interval's width over 2z.
    """
    if not 0 < q < 1:
        raise ValueError(f"q must lie strictly between 0 and 1, not {q}")
    x = np.sort(series(values, "values"))
    n, tail = len(x), each_tail(level)
    z = -float(special.ndtri(tail))
    centre, half = n * q + 0.5, z * math.sqrt(n * q * (1 - q))
    cdf = special.bdtr(np.arange(n + 1), n, q)
    first = min(max(1, math.floor(centre - half)), int(np.searchsorted(cdf, tail, "right")))
    last = max(min(n, math.ceil(centre + half)), int(np.searchsorted(cdf, 1 - tail)) + 1)
    low = float(x[first - 1]) if first >= 1 else -math.inf
    high = float(x[last - 1]) if last <= n else math.inf
    value = float(np.quantile(x, q, method="inverted_cdf"))
    return Estimate(value, (high - low) / (2 * z), low, high, level, n)
