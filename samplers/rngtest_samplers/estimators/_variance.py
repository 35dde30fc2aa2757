"""The standard deviation of one term of a mean, for independent draws and along a chain."""

import math

import numpy as np

from ._inputs import Floats


def deviation(terms: Floats, *, chain: bool = False) -> float:
    """The root of the variance or, for a chain, of the long-run variance."""
    centred = terms - terms.mean()
    # Squares of a rare event's terms can underflow.
    scale = float(np.abs(centred).max())
    if scale == 0:
        return 0.0
    unit = centred / scale
    return scale * math.sqrt(_long_run_variance(unit) if chain else unit.var(ddof=1))


def _long_run_variance(centred: Floats) -> float:
    """The initial monotone sequence estimator (Geyer 1992)."""
    n = len(centred)
    size = 1 << (2 * n - 1).bit_length()
    covariances = np.fft.irfft(np.abs(np.fft.rfft(centred, size)) ** 2)[: n - n % 2] / n
    pairs = np.minimum.accumulate(covariances[::2] + covariances[1::2])
    total = 2 * pairs[pairs > 0].sum() - covariances[0]
    # The sum can be negative for an alternating chain.
    return float(max(total, covariances[0] / max(1, math.log10(n))))
