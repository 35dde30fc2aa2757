"""The permutation tests of the IID assumption (5.1).

A statistic fails if it ranks among the five highest or lowest of 10,000 shuffles. It has passed
for certain once six shuffles lie on each side of it, so most are settled after a few dozen.
"""

import bz2
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from rngtest.compiled import Array, bare_jit, u64
from rngtest.results.result import CheckResult
from rngtest.streams.entropy.base import counted

SHUFFLES, _EXTREME = 10_000, 5
_LAGS = (1, 2, 8, 16, 32)
# A statistic so many standard deviations beyond so many shuffles is not waited for.
_FAR, _ENOUGH = 15, 50
# Compression is dear, so it passes with fewer on each side, if they come within so many shuffles.
# A statistic that would have failed does that less than once in 3,000 times.
_EARLY = {2: 30, 3: 130, 4: 380, 5: 750}
_DECIMALS = np.array([f"{value} ".encode() for value in range(256)], "S4")


@bare_jit
def _shuffle(x: Array, words: Array) -> None:
    for i in range(len(x) - 1, 0, -1):
        j = (words[i] >> u64(25)) * u64(i + 1) >> u64(39)
        x[i], x[j] = x[j], x[i]


@bare_jit
def _collisions(x: Array, seen: Array, found: Array) -> None:
    """The number of waits for a repeated value, their sum, and the longest."""
    start = 0
    for i in range(len(x)):
        if seen[x[i]] > start:
            found[0], found[1], found[2] = found[0] + 1, i + 1, max(found[2], i + 1 - start)
            start = i + 1
        seen[x[i]] = i + 1


@bare_jit
def _longest_run(signs: Array) -> int:
    run = longest = 1
    for i in range(1, len(signs)):
        run = run * (signs[i] == signs[i - 1]) + 1
        longest = max(longest, run)
    return longest


@bare_jit
def _excursion(x: Array, total: int) -> int:
    """Times the number of samples, so that it is an integer."""
    walk = furthest = 0
    for i in range(len(x)):
        walk += len(x) * x[i] - total
        furthest = max(furthest, abs(walk))
    return furthest


@bare_jit
def _products(x: Array, y: Array) -> int:
    total = 0
    for i in range(len(x)):
        total += np.int64(x[i]) * y[i]
    return total


class Order:
    """The statistics of one order of the samples. Most see bits in groups of eight."""

    def __init__(self, x: Array, counts: Array) -> None:
        self._x, self._counts, self._values = x, counts, np.flatnonzero(counts)
        self._binary = len(self._values) == 2

    @cached_property
    def bytes(self) -> Array:
        return np.packbits(self._x == self._values[1]) if self._binary else self._x

    @cached_property
    def sums(self) -> Array:
        return np.bitwise_count(self.bytes) if self._binary else self._x

    @cached_property
    def rises(self) -> Array:
        return np.asarray(self.sums[:-1] <= self.sums[1:])

    @cached_property
    def high(self) -> Array:
        middle = self._counts.cumsum().searchsorted(len(self._x) // 2, "right")
        return np.asarray(self._x >= int(self._values[1] if self._binary else middle))

    @cached_property
    def collisions(self) -> Array:
        _collisions(self.bytes, np.zeros(256, np.int64), found := np.zeros(3, np.int64))
        return found

    def excursion(self) -> float:
        return _excursion(self._x, int(self._counts @ np.arange(256))) / len(self._x)

    def compressed(self) -> int:
        return len(bz2.compress(_DECIMALS[self._x].tobytes().translate(None, b"\0")[:-1], 5))


def _runs(signs: Array) -> int:
    return 1 + int(np.count_nonzero(signs[1:] != signs[:-1]))


def _at_lag(lag: int) -> dict[str, Callable[[Order], Any]]:
    return {
        f"periodicity/{lag}": lambda x: np.count_nonzero(x.sums[lag:] == x.sums[:-lag]),
        f"covariance/{lag}": lambda x: _products(x.sums[lag:], x.sums[:-lag]),
    }


STATISTICS: dict[str, Callable[[Order], Any]] = {
    "excursion": Order.excursion,
    "directional-runs": lambda x: _runs(x.rises),
    "longest-directional-run": lambda x: _longest_run(x.rises),
    "increases": lambda x: max(up := np.count_nonzero(x.rises), len(x.rises) - up),
    "median-runs": lambda x: _runs(x.high),
    "longest-median-run": lambda x: _longest_run(x.high),
    "mean-collision": lambda x: x.collisions[1] / max(x.collisions[0], 1),
    "longest-collision": lambda x: x.collisions[2],
    **{name: statistic for lag in _LAGS for name, statistic in _at_lag(lag).items()},
    "compression": Order.compressed,
}


def permutation_tests(samples: Array, seed: int) -> list[CheckResult]:
    """Once one fails, those that are still open are skipped. Compression, the dearest, is last."""
    counts, x, rng = counted(samples), samples.copy(), np.random.default_rng(seed)
    given, checks = Order(samples, counts), {}
    for names in (list(STATISTICS)[:-1], ["compression"]):
        own = {name: float(STATISTICS[name](given)) for name in names}
        seen: dict[str, list[float]] = {name: [] for name in names}
        sides = {name: np.zeros(2, int) for name in names}
        while own:
            _shuffle(x, rng.bit_generator.random_raw(len(x)))
            order = Order(x, counts)
            for name, value in list(own.items()):
                seen[name].append(other := float(STATISTICS[name](order)))
                sides[name] += other >= value, other <= value
                if check := _settled(name, value, seen[name], sides[name]):
                    checks[name] = check
                    del own[name]
            if any(check.verdict == "fail" for check in checks.values()):
                return [checks.get(name) or skipped(name) for name in STATISTICS]
    return [checks[name] for name in STATISTICS]


def skipped(name: str) -> CheckResult:
    """A test that need not be finished."""
    return CheckResult(f"permutation/{name}", "skipped", reason="another test has failed")


def _settled(name: str, value: float, seen: list[float], sides: Array) -> CheckResult | None:
    fewest, done = int(sides.min()), len(seen)
    far = (
        not fewest and done % _ENOUGH == 0 and abs(value - np.mean(seen)) > _FAR * np.std(seen) > 0
    )
    inside = fewest > _EXTREME or (name == "compression" and done <= _EARLY.get(fewest, 0))
    if not (inside or far) and fewest + SHUFFLES - done > _EXTREME:
        return None
    reason = (
        f"it is {value:,.8g}, and of {done:,} shuffles {sides[0]:,} are as high and {sides[1]:,} "
        "as low"
    )
    verdict: Any = "pass" if inside else "fail"
    return CheckResult(f"permutation/{name}", verdict, value, reason=reason)
