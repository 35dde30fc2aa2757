"""The test quantities: numbers computed from a state, on a scale that a pilot sample fixes.

The pilot is used for nothing else, so every quantity is a fixed function as far as the tests go.
"""

from collections.abc import Callable, Mapping
from itertools import product
from typing import Any

import numpy as np
from scipy import special

from rngtest.audits.kernels.models import Subject
from rngtest.audits.targets.vectors import pairs_of, spread_out
from rngtest.compiled import Array
from rngtest.errors import InputError, excerpt

MAX_NUMBERS = 100_000
_COORDINATES = 64
_ROUNDING = 1e-12


def _parts(value: Any, name: str) -> list[tuple[str, Array]]:
    if isinstance(value, Mapping):
        keys = sorted(value, key=repr)  # a kernel may build its dictionary in any order
        return [part for key in keys for part in _parts(value[key], f"{name}[{key!r}]")]
    try:
        return [(name, np.array(value, np.float64))]
    except (TypeError, ValueError):
        if isinstance(value, tuple | list):
            return [part for i, item in enumerate(value) for part in _parts(item, f"{name}[{i}]")]
    raise InputError(
        f"{name} is {excerpt(value)}, which is not made of numbers. Give test "
        "functions of the state."
    )


class Reader:
    """Turns a state into a row of numbers. The first `moving` are the kernel's to change.

    `computed` marks those that come from a test function or the likelihood.
    """

    def __init__(self, subject: Subject, example: Any) -> None:
        self._subject = subject
        own, rest = self._split(example)
        self.layout = [(name, part.shape) for name, part in own + rest]
        self.moving = sum(part.size for _, part in own)
        self.size = self.moving + sum(part.size for _, part in rest)
        self.computed = np.full(self.size, bool(subject.functions))
        if subject.log_likelihood:
            self.computed[self.moving - own[-1][1].size : self.moving] = True
        if not 0 < self.size <= MAX_NUMBERS:
            raise InputError(
                f"a state may hold 1 to {MAX_NUMBERS:,} numbers. Give test functions of it."
            )

    def _split(self, state: Any) -> tuple[list[tuple[str, Array]], list[tuple[str, Array]]]:
        subject = self._subject
        arguments = state if subject.refresh else (state,)
        if subject.functions:
            own = [
                part
                for name, f in subject.functions.items()
                for part in _parts(f(*arguments), str(name))
            ]
        else:
            own = _parts(arguments[0], "theta" if subject.refresh else "x")
        if subject.log_likelihood:
            own += _parts(subject.log_likelihood(*state), "the log-likelihood")
        return own, _parts(state[1], "data") if subject.refresh and not subject.functions else []

    def __call__(self, state: Any) -> Any:
        """A copy, since a kernel may change its state in place."""
        if self.size == 1 and isinstance(state, float | int) and not self._subject.functions:
            return (state,)
        own, rest = self._split(state)
        for (name, _), (usual, _) in zip(own + rest, self.layout, strict=False):
            if name != usual and len(own + rest) == len(self.layout):
                raise InputError(f"one state has {usual} where another has {name}")
        parts = [part.ravel() for _, part in own + rest]
        row = parts[0] if len(parts) == 1 else np.concatenate(parts)
        if len(row) != self.size:
            raise InputError(
                f"one state has {self.size} numbers and another {len(row)}. The kernel must return "
                "the new state alone. If its size may change, give test functions of it."
            )
        return row


class Scores:
    """Maps each column to the normal score of its mid-rank in the pilot. NaN ranks highest.

    Values that differ by rounding tie: a walk in steps of 0.1 misses the tenths by a little.
    """

    def __init__(self, pilot: Array) -> None:
        self._sorted = np.sort(pilot, axis=0).T.copy()
        self._floors = [_rounding_at_zero(known) for known in self._sorted]

    def __call__(self, rows: Array) -> Array:
        count, out = self._sorted.shape[1], np.empty(rows.shape)
        for j, (known, floor) in enumerate(zip(self._sorted, self._floors, strict=True)):
            x = rows[:, j]
            slack = _ROUNDING * np.abs(np.nan_to_num(x, posinf=0, neginf=0)) + floor
            out[:, j] = known.searchsorted(x - slack) + known.searchsorted(x + slack, "right")
        return np.asarray(special.ndtri((out + 1) / (2 * count + 2)))


