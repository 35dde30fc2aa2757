"""Autocovariances, and Geyer's (1992) rule for where their sum should stop.

Most chains need only a few lags, which are summed one by one. An FFT gives all of them.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import fft

from rngtest.compiled import Array, bare_jit, u64

_LEAST_SUMMED = 16
_MOST_SUMMED = 128  # more would cost as much as the FFT
_SLOW = 0.5  # a correlation that is left after the first lags, and so will outlast the most


@bare_jit
def _add_products(x: Array, first: int, sums: Array) -> None:
    """Adds x(t) x(t + first + k), over all t and rows, to ``sums[k]``."""
    n, lags = x.shape[1], len(sums)
    whole = max(n - first - lags, 0) // 8 * 8
    for chain in range(len(x)):
        row = x[chain]
        # The inner loop runs over the lags, since a compiler may not reorder the terms of one sum.
        for t in range(0, whole, 8):
            a, b, c, d = row[t], row[t + 1], row[t + 2], row[t + 3]
            e, f, g, h = row[t + 4], row[t + 5], row[t + 6], row[t + 7]
            for k in range(u64(lags)):
                s = u64(t + first) + k
                ab = a * row[s] + b * row[s + u64(1)]
                cd = c * row[s + u64(2)] + d * row[s + u64(3)]
                ef = e * row[s + u64(4)] + f * row[s + u64(5)]
                gh = g * row[s + u64(6)] + h * row[s + u64(7)]
                sums[k] += (ab + cd) + (ef + gh)
        for t in range(whole, n - first):
            for lag in range(min(lags, n - first - t)):
                sums[lag] += row[t] * row[t + first + lag]


def autocovariance(centred: Array) -> Array:
    """R(k) = sum x(t) x(t + k) / n at every lag, averaged over the chains, which are the rows."""
    chains, n = centred.shape
    size = fft.next_fast_len(2 * n, real=True)
    spectrum = fft.rfft(centred, size)
    power = (spectrum.real**2 + spectrum.imag**2).sum(axis=0)
    return np.asarray(fft.irfft(power, size)[:n] / (chains * n))


class Autocovariances:
    """The same, at no more lags than are asked for."""

    def __init__(self, centred: Array) -> None:
        self._x, self._known = np.ascontiguousarray(centred, np.float64), np.empty(0)

    def first(self, lags: int) -> Array:
        """R(0) up to R(lags - 1), or to the last that there is."""
        have, n = len(self._known), self._x.shape[1]
        if have < min(lags, n):
            if lags > _MOST_SUMMED:
                self._known = autocovariance(self._x)
            else:
                sums = np.zeros(min(max(lags - have, _LEAST_SUMMED), n - have))
                _add_products(self._x, have, sums)
                self._known = np.concatenate((self._known, sums / self._x.size))
        return self._known[:lags]

    def growing(self, lasting: float = 0) -> Iterator[Array]:
        """Ever more of them, and at last all, for a sum that adds `lasting` to each."""
        lags = _LEAST_SUMMED
        while lags <= _MOST_SUMMED:
            yield (few := self.first(lags))
            if abs(few[-1]) + lasting > _SLOW * few[0]:
                break
            lags *= 2
        yield self.first(self._x.shape[1])


def initial_pairs(sequence: Array, most: int | None = None) -> Array:
    """The sums R(2j) + R(2j + 1) before the first that is not positive, up to `most` of them."""
    pairs = (sequence[:-1:2] + sequence[1::2])[:most]
    ended = pairs <= 0
    return np.asarray(pairs[: ended.argmax()] if ended.any() else pairs)


def sum_of_squares(x: Array) -> float:
    """In one pass, and without BLAS, whose threads cost more than they save here."""
    return float(np.einsum("ij,ij->", x, x))


def sample_variance(x: Array) -> float:
    """Of all rows together, which is NaN for one value."""
    return sum_of_squares(x - x.sum() / x.size) / (x.size - 1) if x.size > 1 else math.nan
