"""The bootstrap (Efron 1979)."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._estimate import Estimate, each_tail
from ._inputs import count, series
from ._variance import deviation


def bootstrap(
    statistic: Callable[[NDArray[Any]], float],
    rng: np.random.Generator,
    data: ArrayLike,
    *,
    resamples: int = 2000,
    level: float = 0.95,
) -> Estimate:
    """``statistic(data)``, with the error and percentile interval from resampling its rows."""
    rows, tail = np.atleast_1d(data), each_tail(level)
    n = count(len(rows), "the number of rows", 2)
    value = float(statistic(rows.copy()))
    if not math.isfinite(value):
        raise ValueError(f"statistic(data) is {value}")
    again = range(count(resamples, "resamples", 2))
    replicates = series([statistic(rows[rng.integers(n, size=n)]) for _ in again], "replicates")
    low, high = np.quantile(replicates, [tail, 1 - tail])
    return Estimate(value, deviation(replicates), float(low), float(high), level, n)
