"""A uniform number that stays undecided until it is compared or rounded."""

import math
import numbers
import operator
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np

from rngtest.laws.exact.tree import UnsupportedError, Walker


@dataclass
class _Interval:
    """What is known of the uniform so far. All expressions in it share this."""

    walker: Walker
    low: Fraction = Fraction(0)
    high: Fraction = Fraction(1)

    def below(self, point: Fraction) -> bool:
        if not self.low < point < self.high:
            return point >= self.high
        share = (point - self.low) / (self.high - self.low)
        if self.walker.choose((share, 1 - share)) == 0:
            self.high = point
        else:
            self.low = point
        return self.high == point


def exactly(number: Any, walker: Walker) -> Fraction:
    """A float counts as the binary fraction that it is."""
    if isinstance(number, numbers.Rational | np.bool_):
        return Fraction(int(number)) if isinstance(number, np.generic) else Fraction(number)
    walker.explored.used_floats = True
    return Fraction(float(number))


class LazyUniform:
    """scale * U + shift, with U uniform on [0, 1) and a scale that is not zero."""

    def __init__(
        self, known: _Interval, scale: Fraction = Fraction(1), shift: Fraction = Fraction(0)
    ) -> None:
        self._known, self._scale, self._shift = known, scale, shift

    @classmethod
    def fresh(cls, walker: Walker) -> "LazyUniform":
        """A new uniform, independent of all others."""
        return cls(_Interval(walker))

    def _ends(self) -> list[Fraction]:
        return sorted(
            self._scale * end + self._shift for end in (self._known.low, self._known.high)
        )

    def _mapped(self, other: Any, apply: Callable[[Fraction], tuple[Fraction, Fraction]]) -> Any:
        if isinstance(other, np.ndarray):
            return NotImplemented
        if not isinstance(other, numbers.Real):
            self._refuse("arithmetic with anything but a number")
        scale, shift = apply(exactly(other, self._known.walker))
        return LazyUniform(self._known, scale, shift) if scale else shift

    def __add__(self, other: Any) -> Any:
        return self._mapped(other, lambda x: (self._scale, self._shift + x))

    def __sub__(self, other: Any) -> Any:
        return self._mapped(other, lambda x: (self._scale, self._shift - x))

    def __rsub__(self, other: Any) -> Any:
        return self._mapped(other, lambda x: (-self._scale, x - self._shift))

    def __mul__(self, other: Any) -> Any:
        return self._mapped(other, lambda x: (self._scale * x, self._shift * x))

    def __truediv__(self, other: Any) -> Any:
        return self._mapped(other, lambda x: (self._scale / x, self._shift / x))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Any:
        return self * -1

    def __floordiv__(self, other: Any) -> int:
        return math.floor(self / other)  # type: ignore[no-any-return]

    def __lt__(self, other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return np.less(np.array(self, object), other)
        if isinstance(other, LazyUniform):
            return self._below_another(other)
        if isinstance(other, float | np.floating) and not math.isfinite(other):
            return other > 0
        point = (exactly(other, self._known.walker) - self._shift) / self._scale
        return self._known.below(point) == (self._scale > 0)

    def __gt__(self, other: Any) -> Any:
        if other is self or (isinstance(other, float) and math.isnan(other)):
            return False
        return (
            np.greater(np.array(self, object), other)
            if isinstance(other, np.ndarray)
            else not self < other
        )

    __le__, __ge__ = __lt__, __gt__  # equality has probability 0

    def _below_another(self, other: "LazyUniform") -> bool:
        if other._known is self._known:
            scale, shift = self._scale - other._scale, self._shift - other._shift
            return bool((LazyUniform(self._known, scale, shift) if scale else shift) < 0)
        while True:  # halve the wider of the two until they part
            (a, b), (c, d) = self._ends(), other._ends()
            if b <= c or d <= a:
                return b <= c
            wider = self._known if b - a >= d - c else other._known
            wider.below((wider.low + wider.high) / 2)

    def __floor__(self) -> int:
        low, high = self._ends()
        first, last = math.floor(low), math.ceil(high) - 1
        while first < last:
            middle = (first + last + 1) // 2
            first, last = (first, middle - 1) if self < middle else (middle, last)
        return first

    def __ceil__(self) -> int:
        return math.floor(self) + 1

    def __int__(self) -> int:
        floor = math.floor(self)
        return floor + (floor < 0)

    __trunc__ = __int__

    def __round__(self, digits: None = None) -> int:
        if digits is not None:
            self._refuse("rounding to digits")
        shifted: LazyUniform = self + Fraction(1, 2)
        return math.floor(shifted)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        """NumPy applies Python's own operators to arrays of objects."""
        boxed = (np.array(x, object) if isinstance(x, LazyUniform) else x for x in inputs)
        try:
            return getattr(ufunc, method)(*boxed, **options)
        except TypeError:
            self._refuse(f"numpy.{ufunc.__name__}")

    def _refuse(self, what: str) -> NoReturn:
        raise UnsupportedError(
            f"{what} is not supported on rng.random(). It can be shifted, scaled, compared, and "
            "rounded with int()"
        )

    def __float__(self) -> float:
        self._refuse("a function that needs its value, such as float() or math.log,")

    def __pow__(self, other: Any) -> NoReturn:
        self._refuse("a power")

    def __rtruediv__(self, other: Any) -> NoReturn:
        self._refuse("division by it")

    def __str__(self) -> str:
        return "any number from {:.6g} to {:.6g}".format(*map(float, self._ends()))

    def __hash__(self) -> int:
        self._refuse("an outcome that is not discrete")

    def __abs__(self) -> Any:
        return operator.neg(self) if self < 0 else self
