"""The test quantities: numbers computed from a state, on a scale that a pilot sample fixes.

The pilot is used for nothing else, so every quantity is a fixed function as far as the tests go.
Arrays here have a row for each number or quantity, and a column for each run.
"""

from collections.abc import Callable, Collection
from itertools import product

import numpy as np
from scipy import special

from rngtest.audits.kernels.states import Reader, names_of
from rngtest.audits.targets.vectors import pairs_of, spread_out
from rngtest.compiled import Array, jit

COORDINATES = 1000
# The least and the most by which rounding may have moved a value, as a share of its size.
_ROUNDING = {
    "bfloat16": (4e-3, 0.25),
    "float16": (4e-3, 0.25),
    "float32": (2e-6, 3e-5),
    "float64": (1e-12, 1e-12),
}


def rounding_of(precisions: Collection[str]) -> tuple[float, float]:
    """For the coarsest of these types."""
    return _ROUNDING[next((name for name in _ROUNDING if name in precisions), "float64")]


@jit
def _search(edges: Array, values: Array, places: Array) -> None:
    """How many edges are not above each value. All of a row take each halving together."""
    for j in range(len(values)):
        known, x, at = edges[j], values[j], places[j]
        left = len(known)
        while left > 1:
            half = np.uint32(left // 2)
            for i in range(len(x)):
                at[i] += half * np.uint32(not known[at[i] + half] > x[i])
            left -= left // 2
        for i in range(len(x)):
            at[i] += np.uint32(not known[at[i]] > x[i])


class Places:
    """Maps each value to twice its mid-rank in the pilot. NaN ranks highest.

    Values that differ by rounding tie: a walk in steps of 0.1 misses the tenths by a little.
    """

    def __init__(self, pilot: Array, rounding: tuple[float, float], floor: float = 0.0) -> None:
        self._edges = np.empty((len(pilot), 2 * pilot.shape[1]))
        for edges, row in zip(self._edges, pilot, strict=True):
            finite = np.nan_to_num(row, posinf=0, neginf=0)
            sizes = np.abs(finite) + _size_at_zero(finite)
            slack = np.clip(1e-3 * np.ptp(finite), rounding[0] * sizes, rounding[1] * sizes) + floor
            edges[:] = np.sort(np.append(row - slack, np.nextafter(row + slack, np.inf)))

    def __call__(self, values: Array) -> Array:
        places = np.zeros(values.shape, np.uint32)
        _search(self._edges, np.ascontiguousarray(values), places)
        return places


def _size_at_zero(row: Array) -> float:
    """Only a row that lies on a grid gets any: another may have real detail near zero."""
    sizes = np.abs(row[row != 0])
    return float(np.median(sizes)) if len(np.unique(sizes)) < 0.9 * len(sizes) else 0.0


class Quantities:
    """Coordinates, products and differences of pairs, and averages over coordinates.

    The first `single` are coordinates. `scores` has the normal score of each place. If `linear`,
    there are no products and no averages, which magnify a bias that all coordinates share.
    """

    def __init__(self, reader: Reader, pilot: Array, *, linear: bool) -> None:
        self.scores = special.ndtri(np.arange(1, 2 * len(pilot) + 2) / (2 * len(pilot) + 2))
        self._coordinates = Places(pilot.T, rounding_of(reader.precisions))
        z = self.scores[places := self._coordinates(pilot.T)]
        self._centre = z.mean(axis=1, keepdims=True)
        self._scale = np.where(np.ptp(z, axis=1) > 0, z.std(axis=1), 1)[:, None]
        self._chosen, names = spread_out(reader.moving, COORDINATES), names_of(reader.layout)
        self._rules = dict(_rules(reader, names, (z - self._centre) / self._scale, linear))
        self.single = len(self._chosen)
        self.names = [*(names[i] for i in self._chosen), *self._rules]
        # With a floor, so that equal values stay equal however a matrix product was blocked.
        self._others = Places(self._derived(places), (0, 0), 1e-9)

    def _derived(self, places: Array) -> Array:
        z = (self.scores[places] - self._centre) / self._scale
        return np.array([rule(z) for rule in self._rules.values()]).reshape(-1, z.shape[1])

    def __call__(self, rows: Array) -> Array:
        """The place of each of `names`, for states that are given one a row."""
        places = self._coordinates(rows.T)
        return np.concatenate([places[self._chosen], self._others(self._derived(places))])


Rule = tuple[str, Callable[[Array], Array]]


def _rules(reader: Reader, names: list[str], pilot: Array, linear: bool) -> list[Rule]:
    size, moving, count = reader.size, reader.moving, pilot.shape[1]

    def pair(i: int, j: int) -> list[Rule]:
        both: list[Rule] = [
            (f"the product of {names[i]} and {names[j]}", lambda z: z[i] * z[j]),
            (f"the difference of {names[i]} and {names[j]}", lambda z: z[i] - z[j]),
        ]
        return both[linear:]

    rules: list[Rule] = []
    pairs = pairs_of(moving) if moving > 1 else []
    if size > moving:
        pairs += product(spread_out(moving, 4), (moving + j for j in spread_out(size - moving, 3)))
        rules += [
            (f"{names[i]} less the data's mean", _less_mean(i, moving))
            for i in spread_out(moving, 4)
        ]
    rules += [rule for i, j in pairs for rule in pair(i, j)]
    if linear:
        return rules
    if 1 < size <= count // 10:
        variances, axes = np.linalg.eigh(pilot @ pilot.T / count)
        whiten = (axes[:, variances > 1e-9] / np.sqrt(variances[variances > 1e-9])).T
        rules.append(("the Mahalanobis distance", lambda z: ((whiten @ z) ** 2).sum(axis=0)))
    start = 0
    for name, shape in reader.layout:
        places = start + np.arange(int(np.prod(shape))).reshape(shape)
        start += places.size
        rules += _pooled(name, places) if places.size > 2 and start <= moving else []
    return rules


def _less_mean(i: int, first: int) -> Callable[[Array], Array]:
    return lambda z: z[i] - z[first:].mean(axis=0)


def _pooled(name: str, places: Array) -> list[Rule]:
    """Over all of an array and, for an ensemble, over each column and each pair of columns."""

    def averages(of: str, chosen: Array) -> list[Rule]:
        return [
            (f"the mean over {of}", lambda z: z[chosen].mean(axis=0)),
            (f"the mean square over {of}", lambda z: (z[chosen] ** 2).mean(axis=0)),
            (f"the mean fourth power over {of}", lambda z: ((z[chosen] ** 2) ** 2).mean(axis=0)),
        ]

    def products(of: str, a: Array, b: Array) -> Rule:
        return f"the mean product of {of}", lambda z: (z[a.ravel()] * z[b.ravel()]).mean(axis=0)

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
