"""What an auditor is, and what a float stands for."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from rngtest.checks.base import Evidence
from rngtest.compiled import Array
from rngtest.sources.draws import Printed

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
    probability by which any count may be off.
    """

    relative: float = 0.0
    absolute: float = 0.0
    step: float = 2.0**-53
    largest: float = float(np.finfo(np.float64).max)

    def slack(self, x: Array) -> Array:
        """How far each value may lie from the one that it stands for."""
        return np.asarray(np.maximum(self.relative * np.abs(x), self.absolute))


def rounding_of(dtype: np.dtype[Any], printed: Printed) -> Rounding:
    """A few units in the last place of the type. Below its normal range, a value may be flushed."""
    narrow = dtype.kind == "f" and dtype.itemsize < 8
    info = np.finfo(np.float32 if printed.float32 else dtype if narrow else np.float64)
    return Rounding(
        relative=max(ULPS * float(info.eps), printed.relative),
        absolute=max(float(info.smallest_normal), printed.absolute),
        step=float(info.eps) / 2,
        largest=float(info.max),
    )


def show(value: Any) -> str:
    """A value of a sampler, with the digits that it takes to tell it from its neighbours."""
    value = value.item() if isinstance(value, np.generic) else value
    return f"{value:.7g}" if isinstance(value, float) else str(value)[:60]
