"""Calls a target's function on many points at once, in whichever library it was written for."""

import math
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from rngtest.compiled import Array
from rngtest.errors import InputError, describe
from rngtest.reading.arrays import as_array, is_jax_array, precision_of

_MOST_NUMBERS = 1 << 20  # in one call
_LEAST_HALVED = 8
# What math.log and a distribution's own checks say of a point where there is no mass.
_NO_MASS = re.compile("math domain|expected a (positive|nonnegative)|within the support")

Way = Callable[[Any], Any]


def jax_in_float64(enabled: bool = True) -> AbstractContextManager[Any]:
    """For this thread alone."""
    jax = sys.modules["jax"]
    home = jax if hasattr(jax, "enable_x64") else jax.experimental
    return home.enable_x64(enabled)  # type: ignore[no-any-return]


def _ways(function: Way) -> Iterator[Way]:
    """To give it a NumPy array, the most precise first."""

    def wide(x: Any) -> Any:
        with jax_in_float64():
            return function(x)

    if "jax" in sys.modules:
        yield wide
    yield function
    if torch := sys.modules.get("torch"):
        yield lambda x: function(torch.tensor(x, dtype=torch.float64))
        yield lambda x: function(torch.tensor(x, dtype=torch.float32))


class OnArrays:
    """`function` for arrays, even if it was written for one point. Where it raises, that is NaN.

    A point has the `shape` and a value has the shape `result`. The function is `narrow` once it
    has given values in a shorter type than float64.
    """

    def __init__(
        self, function: Way, what: str, shape: tuple[int, ...] = (), result: tuple[int, ...] = ()
    ) -> None:
        self._function, self._what, self._shape, self._result = function, what, shape, result
        self._batched: Way | None = None
        self._single: Way | None = None
        self._compiles = self.narrow = False
        self._errors: list[tuple[Any, Exception]] = []

    def __call__(self, x: Array) -> Array:
        points = x.reshape(-1, *self._shape)
        step = max(_MOST_NUMBERS // math.prod(self._shape), 1)
        values = np.empty((len(points), *self._result))
        for start in range(0, len(points), step):
            values[start : start + step] = self._many(points[start : start + step])
        return values.reshape(x.shape[: x.ndim - len(self._shape)] + self._result)

    def at_draws(self, x: Array) -> Array:
        """The same, but an exception there is shown, unless it only says that a few lie outside."""
        self._errors = []
        values = self(x)
        errors = [
            (point, error)
            for point, error in self._errors
            if not (isinstance(error, ArithmeticError) or _NO_MASS.search(str(error)))
        ]
        for point, error in (errors or self._errors * (len(self._errors) >= len(x)))[:1]:
            raise InputError(
                f"the target's {self._what} raised {describe(error)}, at the draw {str(point)[:80]}"
            ) from error
        return values

    def _values(self, way: Way, x: Any, shape: tuple[int, ...]) -> Array:
        given = way(x)
        array = as_array(given)
        if array.shape != shape and not (array.size == 1 and not shape):
            raise TypeError(f"it gave values of shape {array.shape}, and not {shape}")
        self._compiles |= is_jax_array(given)
        self.narrow |= precision_of(array) in ("float32", "float16", "bfloat16")
        return array.astype(np.float64).reshape(shape)

    def _batch(self, way: Way, x: Array) -> Array:
        count = len(x)
        if self._compiles:  # JAX compiles anew for each length
            size = min(16 ** math.ceil(math.log(max(count, 256), 16)), _MOST_NUMBERS // x[0].size)
            x = np.concatenate([x, np.repeat(x[:1], max(size - count, 0), axis=0)])
        # NumPy's integers overflow silently, so they are for a function that refuses floats.
        if x.dtype.kind == "i" and np.abs(x).max(initial=0) < 2**53:
            try:
                return self._values(way, x.astype(np.float64), (len(x), *self._result))[:count]
            except Exception:
                pass
        return self._values(way, x.copy(), (len(x), *self._result))[:count]

    def _many(self, x: Array) -> Array:
        for way in [self._batched] if self._batched else _ways(self._function):
            try:
                values = self._batch(way, x)
                if self._batched or not self._shape or self._by_rows(way, x, values):
                    self._batched = way if len(x) > 1 else self._batched
                    return values
            except Exception:
                continue
        if self._batched and len(x) >= _LEAST_HALVED:
            return np.concatenate(list(map(self._many, np.array_split(x, 2))))
        return np.array([self._one(point) for point in (x.copy() if self._shape else x.tolist())])

    def _by_rows(self, way: Way, x: Array, values: Array) -> bool:
        """A function of one vector may take a matrix too, and mix its rows."""
        rows = np.arange(x[0].size + 2 + (len(x) == x[0].size + 2)) % max(len(x) // 2, 1)
        return np.allclose(self._batch(way, x[rows]), values[rows], 1e-4, 1e-6, equal_nan=True)

    def _one(self, x: Any) -> Array:
        errors = []
        for way in [self._single] if self._single else _ways(self._function):
            try:
                value = self._values(way, x, self._result)
                self._single = way
                return value
            except Exception as error:
                errors.append(error)
        if self._batched:
            try:
                return np.asarray(self._batch(self._batched, np.array([x]))[0])
            except Exception as error:
                errors = [error]
        # An error about the kind of array says least.
        error_ = min(errors, key=lambda e: "tensor" in str(e).lower() and "support" not in str(e))
        if not isinstance(error_, ArithmeticError | ValueError):  # math.exp and math.log, far out
            raise InputError(f"the target's {self._what} raised {describe(error_)}") from error_
        if len(self._errors) < 1000:
            self._errors.append((x, error_))
        return np.full(self._result, math.nan)
