"""A uniform number that stays undecided until it is compared or rounded.

The walk takes it for a real number U, while a real generator returns U cut to 53 bits, and each
operation rounds again. So every expression carries a bound on its distance from the double that it
stands for. The two compare alike unless U is that near to the point of comparison.
"""

import math
import numbers
import operator
import random
import sys
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np

from rngtest.laws.exact.tree import Walker

ROUNDING = 1.01 * 2.0**-53  # the hundredth covers second-order terms and the bounds' own rounding
_MOST_BLUR = 1e-9
_LARGEST = 10**280  # and its inverse: far enough from overflow and from subnormal numbers
_TO_WHOLE = (np.floor, np.ceil, np.trunc, np.rint, np.floor_divide)


@dataclass
class Interval:
    """What is known of one uniform so far. All expressions in it share this.

    A double could leave this path within `blur` of either end, and on a length of `ties` inside.
    """

    walker: Walker
    low: Fraction = Fraction(0)
    high: Fraction = Fraction(1)
    blur: float = 0.0
    ties: float = 0.0

    def below(self, point: Fraction) -> bool:
        """Whether the uniform is below `point`, which is one choice if that is still open."""
        if not self.low < point < self.high:
            return point >= self.high
        share = (point - self.low) / (self.high - self.low)
        if self.walker.choose((share, 1 - share)) == 0:
            self.high = point
        else:
            self.low = point
        return self.high == point

    def doubt(self) -> float:
        """The share of the interval in which a double could leave this path."""
        return (2 * self.blur + self.ties) / max(float(self.high - self.low), 1e-300)

    def doubles(self, place: int) -> tuple[float, float] | None:
        """A low and a high double that must follow this path, if the interval has room."""
        width, inset = float(self.high - self.low), self.blur + 2 * ROUNDING
        if width <= 4 * inset + 1e9 * self.ties:
            return None
        if self.ties:  # which are likeliest at round numbers, and with other uniforms at their ends
            inset += random.Random(place).random() * 2e8 * self.ties
        return float(self.low) + inset, float(self.high) - inset


def _is_double(number: Fraction) -> bool:
    return abs(number) < _LARGEST and number.as_integer_ratio() == float(number).as_integer_ratio()


def _comparison(holds: Callable[[Any, Any], Any]) -> Callable[["LazyUniform", Any], Any]:
    def compare(self: "LazyUniform", other: Any) -> Any:
        if not isinstance(other, LazyUniform | numbers.Number | np.bool_):
            return NotImplemented
        sign = self._sign(other, ordered=holds not in (operator.eq, operator.ne))
        # Comparing a NaN would set a flag that NumPy turns into a warning.
        answer = holds is operator.ne if math.isnan(sign) else holds(sign, 0)
        return np.bool_(answer) if self.numpy or isinstance(other, np.generic) else answer

    return compare


def _refusal(what: str) -> Callable[..., NoReturn]:
    return lambda self, *_: self._refuse(what)


