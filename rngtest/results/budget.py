"""The one place where a run's false-alarm rate is spent.

A run looks at its evidence several times, and each look weighs several checks. Every p-value
is compared with its own part of `alpha`, and the parts add up to at most `alpha`. By the union
bound a sound subject then fails with probability at most `alpha`, however the checks and the
looks depend on each other. That needs one thing from the caller: when to look, and how many
checks to weigh, must not depend on the values that were read.
"""

from collections.abc import Sequence

from rngtest.errors import InputError
from rngtest.notation import parse_real

DEFAULT_ALPHA = 1e-6
MIN_ALPHA = 1e-18
MAX_ALPHA = 0.5

# Doubling from 1 KiB reaches the largest run, 2**60 bytes, in 51 looks.
INTERIM_PARTS = 64


def parse_alpha(value: object) -> float:
    """Read a false-alarm rate."""
    return parse_real(value, "alpha", MIN_ALPHA, MAX_ALPHA)


def equal_share(alpha: float, parts: int) -> float:
    """The false-alarm rate of each of `parts` whole runs."""
    return _usable(alpha / parts)


def remaining_share(alpha: float, claimed: Sequence[float], others: int) -> float:
    """The same for `others` runs, after some have `claimed` rates of their own."""
    left = alpha - sum(claimed)
    if left < (1e-9 if others else -1e-9) * alpha:
        raise InputError(
            f"the checks that set their own alpha take {sum(claimed):g}, which leaves too "
            f"little of the gate's {alpha:g}"
        )
    return equal_share(left, others) if others else 0.0


def open_ended_share(alpha: float, number: int) -> float:
    """For run `number` of a series of unknown length: 1/2, 1/6, 1/12, ... add up to 1."""
    return _usable(alpha / (number * (number + 1)))


def _usable(share: float) -> float:
    if share < MIN_ALPHA:
        raise InputError(f"alpha is too small for so many parts: each needs {MIN_ALPHA:g}")
    return share


class Budget:
    """Hands out the threshold of each look."""

    def __init__(self, alpha: float) -> None:
        self._part = alpha / INTERIM_PARTS
        self._parts_left = INTERIM_PARTS

    def spend(self, checks: int, *, final: bool) -> float:
        """The p-value at or below which each of `checks` checks fails at this look.

        An interim look takes one part. The final look takes all that is left, so a short input
        that is weighed once gets the whole of `alpha`.
        """
        parts = self._parts_left if final else 1
        if not 0 < parts <= self._parts_left:
            raise RuntimeError("the false-alarm budget is used up")
        self._parts_left -= parts
        return self._part * parts / checks


class Rounds:
    """Gandy and Scott's sequential rule, for rounds that each use fresh data.

    A round's p-value, corrected for its checks, fails the run if it is at most `threshold`, and
    passes it if it is more than `gamma` above that. Otherwise there is another round, with a
    threshold 1 / gamma times as large. A sound subject reaches round i with probability at most
    gamma^(i - 1), so each round spends at most alpha / count.
    """

    def __init__(self, alpha: float, count: int = 7) -> None:
        self.count, self.number = count, 1
        self.threshold = alpha / count
        self.gamma: float = self.threshold ** (1 / count)

    def decide(self, p_value: float) -> str | None:
        """The verdict, or None if another round is needed."""
        if p_value <= self.threshold:
            return "fail"
        if p_value > self.gamma + self.threshold or self.number == self.count:
            return "pass"
        self.number += 1
        self.threshold /= self.gamma
        return None
