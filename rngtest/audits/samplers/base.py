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
FLOAT32_STEP = 2.0**-24
# The bits after the point, the least normal number and the largest.
PRECISIONS = {
    "bfloat16": (7, 2.0**-126, (2 - 2.0**-7) * 2.0**127),
    **{
        name: (info.nmant, float(info.smallest_normal), float(info.max))
        for name in ("float16", "float32", "float64")
        for info in [np.finfo(name)]
    },
}

# For each check its evidence or, if it was skipped, the reason.
Findings = dict[str, Evidence | str]
Tables = dict[str, list[dict[str, Any]]]


@dataclass(frozen=True)
class Finding(Evidence):
    """Evidence with a `meaning` of its own. A `specific` one accounts for the other failures."""

    meaning: str | None = None
    specific: bool = False


class Auditor(Protocol):
    """An accumulator for draws."""

    @property
    def problem(self) -> str | None:
        """Why the target could not be used, if so."""

    def update(self, draws: Array) -> None:
        """Take the next draws."""

    def rules_out(self, draws: Array) -> Array:
        """Which draws no sound sampler could give."""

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

    def widest(self, other: "Rounding") -> "Rounding":
        """For values of either kind."""
        return Rounding(
            max(self.relative, other.relative),
            max(self.absolute, other.absolute),
            max(self.step, other.step),
            min(self.largest, other.largest),
            min(self.shortened, other.shortened),
        )

    def slack(self, x: Array) -> Array:
        """How far each value may lie from the one that it stands for."""
        return np.asarray(np.maximum(self.relative * np.abs(x), self.absolute))

    def half_unit(self, x: Array) -> Array:
        """How far rounding to the nearest float, or printed digit, moves each value, ties apart."""
        size = np.abs(x).clip(1e-300, 1e300)
        printed = 10 ** (np.floor(np.log10(size)) + 1) / self.shortened
        unit = np.maximum(np.maximum(printed, self.absolute), 2 * self.step * size)
        return np.asarray(0.4999 * unit)

    def holds_integers(self, x: Array) -> Array:
        """Whether every integer up to the size of each value is kept exactly."""
        return np.asarray(np.abs(x.astype(np.float64)) < min(1 / self.step, self.shortened))

    def integer_slack(self, x: Array) -> Array:
        """`slack` for draws that stand for integers."""
        return np.where(self.holds_integers(x), 0, self.slack(x.astype(np.float64)))


def rounding_of(precision: str, printed: Printed) -> Rounding:
    """A few units in the last place of the type. Below its normal range, a value may be flushed.

    Any name that is not among `PRECISIONS`, as an integer type's, counts as float64.
    """
    precision = precision if precision in PRECISIONS else "float64"
    narrowed = printed.float32 and precision == "float64"
    bits, least, largest = PRECISIONS["float32" if narrowed else precision]
    return Rounding(
        relative=max(ULPS * 2.0**-bits, printed.relative),
        absolute=max(least, printed.absolute),
        step=2.0**-bits / 2,
        largest=largest,
        shortened=round(10 / printed.relative) if printed.relative else math.inf,
    )


def narrower_type(draws: Array) -> str | None:
    """The narrowest type that holds all of these floats, if theirs is wider."""
    if draws.dtype.kind != "f":
        return None
    x = draws[np.isfinite(draws)].astype(np.float64)
    fractions = np.frexp(x)[0]
    for name, (bits, _, largest) in PRECISIONS.items():
        held = not (fractions * 2.0 ** (bits + 1) % 1).any() and np.abs(x).max(initial=0) <= largest
        if held and bits < np.finfo(draws.dtype).nmant and (x % 1).any():
            return name
    return None


def show(value: Any) -> str:
    """A value of a sampler, with the digits that it takes to tell it from its neighbours."""
    value = value.item() if isinstance(value, np.generic) else value
    return f"{float(value):.7g}" if isinstance(value, float) else str(value)[:60]
