"""The figures behind the pictures of a recording."""

from typing import Any

import numpy as np

from rngtest.compiled import Array
from rngtest.streams.entropy.base import bits_of, counted
from rngtest.streams.entropy.recent import LAGS

_STRETCHES, _LEAST_STRETCH, _CORRELATED = 50, 2000, 1 << 18


def picture_tables(samples: Array) -> dict[str, list[dict[str, Any]]]:
    """The histogram, the autocorrelation at the start, and two plain estimates for each stretch."""
    counts, x = counted(samples), samples[:_CORRELATED].astype(np.float32)
    x -= x.mean()
    lags = range(1, min(LAGS, len(x) // 2) + 1) if x.any() else range(0)
    tables: dict[str, list[dict[str, Any]]] = {
        "histogram": [
            {"value": i, "count": int(counts[i])} for i in np.flatnonzero(counts).tolist()
        ],
        "sample_correlations": [
            {
                "lag": k,
                "autocorrelation": float(np.einsum("i,i", x[k:], x[:-k]) / np.einsum("i,i", x, x)),
                "samples": len(x),
            }
            for k in lags
        ],
        "stretches": [],
    }
    size = max(len(samples) // _STRETCHES, _LEAST_STRETCH)
    for start in range(0, len(samples) - size + 1, size):
        part = samples[start : start + size]
        repeats = max(
            np.count_nonzero(part[k:] == part[:-k]) / (size - k) for k in range(1, LAGS + 1)
        )
        tables["stretches"].append(
            {
                "first": start + 1,
                "by_value": bits_of(counted(part).max() / size),
                "by_lag": bits_of(max(repeats, 1 / 256)),
            }
        )
    return tables
