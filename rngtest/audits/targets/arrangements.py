"""Uniform permutations and subsets, through statistics whose exact laws are known."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import stats

from rngtest.audits.targets.kinds import MAX_SIZE, Feature, Finite, Scalar, Strings, Vector
from rngtest.audits.targets.scipy_laws import uniform_integers
from rngtest.audits.targets.vectors import pairs_of
from rngtest.audits.targets.weighted import weighted_permutation
from rngtest.compiled import Array, jit
from rngtest.errors import InputError

MAX_ITEMS = 1 << 20
_MOST_OUTCOMES = 2**62


@jit
def _rank(rows: Array, n: int) -> Array:
    ranks = np.zeros(len(rows), np.int64)
    for r in range(len(rows)):
        for i in range(rows.shape[1]):
            digit = rows[r, i]
            for j in range(i):
                digit -= rows[r, j] < rows[r, i]
            ranks[r] = ranks[r] * (n - i) + digit
    return ranks


@jit
def _count_cycles(rows: Array) -> Array:
    cycles = np.zeros(len(rows), np.int64)
    seen_in = np.full(rows.shape[1], -1)
    for r in range(len(rows)):
        for item in range(rows.shape[1]):
            cycles[r] += seen_in[item] != r
            while seen_in[item] != r:
                seen_in[item] = r
                item = rows[r, item]
    return cycles


def _counts(probabilities: Array) -> Finite:
    possible = np.flatnonzero(probabilities > 0)
    return Finite(possible.tolist(), probabilities[possible] / probabilities.sum(), 1e-12)


def _grown(steps: int, step: Callable[[Array, int], Array]) -> Finite:
    law = np.ones(1)
    for i in range(1, steps + 1):
        law = step(np.append(law, 0), i)
    return _counts(law)


def _one_more_item_for_rises(law: Array, i: int) -> Array:
    rises = np.arange(len(law))
    return np.asarray((law * (rises + 1) + np.roll(law, 1) * np.maximum(i - rises, 0)) / i)


def _vector(
    n: int,
    k: int,
    first: int,
    features: list[tuple[str, Callable[[Array], Array], Scalar | Finite]],
    *,
    unordered: bool,
) -> Vector:
    def from_zero(function: Callable[[Array], Array], rows: Array) -> Array:
        items = rows.astype(np.int64) - first
        return function(np.sort(items) if unordered else items)

    def valid(rows: Array, tolerance: float) -> Array:
        ordered = np.sort(rows)
        inside = (
            (ordered[:, 0] >= first) & (ordered[:, -1] < first + n) & (rows % 1 == 0).all(axis=1)
        )
        return np.asarray(inside & (ordered[:, 1:] != ordered[:, :-1]).all(axis=1))

    return Vector(
        k,
        [Feature(name, partial(from_zero, function), law) for name, function, law in features],
        valid,
        f"the rows of {k} different items from {first} to {first + n - 1}",
        range(first, first + n),
        unordered,
    )


def _check(n: object, k: object, first: object) -> None:
    whole = isinstance(n, int) and isinstance(k, int) and isinstance(first, int)
    if not whole or not 1 <= k <= min(n, MAX_SIZE) or not 2 <= n <= MAX_ITEMS:  # type: ignore[operator, call-overload]
        raise InputError(
            f"n must be a whole number from 2 to 2**20, and k one from 1 to n or {MAX_SIZE}"
        )


def permutation(n: int, k: int | None = None, first: int = 0, p: object = None) -> Vector | Finite:
    """`k` of `n` items in order, or all of them. They count from `first`, and weigh `p`."""
    k = n if k is None else k
    _check(n, k, first)
    if p is not None:
        return weighted_permutation(n, k, first, p)
    lead = max(j for j in range(1, min(k, 20) + 1) if math.perm(n, j) <= _MOST_OUTCOMES)
    features: list[tuple[str, Callable[[Array], Array], Scalar | Finite]] = [
        (
            "the lexicographic rank" + f" of the first {lead} items" * (lead < k),
            lambda rows: _rank(np.ascontiguousarray(rows[:, :lead]), n),
            uniform_integers(0, math.perm(n, lead) - 1),
        ),
        (
            "the number of rises",
            lambda rows: (np.diff(rows) > 0).sum(axis=1),
            _grown(k, _one_more_item_for_rises),
        ),
    ]
    step = uniform_integers(1, n - 1)
    features += [
        (
            f"(x[{j}] - x[{i}]) mod {n}",
            partial(lambda i, j, rows: (rows[:, j] - rows[:, i]) % n, i, j),
            step,
        )
        for i, j in pairs_of(k)[::2]
    ]
    if k == n:
        cycles = _grown(n, lambda law, i: law * (1 - 1 / i) + np.roll(law, 1) / i)
        signs = (-1.0) ** np.arange(n + 1) * stats.poisson.pmf(np.arange(n + 1), 1)
        fixed = (
            stats.poisson.pmf(np.arange(n + 1), 1)
            * signs.cumsum()[::-1]
            * (np.arange(n + 1) != n - 1)
        )
        features += [
            (
                "the number of cycles",
                lambda rows: _count_cycles(np.ascontiguousarray(rows)),
                cycles,
            ),
            (
                "the number of fixed points",
                lambda rows: (rows == np.arange(n)).sum(axis=1),
                _counts(fixed),
            ),
        ]
    return _vector(n, k, first, features, unordered=False)


def subset(n: int, k: int, first: int = 0) -> Vector:
    """`k` of `n` items, in any order. The items count from `first`."""
    _check(n, k, first)
    some = np.arange(k + 1)
    # The chance that the smallest item is i, from the chance that it is not below i.
    spared = np.append(1, np.cumprod(1 - k / np.arange(n, k - 1, -1)))
    lowest = _counts(spared[:-1] * k / np.arange(n, k - 1, -1))
    features: list[tuple[str, Callable[[Array], Array], Scalar | Finite]] = [
        ("the smallest item", lambda rows: rows[:, 0], lowest),
        ("the distance of the largest item from the end", lambda rows: n - 1 - rows[:, -1], lowest),
        (
            "the number of items in the lower half",
            lambda rows: (rows < n // 2).sum(axis=1),
            _counts(stats.hypergeom.pmf(some, n, n // 2, k)),
        ),
        (
            "the number of odd items",
            lambda rows: (rows % 2).sum(axis=1),
            _counts(stats.hypergeom.pmf(some, n, n // 2, k)),
        ),
        (
            "the number of neighbouring items",
            lambda rows: (np.diff(rows) == 1).sum(axis=1),
            _counts(stats.hypergeom.pmf(some, n, k - 1, k)),
        ),
    ]
    if math.comb(n, k) <= _MOST_OUTCOMES and n * k <= 1 << 16:
        ways = np.array(
            [[min(math.comb(item, i + 1), _MOST_OUTCOMES) for item in range(n)] for i in range(k)]
        )
        rank = (
            "the rank of the subset",
            lambda rows: ways[np.arange(k), rows].sum(axis=1),
            uniform_integers(0, math.comb(n, k) - 1),
        )
        features.insert(0, rank)
    return _vector(n, k, first, features, unordered=True)


def string(alphabet: str, length: int) -> Strings:
    """As passwords and tokens should be."""
    if not isinstance(alphabet, str) or not 2 <= len(set(alphabet) - {"\0"}) == len(alphabet):
        raise InputError("the alphabet must be text with two or more characters, each given once")
    if not isinstance(length, int) or not 1 <= length <= MAX_SIZE:
        raise InputError(f"the length must be a whole number from 1 to {MAX_SIZE}")
    return Strings(alphabet, length)
