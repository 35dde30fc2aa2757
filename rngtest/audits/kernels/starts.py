"""Exact draws from whatever a user gives as a kernel's target."""

import os
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rngtest.audits.samplers.partition import quantile_function
from rngtest.audits.targets.densities import Density, from_density
from rngtest.audits.targets.distributions import ends_of, is_distribution, sampler_of
from rngtest.audits.targets.kinds import Finite, Reference, Sampler, UnevaluableError
from rngtest.audits.targets.resolve import finite_law, resolve
from rngtest.audits.targets.scipy_laws import is_scalar_law
from rngtest.chains.chain import MarkovChain
from rngtest.chains.rules import UpdateRule
from rngtest.compiled import Array
from rngtest.diagnostics.ranks import rank_autocorrelation
from rngtest.errors import InputError, excerpt
from rngtest.reading.arrays import as_numpy, columns, is_batch, is_tensor, mapped, stacked
from rngtest.reading.snapshots import Unchanged, snapshot
from rngtest.running.randomness import SIZE_NAMES, foreign_sampler, on_numpy, parameters, takes

Rng = np.random.Generator
Outside = Callable[[Array, float], Array]  # for rows of numbers, and their relative rounding

LEAST_REFERENCE = 2000
INSTEAD = (
    "A kernel's audit starts from exact draws: give a function draw_exact(rng), a distribution, a "
    "Density of one variable, or independent reference draws. With only a log density of vectors, "
    "audit the kernel on a target that you can draw from, or use a BayesianModel."
)


