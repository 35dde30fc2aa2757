"""The multivariate effective sample size of Vats, Flegal and Jones (2019), by batch means."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from rngtest.compiled import Array
from rngtest.diagnostics.long_run import batch_averages
from rngtest.diagnostics.variable import standardised
from rngtest.system import blas

MOST_VARIABLES = 200


@blas.one_thread()
def multivariate_ess(variables: Sequence[Array], time: float) -> float | None:
    """N (det covariance / det long-run covariance)^(1/p), or None if the batches are too few.

    `time` is the longest correlation time. Variables that others determine linearly add nothing.
    """
    if not 0 < len(variables) <= MOST_VARIABLES or not math.isfinite(time):
        return None
    (chains, n), wanted = variables[0].shape, 2 * len(variables) + 10
    size = min(math.ceil(max(math.sqrt(n), 10 * time)), n // math.ceil(wanted / chains))
    if size < 3 * max(time, 1):
        return None
    x = np.empty((len(variables), chains, n))
    for row, each in zip(x, variables, strict=True):
        row[:] = standardised(each)[0]
    flat = x.reshape(len(x), -1)
    spread, directions = np.linalg.eigh(flat @ flat.T / (chains * n - 1))
    kept = spread > 1e-9 * spread[-1]
    whitening = (directions[:, kept] / np.sqrt(spread[kept])).T
    means = whitening @ batch_averages(x, size).reshape(len(x), -1)
    sign, log_det = np.linalg.slogdet(size * np.atleast_2d(np.cov(means)))
    # The log determinant of a Wishart matrix is too small by a known amount.
    p, freedom = len(means), means.shape[1] - 1
    bias = special.digamma((freedom - np.arange(p)) / 2).mean() - math.log(freedom / 2)
    return chains * n * math.exp(bias - log_det / p) if sign > 0 else None
