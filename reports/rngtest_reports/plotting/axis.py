"""An axis: where a value lies on it, and the ticks that fit into a given length."""

import math
import sys
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Tick = tuple[float, str]

LINE = 15  # pixels that a line of text needs
_LETTER = 7.6  # a digit's width in pixels, in the widest of the usual fonts
_MARGIN = 0.04
_LARGEST = sys.float_info.max
_STRIDES = (1, 2, 3, 5, 10, 20, 50, 100, 200, 700)


def _digits_wide(letter: str) -> float:
    if letter in "mwMW%@…" or unicodedata.east_asian_width(letter) in "WF":
        return 1.6
    return 0.6 if letter in " ,.:'-/()[]fijlt" else 1.25 if letter.isupper() else 1


def width_of(text: str) -> float:
    """About how many pixels a tick's text takes."""
    return _LETTER * sum(map(_digits_wide, text))


def _number(value: float | Decimal) -> str:
    """With all its digits, of which a tick has few."""
    exact = Decimal(str(value)).normalize()
    return f"{exact:,f}" if -5 < exact.adjusted() < 7 else f"{exact:e}".replace("+", "")


@dataclass(frozen=True)
class Axis:
    """`start` and `end` are found from the data unless given, and may run backwards.

    The scale is logarithmic if `log` is set, or beyond `linear_within` on both sides of zero.
    Ticks are round numbers (only `whole` ones, if so), written by `text`. Or they are as many of
    `ticks` as fit, or all of `names`, which stand at 0, 1, 2, ...
    """

    label: str = ""
    start: float | None = None
    end: float | None = None
    log: bool = False
    linear_within: float = 0
    whole: bool = False
    text: Callable[[float], str] = _number
    ticks: Sequence[Tick] | None = None
    names: Sequence[str] = ()

    def _scaled(self, values: Any) -> Floats:
        values = np.asarray(values, np.float64)
        with np.errstate(all="ignore"):
            if self.log:
                return np.asarray(np.log(values.clip(0)))
            if self.linear_within:
                return np.asarray(np.arcsinh(values / self.linear_within))
        return np.asarray(values / 4)  # so that no difference overflows

    def _unscaled(self, place: float) -> float:
        with np.errstate(over="ignore"):
            linear = self.linear_within * np.sinh(place) if self.linear_within else 4 * place
            value = max(np.exp(place), math.ulp(0)) if self.log else linear
        return float(np.clip(value, -_LARGEST, _LARGEST))

    def fitted(self, values: Floats) -> "Axis":
        """With both ends set, so that `values` fit between them."""
        start, end = (-0.6, len(self.names) - 0.4) if self.names else (math.nan, math.nan)
        start, end = (
            own if own is not None else found
            for own, found in ((self.start, start), (self.end, end))
        )
        places = self._scaled(np.append(values, [start, end]))
        places = places[np.isfinite(places)]
        low, high = (float(places.min()), float(places.max())) if len(places) else (0.0, 0.0)
        room = _MARGIN * (high - low) or abs(low) / 8 or 0.25
        grain = math.ulp(max(-low, high, float(self.log)))
        room = max(room, 8 * grain)  # or rounding would undo it
        start = self._unscaled(low - room) if math.isnan(start) else float(start)
        end = self._unscaled(high + room) if math.isnan(end) or end == start else float(end)
        axis = replace(self, start=start, end=end)
        if self.text is not _number or not 0 < abs(end - start) < 1e-5 * abs(end):
            return axis
        # Ticks that differ only in their last digits are written as differences.
        base = round(Decimal(repr(start / 2 + end / 2)), -_power(abs(end - start)) - 1)
        return replace(
            axis,
            label=f"{self.label}, {'less' if base > 0 else 'plus'} {_number(abs(base))}",
            text=lambda value: _number(Decimal(repr(value)) - base),
        )

    def place(self, values: Any) -> Floats:
        """From 0 at the start of a fitted axis to 1 at its end."""
        start, end = self._scaled([self.start, self.end])
        with np.errstate(all="ignore"):
            return np.asarray((self._scaled(values) - start) / (end - start))

    def _choices(self) -> Iterator[Sequence[Tick]]:
        """Sets of ticks, the fullest first."""
        if self.ticks is not None:
            yield from (self.ticks[::-stride][::-1] for stride in count(1))
            return
        assert self.start is not None
        assert self.end is not None
        low, high = sorted((self.start, self.end))
        if (self.log and high > 8 * low > 0) or 0 < 10 * self.linear_within < max(high, -low):
            choices = _powers(low, high, self.linear_within)
        else:
            choices = _multiples(low, high, whole=self.whole)
        for values in choices:
            yield [
                (value, self.text(value)) for value in sorted(set(values)) if low <= value <= high
            ]

    def chosen(self, length: float, *, across: bool) -> list[Tick]:
        """The places and texts of the ticks of a fitted axis that is `length` pixels long."""
        if self.names:
            return list(zip(self.place(range(len(self.names))).tolist(), self.names, strict=True))

        def fit(one: Tick, other: Tick) -> bool:
            needed = (width_of(one[1]) + width_of(other[1])) / 2 + 16 if across else 1.7 * LINE
            return abs(one[0] - other[0]) * length >= max(needed, 40 * across)

        ticks: list[Tick] = []
        zero = (float(self.place(0)), "0")
        for choice in self._choices():
            fuller, ticks = ticks, [(float(self.place(value)), text) for value, text in choice]
            if self.linear_within:  # where powers of ten crowd around zero
                ticks = [tick for tick in ticks if tick[0] == zero[0] or fit(tick, zero)]
            if all(map(fit, ticks, ticks[1:])):
                break
        if len(ticks) < 2 <= len(fuller) and fit(fuller[0], fuller[-1]):
            return [fuller[0], fuller[-1]]  # one tick gives no scale
        return ticks


def _power(value: float) -> int:
    return Decimal(float(min(value, _LARGEST))).adjusted()


def _multiples(low: float, high: float, *, whole: bool) -> Iterator[list[float]]:
    """Of 1, 2 or 5 times a power of ten."""
    first = _power(high - low) - 1
    for power in count(max(first, 0) if whole else first):
        for step in (Decimal(digit).scaleb(power) for digit in (1, 2, 5)):
            least, most = math.floor(Decimal(low) / step), math.ceil(Decimal(high) / step)
            yield [float(k * step) for k in range(least, most + 1)]


def _powers(low: float, high: float, linear_within: float) -> Iterator[list[float]]:
    """Of ten: with some of their multiples if they are few, then alone, then with gaps."""
    powers = range(_power(5 * linear_within or low), _power(max(high, -low)) + 1)
    between = [("125", 1), ("13", 1)] * (len(powers) < 5 and not linear_within)
    for digits, stride in (*between, *(("1", stride) for stride in _STRIDES)):
        values = [float(f"{digit}e{k}") for k in powers if k % stride == 0 for digit in digits]
        yield [0.0, *values, *(-value for value in values)] if linear_within else values
