"""Turns a state, or a batch of them, into numbers."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from operator import itemgetter
from typing import Any

import numpy as np

from rngtest.audits.kernels.models import Subject
from rngtest.compiled import Array
from rngtest.errors import InputError, excerpt
from rngtest.reading.arrays import as_array, as_numpy, mapped, members, precision_of, with_precision

MAX_NUMBERS = 100_000

Parts = list[tuple[str, Array]]


def leaves(value: Any, name: str, rows: int | None = None) -> Iterator[tuple[str, Array]]:
    """The arrays in a container, by name. In a batch of `rows`, a tuple is no list of states."""
    if type(value) is np.ndarray and value.dtype.kind in "biuf":
        yield name, value
    elif (parts := None if type(value) is float else members(value)) is not None:
        # A kernel may build its dictionary in any order.
        for key in sorted(parts, key=repr) if isinstance(value, Mapping) else parts:
            yield from (
                leaves(parts[key], f"{name}[{key!r}]", rows) if parts[key] is not None else ()
            )
    elif (array := _numbers(value, rows)) is not None:
        yield name, array
    elif isinstance(value, tuple | list):
        for i, item in enumerate(value):
            yield from leaves(item, f"{name}[{i}]", rows)
    else:
        raise InputError(
            f"{name} is {excerpt(value)}, which is not made of numbers. Give test "
            "functions of the state."
        )


def _numbers(value: Any, rows: int | None) -> Array | None:
    if rows and isinstance(value, tuple | list) and len(value) != rows:
        return None
    if hasattr(value, "iloc") and not isinstance(value.axes[-1][0], int | np.integer):
        value = value.sort_index(axis=value.ndim - 1)  # by its labels, as a dictionary is read
    with suppress(TypeError, ValueError):
        array = np.asarray(value) if isinstance(value, float | int) else as_array(value)
        array = with_precision(array, value) if isinstance(value, tuple | list) else array
        if array.dtype.kind == "c":
            return np.stack([array.real, array.imag], axis=-1)
        return array if array.dtype.kind in "biuf" else np.array(value, np.float64)
    return None


def _by_rows(function: Callable[..., Any], rows: int) -> Callable[..., Any]:
    def each(*batches: Any) -> list[Any]:
        states = ([mapped(itemgetter(i), batch) for batch in batches] for i in range(rows))
        return [np.hstack([x.ravel() for _, x in leaves(function(*one), "")]) for one in states]

    return lambda *batches: np.squeeze(each(*batches))


def _takes_batches(function: Callable[..., Any], batches: Any, rows: int) -> bool:
    """A function of one state may take a batch too, and mix its rows."""
    with suppress(Exception):
        few = [mapped(lambda x: x[:3], batch) for batch in batches]
        whole, part = (leaves(function(*x), "", n) for x, n in ((batches, rows), (few, 3)))
        return all(
            (len(a), len(b)) == (rows, 3) and np.allclose(a[:3], b, 1e-4, equal_nan=True)
            for (_, a), (_, b) in zip(whole, part, strict=True)
        )
    return False


class Reader:
    """Gives a row of numbers for a state. The first `moving` are the kernel's to change.

    `computed` marks those that come from a test function or the likelihood. While it is
    `watching`, it collects the `precisions` of the states.
    """

    def __init__(self, subject: Subject, example: Any, rows: int | None) -> None:
        self._subject, self._rows = subject, rows
        self.watching, self.precisions = True, set[str]()
        self._functions = {str(name): f for name, f in (subject.functions or {}).items()}
        if subject.log_likelihood:
            self._functions["the log-likelihood"] = subject.log_likelihood
        for name, function in self._functions.items() if rows else ():
            if subject.view or not _takes_batches(function, self._arguments(example), rows or 0):
                self._functions[name] = _by_rows(function, rows or 0)
        own, rest = self._split(example)
        self.layout = [(name, part.shape[bool(rows) :]) for name, part in own + rest]
        sizes = [part.size // (rows or 1) for _, part in own + rest]
        self.moving, self.size = sum(sizes[: len(own)]), sum(sizes)
        self.computed = np.full(self.size, bool(subject.functions))
        if subject.log_likelihood:
            self.computed[self.moving - sizes[len(own) - 1] : self.moving] = True
        if not 0 < self.size <= MAX_NUMBERS:
            raise InputError(
                f"a state may hold 1 to {MAX_NUMBERS:,} numbers. Give test functions of it."
            )
        self._plain = self.size == 1 and not (self._functions or rows)

    def _arguments(self, state: Any) -> Any:
        if self._subject.view:
            return (mapped(as_numpy, self._subject.view(state)),)
        return state if self._subject.refresh else (state,)

    def _split(self, state: Any) -> tuple[Parts, Parts]:
        subject, rows, arguments = self._subject, self._rows, self._arguments(state)
        own: Parts = []
        rest: Parts = []
        if not subject.functions:
            own += leaves(arguments[0], "theta" if subject.refresh else "x", rows)
            rest += leaves(state[1], "data", rows) if subject.refresh else ()
        for name, function in self._functions.items():
            own += leaves(function(*arguments), name, rows)
        for name, part in own + rest if rows else ():
            if part.shape[:1] != (rows,):
                raise InputError(
                    f"a batch must have a state in each of its {rows} rows, but {name} has the "
                    f"shape {part.shape}"
                )
        if self.watching:
            self.precisions.update(precision_of(part) for _, part in own + rest)
            with suppress(InputError):
                self.precisions.update(precision_of(x) for _, x in leaves(arguments[0], "", rows))
        return own, rest

    def __call__(self, state: Any) -> Any:
        """It may share memory with the state, which a kernel may change in place."""
        if self._plain and isinstance(state, float | int):
            return (state,)
        own, rest = self._split(state)
        for (name, _), (usual, _) in zip(own + rest, self.layout, strict=False):
            if name != usual and len(own + rest) == len(self.layout):
                raise InputError(f"one state has {usual} where another has {name}")
        shape = (self._rows, -1) if self._rows else (-1,)
        parts = [part.reshape(shape) for _, part in own + rest]
        row = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)
        if row.shape[-1] != self.size:
            raise InputError(
                f"one state has {self.size} numbers and another {row.shape[-1]}. The kernel must "
                "return the new state alone. If its size may change, give test functions of it."
                + " For a fit that returns many draws, use audit_fit."
                * bool(self._subject.refresh)
            )
        return row


def names_of(layout: list[tuple[str, tuple[int, ...]]]) -> list[str]:
    """One for each number."""
    return [
        name + (str(list(place)) if shape else "")
        for name, shape in layout
        for place in np.ndindex(shape)
    ]
