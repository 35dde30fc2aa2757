"""Autocovariances by FFT, and Geyer's (1992) rule for where their sum should stop."""

import numpy as np
from scipy import fft

from rngtest.compiled import Array


def autocovariance(centred: Array) -> Array:
    """R(k) = sum x(t) x(t + k) / n at every lag, averaged over the chains, which are the rows."""
    chains, n = centred.shape
    size = fft.next_fast_len(2 * n, real=True)
    spectrum = fft.rfft(centred, size)
    power = (spectrum.real**2 + spectrum.imag**2).sum(axis=0)
    return np.asarray(fft.irfft(power, size)[:n] / (chains * n))


def initial_pairs(sequence: Array, most: int | None = None) -> Array:
    """The sums R(2j) + R(2j + 1) before the first that is not positive, up to `most` of them."""
    pairs = (sequence[:-1:2] + sequence[1::2])[:most]
    ended = pairs <= 0
    return np.asarray(pairs[: ended.argmax()] if ended.any() else pairs)
