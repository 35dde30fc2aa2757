"""Exact tails of a sum of independent copies of a variable on 0, 1, 2, ...

The law is tilted exponentially until the observed total is typical. There a convolution by FFT
is accurate, and undoing the tilt gives the tail with small relative error however far out it is.
"""

import math

import numpy as np

from rngtest.compiled import Array


def sum_upper(log_pmf: Array, copies: int, total: int) -> float:
    """log P(X_1 + ... + X_copies >= total). Every entry of `log_pmf` is finite."""
    top = len(log_pmf) - 1
    if total <= 0:
        return 0.0
    if total >= copies * top:
        return copies * float(log_pmf[-1])
    values = np.arange(top + 1)
    tilt = _saddlepoint(log_pmf, copies, total)
    tilted, cumulant = _tilted(log_pmf, tilt)
    mean = float(tilted @ values)
    spread = math.sqrt(copies * float(tilted @ (values - mean) ** 2))
    # The convolution wraps around, which can only add mass, so the result errs upward.
    reach = int(12 * spread + abs(copies * mean - total)) + top + 32
    size = 1 << (2 * reach).bit_length()
    law = np.fft.irfft(np.fft.rfft(tilted, size) ** copies, size)
    beyond = np.arange(reach)
    tail = float(np.maximum(law[(total + beyond) % size], 1e-300) @ np.exp(-tilt * beyond))
    return min(0.0, copies * cumulant - tilt * total + math.log(tail))


def sum_lower(log_pmf: Array, copies: int, total: int) -> float:
    """log P(X_1 + ... + X_copies <= total)."""
    return sum_upper(log_pmf[::-1], copies, copies * (len(log_pmf) - 1) - total)


def _tilted(log_pmf: Array, tilt: float) -> tuple[Array, float]:
    exponent = log_pmf + tilt * np.arange(len(log_pmf))
    weights = np.exp(exponent - exponent.max())
    return weights / weights.sum(), float(exponent.max() + math.log(weights.sum()))


def _saddlepoint(log_pmf: Array, copies: int, total: int) -> float:
    """A tilt, zero or more, that brings the sum's mean within a deviation of `total`."""
    values = np.arange(len(log_pmf))
    tilt, low, high = 0.0, 0.0, math.inf
    while high - low > 1e-5:
        tilted = _tilted(log_pmf, tilt)[0]
        mean = float(tilted @ values)
        short = total - copies * mean
        if short**2 <= copies * float(tilted @ (values - mean) ** 2):
            break
        low, high = (tilt, high) if short > 0 else (low, tilt)
        tilt = min((low + high) / 2, 2 * low + 1)
    return tilt
