"""The bits as the steps of a random walk: how far it strays, and what it does near zero."""

import math

import numpy as np
from scipy import special

from rngtest.compiled import Array, i64, jit
from rngtest.laws.combine import bonferroni
from rngtest.laws.multinomial import fit
from rngtest.laws.tails import binomial_upper
from rngtest.streams.batteries.nist.base import Family, PValues, pearson_tail
from rngtest.streams.batteries.nist.bounds import predictability
from rngtest.streams.batteries.nist.parameters import Parameters
from rngtest.streams.checks.base import Evidence, strongest

_EDGES = (0.6, 0.8, 1.0, 1.2, 1.5, 2.0, 2.5)  # in units of sqrt(n)
_REACH, _MOST_VISITS, _LEAST_CYCLES = 9, 5, 500


@jit
def _extent(bits: Array) -> tuple[int, int, int]:
    position = low = high = i64(0)
    for bit in bits:
        position += 2 * i64(bit) - 1
        low, high = min(low, position), max(high, position)
    return low, high, position


@jit
def _cycles(bits: Array, visits: Array, tally: Array, steps: Array) -> None:
    # By state: all visits; cycles by their visits; steps by the visits so far in their cycle.
    current = np.zeros(len(visits), np.int64)
    position, i = 0, 0
    while i < len(bits):
        safe = min(abs(position) - _REACH, len(bits) - i) - 1
        if safe > 8:  # too far out to come within reach in so few steps
            ahead, ones = bits[i : i + safe], 0
            for j in range(safe):
                ones += i64(ahead[j])
            position += 2 * ones - safe
            i += safe
        bit = i64(bits[i])
        i += 1
        if abs(position) <= _REACH:
            steps[position + _REACH, min(current[position + _REACH], _MOST_VISITS), bit] += 1
        position += 2 * bit - 1
        if abs(position) <= _REACH:
            current[position + _REACH] += 1
        if position == 0 or i == len(bits):
            for state in range(len(current)):
                visits[state] += current[state]
                tally[state, min(current[state], _MOST_VISITS)] += 1
                current[state] = 0


def stays_within(n: int, z: int) -> float:
    """The probability that a walk of `n` steps never reaches -z or z, from its eigenvalues."""
    angles = np.arange(1, 2 * z, 2) * (math.pi / (2 * z))
    return float(((-1) ** np.arange(z) * np.cos(angles) ** n / np.tan(angles / 2)).sum() / z)


