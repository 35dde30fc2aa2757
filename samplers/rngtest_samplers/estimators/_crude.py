"""Crude Monte Carlo: the mean of the values."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ._estimate import Estimate, each_tail, student
from ._inputs import series
from ._variance import deviation


def crude(values: ArrayLike, *, chain: bool = False, level: float = 0.95) -> Estimate:
    """The mean of independent values or, with `chain`, of values along a Markov chain.

    Independent booleans get the Clopper-Pearson interval, which holds even without a hit.
    """
    x = series(values, "values")
    n = len(x)
    found = student(x.mean(), deviation(x, chain=chain) / math.sqrt(n), level, n, n - 1)
    if chain or np.asarray(values).dtype != np.bool_:
        return found
    hits, tail = int(x.sum()), each_tail(level)
    low = special.betaincinv(hits, n - hits + 1, tail) if hits else 0
    high = special.betainccinv(hits + 1, n - hits, tail) if hits < n else 1
    return replace(found, low=float(low), high=float(high))
