"""Dependence at any lag, and draws that mirror earlier ones.

Whatever the law, the differences d within disjoint pairs of independent draws have independent fair
signs. So have the products d[k] d[k + lag] at one lag, and the products d[k] d[c - k] about one
centre. Hoeffding's bound then holds for their sum. A Fourier transform only chooses which to weigh.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import fft

from rngtest.compiled import Array
from rngtest.laws.combine import bonferroni
from rngtest.streams.checks.base import Evidence, strongest

_KEPT = 1 << 20
_LEAST = 200


class FarPairs:
    """Keeps the first draws' bands. Of a longer run, it keeps some from the middle and the end."""

    def __init__(self, planned: int | None) -> None:
        self._spans = [(0, _KEPT)]
        if planned and planned > _KEPT:
            middle, part = (planned + 1) // 2, _KEPT // 4
            self._spans = [(0, 2 * part), (middle, middle + part), (planned - part, planned)]
        self._bands: list[Array] = []

    def add(self, cells: Array, seen: int, band_of: Array) -> None:
        """The next draws, after `seen` others."""
        for start, end in self._spans:
            if start < seen + len(cells) and seen < end:
                self._bands.append(band_of[cells[max(start - seen, 0) : end - seen]])

    def evidence(self, scores: dict[str, Array]) -> Evidence | str:
        """`scores` give each band a number, and are named for what they measure."""
        if sum(map(len, self._bands)) < _LEAST:
            return f"needs {_LEAST} draws"
        bands = np.concatenate(self._bands)
        parts = []
        for what, score in scores.items():
            values = score.astype(np.float32)[bands]
            for log_p, index, mirrored in _strongest(values[1::2] - values[:-1:2]):
                told = self._told(values, index, mirrored) if log_p < -3 else (0.0, "")
                finding = f"the {what} of {told[1]} have a correlation of {told[0]:+.3g}"
                parts.append(
                    Evidence(told[0], log_p, finding if told[1] else "no lag or mirror stands out")
                )
        return strongest(parts)

    def _told(self, values: Array, index: int, mirrored: bool) -> tuple[float, str]:
        """A pair of differences stands for three neighbouring lags, or centres, of the draws."""
        values = (values - values.mean()) / (values.std() or 1)
        found = []
        for near in range(2 * index - 1 + mirrored, 2 * index + 2 + mirrored):
            first, second = _partners(len(values), near, mirrored)
            products = values[first] * values[second]
            found.append((abs(float(products.sum())), products, first, second))
        _, products, first, second = max(found, key=lambda each: each[0])
        # The kept draws may have gaps, so the places are read where the products are largest.
        starts = np.unique(np.linspace(0, len(products) - 1, 17).astype(int)[:-1])
        best = int(np.abs(np.add.reduceat(products, starts)).argmax())
        at = (starts[best] + np.append(starts, len(products))[best + 1]) // 2
        places = np.concatenate([np.arange(*span) for span in self._spans])
        a, b = int(places[first[at]]), int(places[second[at]])
        where = f"draws {b - a:,} apart"
        if mirrored:
            where = f"draws equally far before and after draw {(a + b) // 2 + 1:,}"
        return float(products.mean().clip(-1, 1)), where


def _partners(size: int, index: int, mirrored: bool) -> tuple[Array, Array]:
    if mirrored:
        first = np.arange(max(index - size + 1, 0), (index + 1) // 2)
        return first, index - first
    first = np.arange(size - index)
    return first, first + index


def _strongest(d: Array) -> Iterator[tuple[float, int, bool]]:
    """The log p-value and the index of the best lag, and then of the best centre."""
    size = len(d)
    length = fft.next_fast_len(2 * size, real=True)
    spectrum = fft.rfft(d, length)
    for mirrored in (False, True):
        count = 2 * size - 1 if mirrored else size
        sums = fft.irfft(spectrum * (spectrum if mirrored else spectrum.conj()), length)[:count]
        at = np.arange(count, dtype=np.float32)
        if mirrored:
            sums[::2] -= d * d
        terms = size - np.abs(at - (size - 1) * mirrored)
        index = 1 + int((sums[1:] ** 2 / (terms[1:] + size / 64)).argmax())
        first, second = _partners(size, index, mirrored)
        products = d[first].astype(np.float64) * d[second]
        spread = float((products * products).sum())
        log_p = -(float(products.sum()) ** 2) / (2 * spread) if spread else 0.0
        yield bonferroni(log_p + math.log(2), count), index, mirrored
