"""The kinds of target."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from rngtest.audits.targets.calling import OnArrays
from rngtest.audits.targets.spaces import Space
from rngtest.compiled import Array
from rngtest.errors import InputError
from rngtest.reading.samples import Printed

MAX_SIZE = 4096  # of a vector
UNDECLARED = "it declares no support, so set its `support`"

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
    """A scalar law from a `function`, worked out once the first draws show where they lie.

    If the function turns out to take vectors, `of_vectors` gives the law of those of a length.
    If the law cannot be worked out, it may be judged `otherwise`. A density has a `logarithm`.
    """

    build: Callable[[Array], Scalar]
    function: Callable[[Any], Any]
    of_vectors: Callable[[int], "Joint"] | None = None
    otherwise: "Joint | None" = None
    logarithm: Callable[[Array], Array] | None = None


@dataclass(frozen=True, eq=False)
class Finite:
    """Outcomes of any hashable kind, with probabilities that add up to 1 within `error`."""

    outcomes: Sequence[Hashable]
    probabilities: Array
    error: float = 0.0

    @cached_property
    def lengths(self) -> set[int | None]:
        """Those of the outcomes that are tuples or ranges, and None for any other."""
        return {len(x) if isinstance(x, tuple | range) else None for x in self.outcomes}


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


@dataclass(frozen=True, eq=False)
class Joint:
    """A law on arrays of a `shape`, known by its density or its `log`.

    A draw has independent `parts`, each in the `space` and with a value of `function` of its own.
    Unless the law is known to have `filled` that space, it may keep to a smaller one, which the
    draws show: that is `trusted` if they are the law's own. `marginals` are some entries' laws.
    A `doubt` says why the space may be wrong, unless the draws are integers.
    """

    function: OnArrays
    shape: tuple[int, ...]
    space: Space
    filled: bool
    parts: int = 1
    log: bool = True
    trusted: bool = False
    marginals: Mapping[int, Deferred] = field(default_factory=dict)
    doubt: str | None = None

    def __post_init__(self) -> None:
        if not 1 <= self.size <= MAX_SIZE:
            raise InputError(f"a draw may have 1 to {MAX_SIZE} coordinates, not {self.size}")

    @property
    def size(self) -> int:
        """The numbers in a draw."""
        return math.prod(self.shape)


Target = Scalar | Deferred | Finite | Reference | Vector | Joint | Strings