class Pool:
    """A reference sample. The pilot shares some of its rows, and each other row is used once."""

    def __init__(self, sample: Array, like: Any, seed: int) -> None:
        if len(sample) < LEAST_REFERENCE:
            raise InputError(
                f"a kernel's reference sample needs {LEAST_REFERENCE:,} draws, one a row, not "
                f"{len(sample):,}"
            )
        for name, column in list(columns(sample).items())[:200]:
            _refuse_dependence(name, column)
        self._rows = sample[np.random.default_rng([seed, 1]).permutation(len(sample))]
        self.shared = min(len(sample) // 5, 1500)
        self.left, self.fresh = len(sample) - self.shared, False
        self._next, self._like = 0, like

    def __call__(self, rng: Rng, size: int) -> Any:
        if self.fresh:
            self.left -= size
            assert self.left >= 0
            chosen = self.shared + self.left + np.arange(size)
        else:
            chosen = (self._next + np.arange(size)) % self.shared
            self._next += size
        rows = _unpacked(self._rows[chosen])
        return self._like.new_tensor(rows) if is_tensor(self._like) else rows


def _unpacked(rows: Array) -> Any:
    names = rows.dtype.names
    return {name: _unpacked(rows[name]) for name in names} if names else rows.copy()


def _refuse_dependence(name: str, column: Array) -> None:
    if column.dtype.kind not in "biuf" or not np.isfinite(column).all():
        raise InputError(f"the reference sample's {name} must be finite numbers")
    if (rho := rank_autocorrelation(column[None])) > 0.05 + 5 / len(column) ** 0.5:
        raise InputError(
            f"the reference draws must be independent, but {name} has an autocorrelation of "
            f"{rho:.2f}. Thin a chain's draws, and shuffle sorted ones."
        )


@dataclass(frozen=True)
class Starts:
    """`one` draws a state and `many` a batch. `outside` marks what a known support lacks."""

    one: Callable[[Rng], Any]
    many: Sampler
    outside: Outside | None = None
    pool: Pool | None = None


def _from_many(many: Sampler, outside: Outside | None = None, pool: Pool | None = None) -> Starts:
    def first(x: Any) -> Any:
        return x[0].item() if isinstance(x[0], np.float64 | np.int64) else x[0]

    return Starts(lambda rng: mapped(first, many(rng, 1)), many, outside, pool)


def _between(low: Any, high: Any, whole: bool) -> Outside:
    low, high = np.ravel(low).astype(float), np.ravel(high).astype(float)

    def outside(x: Array, rounding: float) -> Array:
        if len(low) not in (1, x.shape[1]):
            return np.zeros(x.shape, np.bool_)
        slack = rounding * np.maximum(*np.nan_to_num(np.abs([low, high]), posinf=0))
        between = whole & (np.abs(x - x.round()) > rounding * (1 + np.abs(x)))
        return np.asarray((x < low - slack) | (x > high + slack) | between)

    return outside


def _finite(law: Finite) -> Starts:
    edges, outside = law.probabilities.cumsum()[:-1], None
    if all(isinstance(x, int | float | np.number) for x in law.outcomes):
        values = np.sort(np.array(law.outcomes, float))

        def outside(x: Array, rounding: float) -> Array:
            slack = rounding * np.abs(values).max()
            return np.asarray(
                np.equal(values.searchsorted(x - slack), values.searchsorted(x + slack, "right"))
            )

    unchanged = Unchanged()  # a kernel may work in place
    return Starts(
        lambda rng: snapshot(
            unchanged(law.outcomes[int(edges.searchsorted(rng.random(), "right"))])
        ),
        lambda rng, size: np.array(law.outcomes)[edges.searchsorted(rng.random(size), "right")],
        outside,
    )


def _inverted(target: Density) -> Starts:
    """The density's highest points give it a place, and then its own quantiles do."""
    if target.dim not in (None, 1):
        raise InputError(f"a density of vectors gives no exact draws. {INSTEAD}")
    law, (low, high) = from_density(target), target.support
    assert law.logarithm
    steps = 2.0 ** np.arange(-60, 60, 1 / 64)
    grid = np.concatenate([end + sign * steps for end in (0, low, high) for sign in (1, -1)])
    grid = np.unique(grid.round() if target.discrete else grid)
    grid = grid[(grid > low - target.discrete) & (grid < high + target.discrete)]
    try:
        with np.errstate(all="ignore"):
            masses = law.logarithm(grid) + np.log(np.gradient(grid))
            hints = grid[np.argsort(-masses)[:64]]
            for body in (1 / 256, 1 / 8192):
                quantile = quantile_function(law.build(hints), body)
                hints = quantile((np.arange(400) + 0.5) / 400)
    except UnevaluableError as error:
        raise InputError(f"the target gives no exact draws: {error}") from None
    shape = (1,) * (target.dim == 1)
    return _from_many(
        lambda rng, size: quantile(rng.random((size, *shape))), _between(low, high, target.discrete)
    )


def _of_scipy(law: Any) -> Starts:
    def draw(rng: Rng, *size: int) -> Any:
        if hasattr(law, "ccdf"):
            return law.sample(size, rng=rng)
        shape = (*size, *np.shape(ends[0])) if ends else size[0] if size else None
        return law.rvs(random_state=rng, **{"size": shape} if size else {})

    ends = law.support() if is_scalar_law(law) else None
    whole = bool(ends) and np.asarray(draw(np.random.default_rng(0))).dtype.kind == "i"
    return Starts(draw, draw, _between(ends[0], ends[1], whole) if ends else None)


def _of_function(function: Any) -> Starts:
    """Of a generator, a key or nothing, and perhaps of a size."""
    sampler, single = foreign_sampler(function), on_numpy(function)
    sized = not set(parameters(function)).isdisjoint(SIZE_NAMES)
    if sampler is None and takes(function, None, 1) and (sized or not takes(function, None)):
        sampler = function
    if sampler and (not takes(function, None) or (single is function and sampler is not function)):
        return _from_many(sampler)

    bare = takes(function) and not takes(function, None)
    one: Callable[[Rng], Any] = (lambda _: function()) if bare else single

    def many(rng: Rng, size: int) -> Any:
        draws = [one(rng) for _ in range(size)]
        return sys.modules["torch"].stack(draws) if is_tensor(draws[0]) else stacked(draws, "it")

    return Starts(one, sampler or many)


def starts_of(target: Any, seed: int) -> Starts:
    """`seed` orders a reference sample."""
    if isinstance(target, Density):
        return _inverted(target)
    if is_distribution(target):
        return _from_many(sampler_of(target), _between(*ends_of(target)))
    if hasattr(target, "rvs") or hasattr(target, "ccdf"):
        return _of_scipy(target)
    if callable(target):
        return _of_function(target)
    if isinstance(target, Mapping) and not is_batch(target):
        return _finite(finite_law(target))
    data = isinstance(target, MarkovChain | UpdateRule | os.PathLike | Mapping | list | tuple)
    law = resolve(as_numpy(target)) if data or hasattr(target, "__array__") else None
    if isinstance(law, Finite):
        return _finite(law)
    if isinstance(law, Reference) and law.sample is not None:
        pool = Pool(law.sample, target, seed)
        return _from_many(pool, pool=pool)
    raise InputError(f"{excerpt(target)} is no target for a kernel. {INSTEAD}")