def _rounding_at_zero(column: Array) -> float:
    """Only a column that lies on a grid gets any: another may have real detail near zero."""
    sizes = np.abs(column[np.isfinite(column) & (column != 0)])
    on_grid = len(np.unique(sizes)) < 0.9 * len(sizes)
    return _ROUNDING * float(np.median(sizes)) if on_grid else 0.0


class Quantities:
    """Coordinates, products of pairs, and averages over coordinates, each as a normal score."""

    def __init__(self, reader: Reader, pilot: Array) -> None:
        self._coordinates = Scores(pilot)
        z = self._coordinates(pilot)
        self._centre, self._scale = (
            z.mean(axis=0),
            np.where(np.ptp(z, axis=0) > 0, z.std(axis=0), 1),
        )
        self._rules = dict(_rules(reader, (z - self._centre) / self._scale))
        self.names = list(self._rules)
        self._scores = Scores(self._derived(pilot))

    def _derived(self, rows: Array) -> Array:
        z = (self._coordinates(rows) - self._centre) / self._scale
        # Rounded, so that equal values stay equal however a matrix product was blocked.
        return np.column_stack([rule(z) for rule in self._rules.values()]).round(9)

    def __call__(self, rows: Array) -> Array:
        """One column for each of `names`."""
        return self._scores(self._derived(rows))


Rule = tuple[str, Callable[[Array], Array]]


def _rules(reader: Reader, pilot: Array) -> list[Rule]:
    names = [
        name + (str(list(place)) if shape else "")
        for name, shape in reader.layout
        for place in np.ndindex(shape)
    ]
    size, moving = reader.size, reader.moving

    def coordinate(i: int) -> Rule:
        return names[i], lambda z: z[:, i]

    def pair(i: int, j: int) -> list[Rule]:
        return [
            (f"the product of {names[i]} and {names[j]}", lambda z: z[:, i] * z[:, j]),
            (f"the difference of {names[i]} and {names[j]}", lambda z: z[:, i] - z[:, j]),
        ]

    rules = [coordinate(i) for i in spread_out(moving, _COORDINATES)]
    pairs = pairs_of(moving) if moving > 1 else []
    if size > moving:
        pairs += product(spread_out(moving, 4), (moving + j for j in spread_out(size - moving, 3)))
        rules += [
            (f"{names[i]} less the data's mean", _less_mean(i, moving))
            for i in spread_out(moving, 4)
        ]
    rules += [rule for i, j in pairs for rule in pair(i, j)]
    if 1 < size <= len(pilot) // 10:
        variances, axes = np.linalg.eigh(pilot.T @ pilot / len(pilot))
        whiten = axes[:, variances > 1e-9] / np.sqrt(variances[variances > 1e-9])
        rules.append(("the Mahalanobis distance", lambda z: ((z @ whiten) ** 2).sum(axis=1)))
    start = 0
    for name, shape in reader.layout:
        places = start + np.arange(int(np.prod(shape))).reshape(shape)
        start += places.size
        rules += _pooled(name, places) if places.size > 2 and start <= moving else []
    return rules


def _less_mean(i: int, first: int) -> Callable[[Array], Array]:
    return lambda z: z[:, i] - z[:, first:].mean(axis=1)


def _pooled(name: str, places: Array) -> list[Rule]:
    """Over all of an array and, for an ensemble, over each column and each pair of columns."""

    def averages(of: str, chosen: Array) -> list[Rule]:
        return [
            (f"the mean over {of}", lambda z: z[:, chosen].mean(axis=1)),
            (f"the mean square over {of}", lambda z: (z[:, chosen] ** 2).mean(axis=1)),
            (f"the mean fourth power over {of}", lambda z: ((z[:, chosen] ** 2) ** 2).mean(axis=1)),
        ]

    def products(of: str, a: Array, b: Array) -> Rule:
        return f"the mean product of {of}", lambda z: (z[:, a.ravel()] * z[:, b.ravel()]).mean(
            axis=1
        )

    rules = averages(name, places.ravel())
    for axis in np.flatnonzero(np.array(places.shape) > 1):
        along = np.moveaxis(places, axis, 0)
        rules.append(products(f"neighbours along axis {axis} of {name}", along[1:], along[:-1]))
    if places.ndim > 1:
        columns = places.reshape(len(places), -1).T
        rules += [
            rule
            for j in spread_out(len(columns), 8)
            for rule in averages(f"column {j} of {name}", columns[j])
        ]
        pairs = pairs_of(len(columns))
        rules += [
            products(f"columns {i} and {j} of {name}", columns[i], columns[j]) for i, j in pairs
        ]
    return rules
