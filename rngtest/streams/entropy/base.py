"""What all estimators share. Sections are those of SP 800-90B (January 2018)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rngtest.compiled import Array

_Z = 2.5758293035489008  # the normal law's 99.5% point


@dataclass(frozen=True)
class Symbols:
    """`values` number the `names` that occur, in their order. Each is one `unit`."""

    values: Array
    names: Array
    unit: str

    @classmethod
    def of(cls, samples: Array) -> "Symbols":
        """From bytes."""
        seen = counted(samples) > 0
        places = (seen.cumsum() - 1).astype(np.uint8)
        names = np.flatnonzero(seen)
        return cls(samples if names[-1] < len(names) else places[samples], names, "sample")

    @property
    def kinds(self) -> int:
        """A constant source counts as binary."""
        return max(len(self.names), 2)


@dataclass(frozen=True)
class Estimate:
    """Bits for each symbol, and what the estimator `saw`."""

    entropy: float
    saw: str


def counted(values: Array) -> Array:
    """How often each byte occurs. In pieces, since NumPy widens what it counts."""
    parts = (values[i : i + (1 << 18)] for i in range(0, len(values), 1 << 18))
    return np.asarray(sum(np.bincount(part, minlength=256) for part in parts))


def lower_limit(mean: float, error: float) -> float:
    """Of a 99% interval."""
    return mean - _Z * error


def upper_limit(share: float, count: int) -> float:
    """Of a 99% interval for a probability."""
    return min(1.0, share + _Z * math.sqrt(share * (1 - share) / (count - 1)))


def bits_of(chance: float) -> float:
    """The min-entropy of an outcome that is so likely."""
    return abs(math.log2(chance))


def boundary(holds: Callable[[float], bool], low: float) -> float:
    """The probability, from `low` up, up to which a condition holds."""
    high = 1.0 if holds(low) else low
    while high - low > 1e-13:
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return high
