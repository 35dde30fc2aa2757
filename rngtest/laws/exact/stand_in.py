"""A `numpy.random.Generator` that asks the tree walk, and not chance, for each result."""

import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from rngtest.laws.exact.tree import UnsupportedError, Walker
from rngtest.laws.exact.uniform import LazyUniform, exactly

_SUPPORTED = ("integers", "choice", "permutation", "shuffle", "random", "uniform")


def _filled(size: Any, one: Callable[[], Any], dtype: Any) -> Any:
    if size is None:
        return one()
    out = np.empty(size, dtype)
    for place in np.ndindex(out.shape):
        out[place] = one()
    return out


class StandIn(np.random.Generator):
    """A subclass, so that `numpy.random.default_rng(rng)` and type checks let it through."""

    def __init__(self, walker: Walker) -> None:
        super().__init__(np.random.SFC64(0))
        self._walker = walker

    def __getattribute__(self, name: str) -> Any:
        if name in _SUPPORTED or name.startswith("_"):
            return super().__getattribute__(name)
        if hasattr(np.random.Generator, name):
            raise UnsupportedError(
                f"rng.{name} is not supported, and nor is compiled code. Supported are: "
                f"{', '.join(_SUPPORTED)}"
            )
        raise AttributeError(f"a numpy.random.Generator has no attribute {name!r}")

    def integers(
        self,
        low: Any,
        high: Any = None,
        size: Any = None,
        dtype: Any = np.int64,
        endpoint: Any = False,
    ) -> Any:
        """Each integer is one choice."""
        low, high = (0, low) if high is None else (low, high)

        def one(start: Any, stop: Any) -> int:
            count = int(stop) + bool(endpoint) - int(start)
            if count <= 0:
                raise ValueError("low >= high")
            return int(start) + self._walker.choose(count)

        if size is None and np.ndim(low) == np.ndim(high) == 0:
            return one(low, high) if dtype is int else np.dtype(dtype).type(one(low, high))
        shape = np.broadcast_shapes(np.shape(low), np.shape(high)) if size is None else size
        ends = zip(*(np.broadcast_to(end, shape).flat for end in (low, high)), strict=True)
        return _filled(shape, lambda: one(*next(ends)), dtype)

    def random(self, size: Any = None, dtype: Any = None, out: Any = None) -> Any:
        """Lazy uniforms."""
        if out is not None:
            raise UnsupportedError("rng.random(out=...) is not supported")
        return _filled(size, lambda: LazyUniform.fresh(self._walker), object)

    def uniform(self, low: Any = 0, high: Any = 1, size: Any = None) -> Any:
        """Lazy uniforms, scaled."""
        shape = np.broadcast_shapes(np.shape(low), np.shape(high)) or None if size is None else size
        return self.random(shape) * (high - low) + low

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
        items = np.asarray(a)
        count = operator.index(items.item()) if items.ndim == 0 else items.shape[axis]
        weights = None if p is None else [exactly(weight, self._walker) for weight in p]
        if count <= 0 or (
            weights
            and (len(weights) != count or min(weights) < 0 or abs(float(sum(weights)) - 1) > 1.5e-8)
        ):
            raise ValueError(
                "a must not be empty, and p must be one probability for each item, summing to 1"
            )
        if not replace and not shuffle:
            raise UnsupportedError("rng.choice(shuffle=False) is not supported")
        taken: list[int] = []

        def one() -> int:
            if len(taken) == (count if weights is None else sum(map(bool, weights))):
                raise ValueError(
                    "cannot take a larger sample than the population without replacement"
                )
            if weights is None:
                index = self._walker.choose(count - len(taken))
                for gone in sorted(taken):
                    index += gone <= index
            else:
                left = [Fraction(0) if i in taken else weight for i, weight in enumerate(weights)]
                total = sum(left)
                index = self._walker.choose(tuple(weight / total for weight in left))
            taken.extend([index] * (not replace))
            return index

        indices = _filled(size, one, np.int64)
        return indices if items.ndim == 0 else items.take(indices, axis)

    def permutation(self, x: Any, axis: Any = 0) -> Any:
        """A shuffled copy."""
        items = np.arange(x) if np.ndim(x) == 0 else np.asarray(x)
        count = items.shape[axis]
        return items.take(self.choice(count, count, replace=False), axis) if count else items

    def shuffle(self, x: Any, axis: Any = 0) -> None:
        """In place."""
        if isinstance(x, np.ndarray):
            x[...] = self.permutation(x, axis)
            return
        for place, item in enumerate([x[i] for i in self.permutation(len(x))]):
            x[place] = item
