"""What every stream check is: an accumulator that returns evidence, never a verdict."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import ClassVar

from rngtest.compiled import Array
from rngtest.laws.combine import bonferroni
from rngtest.streams.checks.views import Field

# The sample of a cheap check. With much less, calling the check would cost more than running it.
BULK_BITS = 1 << 23


@dataclass(frozen=True)
class Evidence:
    """A statistic, the natural logarithm of its p-value, and what was seen, in words.

    A `remark` is worth telling even if the check passes.
    """

    statistic: float
    log_p: float
    finding: str
    _: KW_ONLY
    remark: str = ""


def strongest(parts: Sequence[Evidence]) -> Evidence:
    """The part with the smallest p-value, corrected for the number of parts."""
    best = min(parts, key=lambda part: part.log_p)
    return replace(best, log_p=bonferroni(best.log_p, len(parts)))


def standard_score(count: int, trials: int) -> float:
    """How many standard deviations `count` lies above half of `trials`."""
    return (2 * count - trials) / math.sqrt(trials)


def share_bound(counts: Array, trials: int, share: float, alpha: float) -> float:
    """How far from `share` any count's probability can be, at confidence 1 - alpha (Hoeffding)."""
    seen = float(abs(counts / trials - share).max())
    return seen + math.sqrt(math.log(2 * len(counts) / alpha) / (2 * trials))


class Check(ABC):
    """The words given to `update` are cut by position alone, never by how they were read.

    Attributes
    ----------
    meaning
        What a failure usually means.
    control
        A catalogue subject that the check must catch.
    sample
        The most words that one `update` gets.
    elastic
        Whether `update` also takes fewer, at a checkpoint or at the end of the input.
    of_values
        Whether it takes values from a range that is no power of two as they are, and not as words.
    least
        The words needed before `evidence` may be called.
    most
        The words after which the check wants no more, if there is such a number.
    """

    meaning: ClassVar[str]
    control: ClassVar[str]
    elastic = True
    of_values = False

    def __init__(
        self, field: Field, *, sample: int, least: int | None = None, most: int | None = None
    ) -> None:
        self.field = field
        self.sample = sample
        self.least = sample if least is None else least
        self.most = most

    @abstractmethod
    def update(self, words: Array) -> None:
        """Take one sample. The array is borrowed: neither keep it nor change it."""

    @abstractmethod
    def evidence(self) -> Evidence:
        """Weigh all that was seen. On sound data, P(p <= t) <= t for every t."""
