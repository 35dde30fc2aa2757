"""A discrete target, as the probability that it claims for any one outcome."""

import math
import numbers
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from rngtest.audits.samplers.base import rounding_of
from rngtest.audits.samplers.finite import Outcomes, hashable
from rngtest.audits.targets.kinds import Finite, Scalar, Vector
from rngtest.audits.targets.resolve import load_target, resolve
from rngtest.audits.targets.timing import tails_at
from rngtest.chains.chain import MarkovChain
from rngtest.chains.rules import UpdateRule
from rngtest.chains.structure import target_chain
from rngtest.errors import InputError
from rngtest.reading.samples import Printed


@dataclass(frozen=True)
class Claim:
    """Each `chance` may be off by `error`. Outcomes are compared in their `canonical` form.

    They are `single` if none of them is a tuple.
    """

    law: Finite | Scalar | Vector
    chance: Callable[[Any], Fraction | float]
    error: float = 0.0
    canonical: Callable[[Any], Hashable] = hashable
    outcomes: Sequence[Hashable] = ()
    single: bool = False


def _unwrapped(draw: Any) -> Any:
    """A row of one value is that value, as in a sampler's audit."""
    while isinstance(draw, list | tuple) or (isinstance(draw, np.ndarray) and draw.ndim):
        if len(draw) != 1:
            break
        draw = draw[0]
    return draw


def claim_of(target: Any) -> Claim:
    """From whatever a user gives as a target."""
    target = load_target(target) if isinstance(target, str) else target
    target = target_chain(target) if isinstance(target, UpdateRule) else target
    law = resolve(target)
    if isinstance(law, Finite) and isinstance(target, MarkovChain):
        error = law.error + target._stationary_error * float(law.probabilities.max())
        return _finite(replace(law, error=error), target.stationary_law())
    if isinstance(law, Finite):
        return _finite(law, target)
    if isinstance(law, Scalar) and law.discrete:

        @cache
        def mass(k: Any) -> float:
            number = isinstance(k, int | float | Fraction | Decimal)
            if not number or k % 1 or not law.low <= int(k) <= law.high:
                return 0.0
            below, above = tails_at(law, np.array([int(k) - 1, int(k)], np.int64))
            # Never 0 within the support, since only a true 0 leaves no room for rounding.
            return max(float(min(below[1] - below[0], above[0] - above[1])), 1e-300)

        return Claim(law, mass, 2 * law.error, lambda draw: hashable(_unwrapped(draw)), single=True)
    if isinstance(law, Vector) and law.uniform_items:
        ways = (math.comb if law.unordered else math.perm)(len(law.uniform_items), law.size)

        @cache
        def share(row: Any) -> Fraction:
            numeric = (
                isinstance(row, tuple)
                and len(row) == law.size
                and all(isinstance(x, int | float) for x in row)
            )
            return Fraction(int(numeric and law.valid(np.array([row]), 0)[0]), ways)

        if law.unordered:
            return Claim(law, share, canonical=lambda row: hashable(sorted(row)))
        return Claim(law, share)
    raise InputError(
        "an exact law can be compared only with a discrete target that is a table of "
        "probabilities, a chain, a SciPy law on the integers, a permutation or a subset. Write "
        "any other as a mapping from outcome to probability."
    )


def _finite(law: Finite, given: Any) -> Claim:
    exact = (
        isinstance(given, Mapping)
        and all(isinstance(each, numbers.Rational) for each in given.values())
        and sum(given.values()) == 1
    )
    table = given if exact else dict(zip(law.outcomes, law.probabilities.tolist(), strict=True))
    # A given probability may be off by the error of the sum, and normalising moves it again.
    error = 0.0 if exact else law.error * (1 + float(law.probabilities.max()))
    known = Outcomes(law.outcomes, rounding_of("float64", Printed()))
    single = not any(isinstance(outcome, tuple) for outcome in law.outcomes)

    def canonical(draw: Any) -> Hashable:
        return known.meant(_unwrapped(draw) if single else draw)

    return Claim(law, lambda outcome: table.get(outcome, 0), error, canonical, law.outcomes, single)
