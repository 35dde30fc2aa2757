"""The kinds of target."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rngtest.compiled import Array
from rngtest.reading.samples import Printed

Tails = tuple[Array, Array]
Slack = Callable[[Array], Array]  # how far rounding may have moved each value
Sampler = Callable[[np.random.Generator, int], Any]


class UnevaluableError(Exception):
    """The target's own functions are wrong, or too slow, where they are needed."""


@dataclass(frozen=True, eq=False)
class Scalar:
    """A law on the reals or, if `discrete`, on the integers, between `low` and `high` inclusive.

    `tails(x)` gives P(X <= x) and P(X > x), each with a small relative error where it can, and an
    absolute one of at most `error`. `density` is a second opinion: a density or a mass function.
    `exact_integers` says that `tails` does not round its integers to floats. A `foreign` law is a
    user's own, which may live on a lattice. One that was worked out around some draws can be had
    `again` for more of them, and was `searched` for other mass from, to, and in steps of.
    """

    tails: Callable[[Array], Tails]
    discrete: bool
    low: float = -math.inf
    high: float = math.inf
    density: Callable[[Array], Array] | None = None
    error: float = 0.0
    exact_integers: bool = False
    uniform: bool = False
    foreign: bool = False
    again: Callable[[Array, Slack], "Scalar"] | None = None
    searched: tuple[float, float, float] | None = None


@dataclass(frozen=True, eq=False)
class Deferred:
    """A scalar law from a `function`, worked out once the first draws show where they lie."""

    build: Callable[[Array], Scalar]
    function: Callable[[Any], Any]


@dataclass(frozen=True, eq=False)
class Finite:
    """Outcomes of any hashable kind, with probabilities that add up to 1 within `error`."""

    outcomes: Sequence[Hashable]
    probabilities: Array
    error: float = 0.0


@dataclass(frozen=True, eq=False)
class Reference:
    """The law of a trusted sample, or of a trusted sampler."""

    sample: Array | None = None
    sampler: Sampler | None = None
    printed: Printed = field(default_factory=Printed)


@dataclass(frozen=True, eq=False)
class Strings:
    """Each of `length` characters is uniform on the alphabet, and independent of the others."""

    alphabet: str
    length: int


@dataclass(frozen=True, eq=False)
class Feature:
    """A function of a vector whose law is known. Rounding errors grow by `gain` on the way."""

    name: str
    of: Callable[[Array], Array]
    law: Scalar | Finite
    gain: float = 0.0


@dataclass(frozen=True, eq=False)
class Vector:
    """A law on rows of `size` numbers, known through its features.

    `valid(rows, tolerance)` tells which rows lie in the support, which `support` describes.
    If `uniform_items` is set, every position of a row is uniform on that range or, if `unordered`,
    every item in it is equally likely to be in the row.
    """

    size: int
    features: list[Feature]
    valid: Callable[[Array, float], Array]
    support: str
    uniform_items: range | None = None
    unordered: bool = False


Target = Scalar | Deferred | Finite | Reference | Vector | Strings
