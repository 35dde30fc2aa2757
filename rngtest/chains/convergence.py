"""The exact distance from stationarity, from the worst start, and the bounds on it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import islice, pairwise
from typing import Any

import numpy as np

from rngtest.chains.couplings import not_met
from rngtest.chains.linear import DENSE_STATES, TooCostlyError
from rngtest.compiled import Array, jit

COUPLINGS = ("independent", "common", "optimal")
MOST_DOUBLINGS = 40
_MATRIX_WORK = 5e10
_ROUNDING = 1e-12  # or a 1 that came out a little low would shrink to nothing in a high power


@jit
def dobrushin(rows: Array) -> float:
    # Half the largest sum of absolute differences between two rows.
    largest, columns = 0.0, rows.T.copy()
    for i in range(len(rows)):
        sums = np.zeros(i)
        for k in range(len(columns)):
            value, others = rows[i, k], columns[k, :i]
            for j in range(i):
                sums[j] += abs(others[j] - value)
        for j in range(i):
            largest = max(largest, sums[j])
    return min(largest / 2, 1.0)


def extended(known: Mapping[int, float], t: int) -> float:
    """A bound at time t from bounds at other times, for a quantity that multiplies over time."""
    if t in known:
        return min(known[t], 1.0)
    times = sorted((k for k in known if k < t), reverse=True)
    bound = 1.0
    for k in times:
        bound, t = bound * min(known[k] * (1 + _ROUNDING), 1.0) ** (t // k), t % k
        if not t:
            break
    return bound


def first_time(bound: Any, epsilon: float) -> int | None:
    """A t at which a falling `bound(t)` is at most epsilon and at t - 1 is not."""
    low, high = -1, 0
    while bound(high) > epsilon:
        low, high = high, 2 * high + 1
        if high > 2**60:
            return None
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if bound(middle) <= epsilon else (middle, high)
    return high


class Distances:
    """Powers of P - 1 pi, which fall to zero without the rounding that those of P settle at."""

    def __init__(self, matrix: Any, law: Array, smallest: float, *, converges: bool) -> None:
        self._law, self._powers = law, [matrix.toarray() - law]
        most = min(MOST_DOUBLINGS, int(4e7 / len(law) ** 2) + 3) if converges else 3
        while len(self._powers) < 3 or (
            len(self._powers) <= most and _worst(self._powers[-1]) > smallest
        ):
            self._powers.append(self._powers[-1] @ self._powers[-1])

    def coefficients(self) -> list[dict[str, Any]]:
        """Dobrushin's coefficient and Doeblin's common mass, over 1, 2, 4, ... steps."""
        affordable = max(int(6e9 / len(self._law) ** 3), 2)
        chosen = sorted({*range(len(self._powers))[: affordable - 1], len(self._powers) - 1})
        return [
            {
                "steps": 2**k,
                "dobrushin": dobrushin(self._powers[k]),
                "doeblin": 1 - min(max(float(-self._powers[k].min(axis=0).sum()), 0.0), 1.0),
            }
            for k in chosen
        ]

    def time_to(self, epsilon: float) -> int | None:
        """The first t at which the distance is at most epsilon."""
        limit = epsilon * (1 + 1e-9)
        if 1 - self._law.min() <= limit:
            return 0
        if _worst(self._powers[-1]) > limit:
            return None
        t, deviation = 0, None
        for k in reversed(range(len(self._powers))):
            longer = self._powers[k] if deviation is None else deviation @ self._powers[k]
            if _worst(longer) > limit:
                t, deviation = t + 2**k, longer
        return t + 1

    def at(self, times: list[int]) -> list[float]:
        """The distance at each of some rising times."""
        found, t, deviation = [], 0, None
        for time in times:
            while t < time:
                k = min((time - t).bit_length(), len(self._powers)) - 1
                repeats = (time - t) >> k
                jump = np.linalg.matrix_power(self._powers[k], repeats)
                deviation = jump if deviation is None else deviation @ jump
                t += repeats << k
            found.append(_worst(deviation) if deviation is not None else 1 - self._law.min())
        return found


def _worst(deviation: Array) -> float:
    return min(float(np.abs(deviation).sum(axis=1).max()) / 2, 1.0)


def choose_times(last: int, states: int, *, every: bool) -> list[int]:
    """Every step if that is asked for, or cheap. Else about four times for each doubling."""
    rows = min(int(_MATRIX_WORK / min(states, DENSE_STATES) ** 3), 100_000 if every else 64)
    if last <= max(rows, 8):
        return list(range(1, last + 1))
    dense = 4 if rows >= 4 * math.log2(last) else 1
    grid = {
        (dense + i) << k >> dense.bit_length() - 1
        for k in range(last.bit_length())
        for i in range(dense)
    }
    return sorted(t for t in grid | {last} if 1 <= t <= last)


@dataclass
class Bounds:
    """Each bound at the times where it is known. The spectral one is `start * contraction^t`."""

    known: dict[str, dict[int, float]] = field(default_factory=dict)
    spectral: tuple[float, float] | None = None
    skipped: dict[str, str] = field(default_factory=dict)

    def add_couplings(self, matrix: Any, last: int) -> None:
        """Beyond what can be afforded, a meeting time's tail is extended by its own powers."""
        for name in COUPLINGS:
            try:
                self.known[f"{name}_coupling"] = dict(
                    enumerate(islice(not_met(matrix, name), last), 1)
                )
            except TooCostlyError as error:
                self.skipped[f"{name}_coupling_bound"] = str(error)

    def add_coefficients(self, rows: list[dict[str, Any]]) -> None:
        """From `Distances.coefficients`."""
        for name, known in (
            ("dobrushin", {row["steps"]: row["dobrushin"] for row in rows}),
            ("doeblin", {row["steps"]: 1 - row["doeblin"] for row in rows}),
        ):
            self.known[name], self.known[f"{name}_multistep"] = {1: known[1]}, known

    def at(self, t: int) -> dict[str, float | None]:
        """Every bound, with `coupling_bound` the best of the couplings."""
        found = {f"{name}_bound": extended(known, t) for name, known in self.known.items()}
        couplings = [value for name, value in found.items() if "coupling" in name]
        spectral = None
        if self.spectral:
            log_start, contraction = self.spectral
            spectral = math.exp(min(log_start + t * math.log(max(contraction, 1e-300)), 0))
        first = {
            "coupling_bound": min(couplings, default=None),
            "dobrushin_bound": None,
            "spectral_bound": spectral,
        }
        return first | found

    def best(self, t: int) -> float:
        """The least of them."""
        return min((value for value in self.at(t).values() if value is not None), default=1.0)


def total_distance(bound: Any) -> float | None:
    """An upper bound on the sum over t >= 0 of the distance, which limits the bias of a mean.

    Twice the distance multiplies over time, so each stretch of k steps adds 2 bound(k) times as
    much as the one before.
    """
    k = first_time(bound, 0.01)
    if k is None:
        return None
    marks = np.unique(np.linspace(0, max(k, 1), 65).astype(np.int64)).tolist()
    return float(sum(bound(a) * (b - a) for a, b in pairwise(marks)) / (1 - 2 * bound(marks[-1])))