@dataclass(frozen=True, eq=False, repr=False)
class LazyUniform:
    """scale * U + shift, with U uniform on [0, 1) and a scale that is not zero.

    It stands for a double at most `error` away, which went through the operations `rounded`. That
    is a `numpy.float64` if `numpy`, whose comparisons give Booleans that add and invert as logic.
    """

    known: Interval
    numpy: bool = False
    scale: Fraction = Fraction(1)
    shift: Fraction = Fraction(0)
    error: float = ROUNDING
    rounded: tuple[tuple[Fraction, ...], ...] = ()

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """For `isinstance`. A `Fraction` would ask a float for its value, and defers to others."""
        if sys._getframe(1).f_globals.get("__name__") == "fractions":
            return LazyUniform
        return np.float64 if self.numpy else float

    def _with(self, **changes: Any) -> "LazyUniform":
        return LazyUniform(**vars(self) | changes)

    def _ends(self) -> list[Fraction]:
        return sorted(self.scale * end + self.shift for end in (self.known.low, self.known.high))

    def _operand(self, other: Any) -> Fraction:
        """A float counts as the binary fraction that it is."""
        if isinstance(other, LazyUniform) or not isinstance(
            other, numbers.Real | Decimal | np.bool_
        ):
            self._refuse("arithmetic with anything but a real number")
        if isinstance(other, numbers.Rational | Decimal | np.bool_):
            return Fraction(int(other)) if isinstance(other, np.generic) else Fraction(other)
        if isinstance(other, np.generic):
            self._check_width(other.dtype)
        if not math.isfinite(other):
            self._refuse("arithmetic with an infinity or a NaN")
        return Fraction(float(other))

    def _check_width(self, dtype: np.dtype[Any]) -> None:
        """NumPy would round a Python float to the other operand's type."""
        if self.known.walker.strict and dtype.kind == "f" and dtype != np.float64:
            self._refuse(f"an operand of type {dtype}, in place of float64,")

    def _mapped(self, other: Any, rule: Callable[[Fraction], tuple[Any, Any]]) -> Any:
        """factor * self + offset, both of which `rule` makes from the operand."""
        if isinstance(other, np.ndarray):
            return NotImplemented
        x, numpy = self._operand(other), self.numpy or isinstance(other, np.generic)
        factor, offset = rule(x)
        if not factor:
            zero = float(other) * (-1 if self < 0 else 1)
            return np.float64(zero) if numpy else zero
        scale, shift = self.scale * factor, self.shift * factor + offset
        if not (abs(scale) * _LARGEST > 1 and max(map(abs, (scale, shift, x, factor))) < _LARGEST):
            self._refuse("a scale at which doubles overflow or underflow")
        error, rounded = self.error * abs(factor), self.rounded
        if offset or (factor.denominator * factor.numerator).bit_count() > 1:  # not a power of 2
            size = float(max(abs(scale * end + shift) for end in (self.known.low, self.known.high)))
            converted = 0 if _is_double(x) else abs(offset) or size
            error, rounded = error + ROUNDING * (size + converted), (*rounded, (scale, shift, x))
        if error > _MOST_BLUR * abs(scale):
            self._refuse("a shift so large that a double loses the uniform's digits")
        return LazyUniform(self.known, numpy, scale, shift, error, rounded)

    def __add__(self, other: Any) -> Any:
        return self._mapped(other, lambda x: (1, x))

    def __sub__(self, other: Any) -> Any:
        return self._mapped(other, lambda x: (1, -x))

    def __rsub__(self, other: Any) -> Any:
        return self._mapped(other, lambda x: (-1, x))

    def __mul__(self, other: Any) -> Any:
        return self._mapped(other, lambda x: (x, 0))

    def __truediv__(self, other: Any) -> Any:
        return self._mapped(other, lambda x: (1 / x if x else self._refuse("division by 0"), 0))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Any:
        return self * -1

    def __abs__(self) -> Any:
        return -self if self < 0 else self

    def __divmod__(self, other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return self // other, self % other
        quotient = self / other
        whole = math.floor(quotient)
        rest = self._with(numpy=quotient.numpy) - whole * self._operand(other)
        return np.float64(whole) if quotient.numpy else float(whole), rest

    def __floordiv__(self, other: Any) -> Any:
        return NotImplemented if isinstance(other, np.ndarray) else divmod(self, other)[0]

    def __mod__(self, other: Any) -> Any:
        return NotImplemented if isinstance(other, np.ndarray) else divmod(self, other)[1]

    __lt__, __le__, __eq__ = map(_comparison, (operator.lt, operator.le, operator.eq))
    __gt__, __ge__, __ne__ = map(_comparison, (operator.gt, operator.ge, operator.ne))

    def __bool__(self) -> bool:
        return bool(self != 0)

    def _sign(self, other: Any, *, ordered: bool) -> float:
        """That of ``self - other``. Unless `ordered`, it only has to be 0 if they are equal."""
        if isinstance(other, LazyUniform):
            if other.known is self.known:
                return self._sign_beside_itself(other, ordered=ordered)
            if ordered:
                return self._sign_beside_another(other)
            wider = max(self, other, key=lambda each: abs(each.scale))
            return wider._side(Fraction(0), self.error + other.error, ordered=False)
        if isinstance(other, float | np.floating) and not math.isfinite(other):
            return -float(other)
        x = self._operand(other)
        # NumPy rounds the operand too, by no more than this expression where the two are near.
        return self._side(x, self.error * (1 if _is_double(x) else 2), ordered=ordered)

    def _side(self, x: Fraction, error: float, *, ordered: bool) -> int:
        if not ordered:  # a tie has probability 0, so there is no need to choose a side
            self.known.ties += 2 * error / abs(self.scale)
            return 1
        self._blur(error)
        return -1 if self.known.below((x - self.shift) / self.scale) == (self.scale > 0) else 1

    def _blur(self, error: float) -> None:
        self.known.blur = max(self.known.blur, error / abs(self.scale))

    def _sign_beside_itself(self, other: "LazyUniform", *, ordered: bool) -> int:
        scale, shift = self.scale - other.scale, self.shift - other.shift
        error = self.error + other.error
        if not scale and not shift and self.rounded == other.rounded:
            return 0
        if error > _MOST_BLUR * abs(scale) and abs(shift) - abs(scale) <= error:
            self._refuse("a comparison that only the rounding of doubles decides")
        if abs(shift) - abs(scale) > error:
            return 1 if shift > 0 else -1
        return self._with(scale=scale, shift=shift)._side(Fraction(0), error, ordered=ordered)

    def _sign_beside_another(self, other: "LazyUniform") -> int:
        self._blur(self.error)
        other._blur(other.error)
        while True:  # halve the wider of the two until they part
            (a, b), (c, d) = self._ends(), other._ends()
            if b <= c or d <= a:
                return -1 if b <= c else 1
            wider = self.known if b - a >= d - c else other.known
            wider.below((wider.low + wider.high) / 2)

    def __floor__(self) -> int:
        low, high = self._ends()
        if high - low > 2**53:
            self._refuse("rounding to more integers than a double has values")
        self._blur(self.error)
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
        return math.floor(self._with(shift=self.shift + Fraction(1, 2)))

    def rint(self) -> np.float64:
        """What `numpy.rint` and `numpy.round` call on an object."""
        return np.float64(round(self))

    def item(self) -> "LazyUniform":
        """As a Python float."""
        return self._with(numpy=False)

    tolist = item

    def __deepcopy__(self, memo: Any = None) -> "LazyUniform":
        return self

    __copy__ = __pos__ = __deepcopy__

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        """NumPy applies Python's own operators to arrays of objects."""
        boxed = [
            np.asarray(x._with(numpy=True) if isinstance(x, LazyUniform) else x) for x in inputs
        ]
        for each in boxed:
            self._check_width(each.dtype)
        try:
            result = getattr(ufunc, method)(*boxed, **options)
        except TypeError:
            self._refuse(f"numpy.{ufunc.__name__}")
        return np.float64(result) if ufunc in _TO_WHOLE else result

    def _refuse(self, what: str) -> NoReturn:
        self.known.walker.refuse(
            f"{what} is not supported on rng.random(). It can be shifted, scaled, compared, and "
            "rounded with int()"
        )

    def __repr__(self) -> str:
        if self.known.walker.strict:
            self._refuse("turning it into text")
        low, high = map(float, self._ends())
        style = ".6g" if f"{low:.6g}" != f"{high:.6g}" else ""
        return f"any number from {low:{style}} to {high:{style}}"

    def __format__(self, style: str) -> str:
        return repr(self)

    __float__ = _refusal("a function that needs its value, such as float() or math.log,")
    __pow__ = __rpow__ = _refusal("a power")
    __rtruediv__ = __rfloordiv__ = __rmod__ = __rdivmod__ = _refusal("division by it")
    __hash__ = _refusal("an outcome that is not discrete")
    __reduce_ex__ = _refusal("pickling")