def _limit_p_value(n: int, z: int) -> float:
    """The Brownian limit, cut off where the reference code cuts it off."""
    most, unit = n // z, z / math.sqrt(n)

    def total(first: int, offset: int) -> float:
        k = 4 * np.arange(int(first / 4), (most - 1) // 4 + 1) + offset
        return float((special.ndtr((k + 1) * unit) - special.ndtr((k - 1) * unit)).sum())

    return min(max(1 - total(1 - most, 0) + total(-3 - most, 2), 0.0), 1.0)


class CumulativeSums(Family):
    name, title = "cumulative-sums", "CumulativeSums"
    meaning = "The running excess of ones strays too far, or is pulled back to zero."
    labels = ("forward", "reverse")

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self._edges = [round(edge * math.sqrt(self.n)) for edge in _EDGES]
        self._counts = np.zeros((2, len(_EDGES) + 1), np.int64)
        self._nearest, self._furthest = self.n, 0

    def _measure(self, bits: Array) -> PValues:
        low, high, end = _extent(bits)
        reaches = [max(high, -low), max(high - end, end - low)]
        self._counts[[0, 1], np.searchsorted(self._edges, reaches, side="right")] += 1
        self._nearest, self._furthest = min(self._nearest, *reaches), max(self._furthest, *reaches)
        return [_limit_p_value(self.n, z) for z in reaches]

    def evidence(self) -> Evidence:
        n, walks, far, near = self.n, 2 * self.sequences, self._furthest, self._nearest
        # By reflection, and by the largest eigenvalue of the walk that is stopped beyond `near`.
        beyond = bonferroni(binomial_upper((n + far + 1) // 2, n), 4)
        within = math.log(2 * near + 1) / 2 + n * math.log(math.cos(math.pi / (2 * near + 2)))
        usual = f"in {n:,} steps, where {math.sqrt(math.pi * n / 2):,.0f} is usual"
        parts = [
            Evidence(far, bonferroni(beyond, walks), f"a walk strays by {far:,} {usual}"),
            Evidence(near, bonferroni(within, walks), f"a walk strays by only {near:,} {usual}"),
        ]
        law = np.diff([0, *(stays_within(n, z) for z in self._edges), 1])
        ends = [0, *self._edges, n + 1]
        for label, counts in zip(self.labels, self._counts, strict=True):
            found = fit(counts, law)
            finding = (
                f"{found.observed:,} of {self.sequences:,} {label} walks stray by "
                f"{ends[found.first]:,} to {ends[found.last + 1] - 1:,}, where "
                f"{found.expected:,.1f} are expected"
            )
            parts.append(Evidence(found.chi_square, found.log_p, finding))
        return strongest(parts)


class _Excursions(Family):
    """The standard's counts are biased by the unfinished last cycle and by the choice of walks.

    The steps taken near zero decide those counts, and are fair whatever came before. So the check
    weighs the steps, of every sequence.
    """

    needs = 2 * _LEAST_CYCLES - 1

    def __init__(self, parameters: Parameters, reach: int) -> None:
        super().__init__(parameters)
        self._states = np.array([x for x in range(-reach, reach + 1) if x])
        self.labels = [f"x={x:+}" for x in self._states.tolist()]
        self._steps = np.zeros((2 * _REACH + 1, _MOST_VISITS + 1, 2), np.int64)
        self._applied = False

    def _walk(self, bits: Array) -> tuple[int, Array, Array] | None:
        """The cycles, and for each state its visits and its cycles by visits, if enough."""
        tally = np.zeros(self._steps.shape[:2], np.int64)
        visits = np.zeros(len(tally), np.int64)
        _cycles(bits, visits, tally, self._steps)
        cycles = int(tally[0].sum())
        if cycles < _LEAST_CYCLES:
            return None
        self._applied = True
        return cycles, visits[self._states + _REACH], tally[self._states + _REACH]

    def lacking(self) -> str:
        few = f"needs a sequence whose walk has {_LEAST_CYCLES} cycles"
        return super().lacking() or ("" if self._applied else few)

    def _weigh(self, followers: Array, places: list[str]) -> Evidence:
        log_p, context = predictability(followers, self.sequences * math.sqrt(self.n) / 4)
        down, up = followers[context].tolist()
        finding = f"{places[context]} the walk steps up {up:,} times and down {down:,} times"
        return Evidence((up - down) / math.sqrt(up + down or 1), log_p, finding)


class RandomExcursions(_Excursions):
    name, title = "random-excursions", "RandomExcursions"
    meaning = "Between two returns to zero, the walk visits a state too often or too seldom."

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters, 4)
        leave = 1 / (2 * abs(self._states[:, None]))
        at_least = leave * (1 - leave) ** np.arange(_MOST_VISITS)
        self._law = -np.diff(at_least, prepend=1, append=0)

    def _measure(self, bits: Array) -> PValues:
        if not (walk := self._walk(bits)):
            return [np.nan] * len(self.labels)
        return np.asarray(pearson_tail(walk[2], self._law))

    def evidence(self) -> Evidence:
        places = [
            f"at {x:+}, on visit {visit}{' or later' * (visit == _MOST_VISITS)} of a cycle,"
            if x
            else "at 0"
            for x in range(-4, 5)
            for visit in range(_MOST_VISITS + 1)
        ]
        return self._weigh(self._steps[_REACH - 4 : _REACH + 5].reshape(-1, 2), places)


class RandomExcursionsVariant(_Excursions):
    name, title = "random-excursions-variant", "RandomExcursionsVariant"
    meaning = "The walk is drawn to some states near zero, or avoids them."

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters, _REACH)

    def _measure(self, bits: Array) -> PValues:
        if not (walk := self._walk(bits)):
            return [np.nan] * len(self.labels)
        cycles, visits, _ = walk
        spread = np.sqrt(2 * cycles * (4 * abs(self._states) - 2))
        return np.asarray(special.erfc(abs(visits - cycles) / spread))

    def evidence(self) -> Evidence:
        places = [f"at {x:+}" if x else "at 0" for x in range(-_REACH, _REACH + 1)]
        return self._weigh(self._steps.sum(1), places)
