"""What an auditor is, and what a float stands for."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from rngtest.compiled import Array
from rngtest.reading.samples import Printed
from rngtest.streams.checks.base import Evidence

ULPS = 4

# For each check its evidence or, if it was skipped, the reason.
Findings = dict[str, Evidence | str]
Tables = dict[str, list[dict[str, Any]]]


class Auditor(Protocol):
    """An accumulator for draws. `problem` says why the target could not be used, if so."""

    problem: str | None

    def update(self, draws: Array) -> None:
        """Take the next draws."""

    def findings(self) -> Findings:
        """Weigh all draws so far."""

    def distance(self, alpha: float) -> Mapping[str, Any]:
        """`distance_bound` at confidence 1 - alpha, and the name of that `distance`."""

    def tables(self) -> Tables:
        """The figures behind the pictures."""


@dataclass(frozen=True)
class Rounding:
    """A draw x stands for any value within `slack(x)` of it.

    `step` is the resolution of the uniform numbers that such a draw is made from, and so the
    probability by which any count may be off. Integers from `shortened` on lose digits in print.
    """

    relative: float = 0.0
    absolute: float = 0.0
    step: float = 2.0**-53
    largest: float = float(np.finfo(np.float64).max)
    shortened: float = math.inf

    def slack(self, x: Array) -> Array:
        """How far each value may lie from the one that it stands for."""
        return np.asarray(np.maximum(self.relative * np.abs(x), self.absolute))

    def holds_integers(self, x: Array) -> Array:
        """Whether every integer up to the size of each value is kept exactly."""
        return np.asarray(np.abs(x.astype(np.float64)) < min(1 / self.step, self.shortened))

    def integer_slack(self, x: Array) -> Array:
        """`slack` for draws that stand for integers."""
        return np.where(self.holds_integers(x), 0, self.slack(x.astype(np.float64)))


def rounding_of(dtype: np.dtype[Any], printed: Printed) -> Rounding:
    """A few units in the last place of the type. Below its normal range, a value may be flushed."""
    narrow = dtype.kind == "f" and dtype.itemsize < 8
    info = np.finfo(np.float32 if printed.float32 else dtype if narrow else np.float64)
    return Rounding(
        relative=max(ULPS * float(info.eps), printed.relative),
        absolute=max(float(info.smallest_normal), printed.absolute),
        step=float(info.eps) / 2,
        largest=float(info.max),
        shortened=round(10 / printed.relative) if printed.relative else math.inf,
    )


def show(value: Any) -> str:
    """A value of a sampler, with the digits that it takes to tell it from its neighbours."""
    value = value.item() if isinstance(value, np.generic) else value
    return f"{value:.7g}" if isinstance(value, float) else str(value)[:60]
