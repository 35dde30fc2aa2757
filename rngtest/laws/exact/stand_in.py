"""A `numpy.random.Generator` that asks the tree walk, and not chance, for each result.

Each call goes to a real generator first, so that the errors, shapes and types are NumPy's own.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from rngtest.laws.exact.tape import Tape
from rngtest.laws.exact.uniform import ROUNDING

_SUPPORTED = ("integers", "choice", "permutation", "shuffle", "random", "uniform")
_OTHER_USE = f"is not supported, and nor is compiled code. Supported are: {', '.join(_SUPPORTED)}"


def _like(model: Any, values: Iterable[Any], dtype: Any) -> Any:
    if not isinstance(model, np.ndarray):
        return next(iter(values))
    return np.fromiter(values, dtype).reshape(model.shape)


def _each(model: Any, *arguments: Any) -> Iterable[tuple[Any, ...]]:
    """The arguments of each of the model's entries."""
    if not isinstance(model, np.ndarray):
        return [arguments]
    return zip(*(np.broadcast_to(each, model.shape).flat for each in arguments), strict=True)


class StandIn(np.random.Generator):
    """A subclass, so that `numpy.random.default_rng(rng)` and type checks let it through."""

    def __init__(self, tape: Tape) -> None:
        self._tape, self._real, self._idle = tape, np.random.default_rng(0), np.random.PCG64(0)
        self._start = self._idle.state
        super().__init__(self._idle)

    def __getattribute__(self, name: str) -> Any:
        if name in _SUPPORTED or (name.startswith("_") and name != "_bit_generator"):
            return super().__getattribute__(name)
        if hasattr(np.random.Generator, name):
            self._tape.walker.refuse(f"rng.{name} {_OTHER_USE}")
        raise AttributeError(f"a numpy.random.Generator has no attribute {name!r}")

    def __reduce__(self) -> Any:
        self._tape.walker.refuse("copying or pickling rng is not supported")

    def _check_idle(self) -> None:
        if self._idle.state != self._start:
            self._tape.walker.refuse(f"a call such as Generator.random(rng) {_OTHER_USE}")

    def integers(
        self,
        low: Any,
        high: Any = None,
        size: Any = None,
        dtype: Any = np.int64,
        endpoint: Any = False,
    ) -> Any:
        """Each integer is one choice."""
        model = self._real.integers(low, high, size, dtype, endpoint)
        values = [
            int(start) + self._tape.choose(int(stop) + bool(endpoint) - int(start))
            for start, stop in _each(model, *((0, low) if high is None else (low, high)))
        ]
        scalar = not isinstance(model, np.ndarray)
        return type(model)(values[0]) if scalar else _like(model, values, model.dtype)

    def random(self, size: Any = None, dtype: Any = np.float64, out: Any = None) -> Any:
        """Lazy uniforms."""
        model = self._real.random(size, dtype, out)
        if out is not None or np.dtype(dtype) != np.float64:
            what = "dtype=float32" if out is None else "out=..."
            self._tape.walker.refuse(f"rng.random({what}) is not supported")
        if size is None:
            return self._tape.uniform(numpy=False)
        values = (self._tape.uniform(numpy=True) for _ in range(model.size))
        return _like(model, values, self._tape.dtype)

    def uniform(self, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
        """Lazy uniforms, scaled as NumPy scales them."""
        model = self._real.uniform(low, high, size)
        numpy = isinstance(model, np.ndarray)
        values = (
            self._tape.uniform(numpy=numpy) * (float(stop) - float(start)) + float(start)
            for start, stop in _each(model, low, high)
        )
        return _like(model, values, self._tape.dtype)

    def choice(
        self,
        a: Any,
        size: Any = None,
        replace: Any = True,
        p: Any = None,
        axis: Any = 0,
        shuffle: Any = True,
    ) -> Any:
        """Without replacement, each item is drawn from those that are left."""
        self._real.choice(a, size, replace, p, axis, shuffle)
        if p is None and not replace and not shuffle:
            self._tape.walker.refuse("rng.choice(shuffle=False) is not supported")
        items, model = np.asarray(a), None if size is None else np.empty(size)
        count = int(items) if items.ndim == 0 else items.shape[axis]
        draws = 1 if model is None else math.prod(model.shape)
        if p is not None:
            taken = self._weighted(p, draws, replace=replace)
        elif replace:
            taken = [self._tape.choose(count) for _ in range(draws)]
        else:
            taken = self._distinct(count, draws)
        indices = _like(model, taken, np.int64)
        if items.ndim == 0:
            return indices
        chosen = items.take(indices, axis)
        return np.asarray(chosen, items.dtype) if size == () else chosen

    def _distinct(self, count: int, draws: int) -> list[int]:
        taken: list[int] = []
        for left in range(count, count - draws, -1):
            index = self._tape.choose(left)
            for gone in sorted(taken):
                index += gone <= index
            taken.append(index)
        return taken

    def _weighted(self, p: Any, draws: int, *, replace: bool) -> list[int]:
        weights = [Fraction(each if isinstance(each, Fraction) else float(each)) for each in p]
        self._tape.walker.explored.used_floats = True
        taken = []
        for _ in range(draws):
            total = sum(weights)
            shares = tuple(weight / total for weight in weights)
            taken.append(index := self._tape.choose(shares))
            # NumPy compares a double with rounded sums, and draws again after a repeat.
            error = ROUNDING * (4 / max(float(shares[index]), 1e-300) + len(weights))
            self._tape.weights_doubt += error * (1 if replace else draws)
            weights[index] *= bool(replace)
        return taken

    def permutation(self, x: Any, axis: Any = 0) -> Any:
        """A shuffled copy."""
        self._real.permutation(x, axis)
        items, axis = (np.arange(x), 0) if np.ndim(x) == 0 else (np.asarray(x), axis)
        return items.take(self._distinct(items.shape[axis], items.shape[axis]), axis)

    def shuffle(self, x: Any, axis: Any = 0) -> None:
        """In place. Anything but an array gets NumPy's own swaps, which matters for views."""
        self._real.shuffle(x.copy() if isinstance(x, np.ndarray) else [None] * len(x), axis)
        if isinstance(x, np.ndarray):
            x[...] = x.take(self._distinct(x.shape[axis], x.shape[axis]), axis)
            return
        for i in reversed(range(1, len(x))):
            j = self._tape.choose(i + 1)
            x[i], x[j] = x[j], x[i]
