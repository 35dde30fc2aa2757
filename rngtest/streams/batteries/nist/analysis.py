"""The standard's p-values, and its analysis of their proportion and uniformity."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from rngtest.compiled import Array
from rngtest.streams.batteries.nist.base import Family, chi_square_tail

LISTED_SEQUENCES = 5000  # their rows take about 100 MB, which a saved result can hold
_LEVEL, _UNIFORMITY_LEVEL, _BINS = 0.01, 1e-4, 10


class Analysis:
    """Rounds, counts and truncates as the reference code does, so that the figures are its own."""

    def __init__(self, families: Sequence[Family]) -> None:
        self._columns = [(family.title, label) for family in families for label in family.labels]
        self._zero_is_absent = np.array(
            [t.startswith("RandomExcursions") for t, _ in self._columns]
        )
        self._bins = np.zeros((len(self._columns), _BINS), np.int64)
        self._passed = np.zeros(len(self._columns), np.int64)
        self._listed: list[Array] = []

    def add(self, p_values: Array) -> None:
        """Count the p-values of one sequence."""
        if len(self._listed) < LISTED_SEQUENCES:
            self._listed.append(p_values)
        printed = p_values.round(6).astype(np.float32).astype(np.float64)
        used = np.flatnonzero(~np.isnan(printed) & ~(self._zero_is_absent & (printed == 0)))
        self._bins[used, np.minimum(printed[used] * _BINS, _BINS - 1).astype(np.int64)] += 1
        self._passed[used] += printed[used] >= _LEVEL

    def p_values(self) -> list[dict[str, Any]]:
        """A row for each, with None where the test did not apply."""
        return [
            {
                "sequence": number,
                "test": test,
                "parameters": label,
                "p_value": None if math.isnan(p_value) else p_value,
            }
            for number, p_values in enumerate(self._listed, 1)
            for (test, label), p_value in zip(self._columns, p_values.tolist(), strict=True)
        ]

    def summary(self) -> list[dict[str, Any]]:
        """A row for each line of the reference code's final report."""
        return [
            {"test": test, "parameters": label} | _line(bins, passed)
            for (test, label), bins, passed in zip(
                self._columns, self._bins.tolist(), self._passed.tolist(), strict=True
            )
        ]


def _line(bins: list[int], passed: int) -> dict[str, Any]:
    count, uniformity, needed, flags = sum(bins), None, None, []
    if expected := count // _BINS:
        chi_square = sum((found - expected) ** 2 for found in bins) / expected
        uniformity = float(chi_square_tail(chi_square, _BINS - 1))
        flags += ["uniformity"] * (uniformity < _UNIFORMITY_LEVEL)
    if count:
        margin = 3 * math.sqrt((1 - _LEVEL) * _LEVEL / count)
        needed, most = (int((1 - _LEVEL + side * margin) * count) for side in (-1, 1))
        flags += ["proportion"] * (not needed <= passed <= most)
    return {f"C{number}": found for number, found in enumerate(bins, 1)} | {
        "uniformity": uniformity,
        "passed": passed,
        "sequences": count,
        "needed": needed,
        "flagged": " and ".join(flags),
    }
