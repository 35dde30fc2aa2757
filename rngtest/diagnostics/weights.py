"""Weighted draws: which weights they have, and whether their tail allows an average."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from rngtest.compiled import Array
from rngtest.diagnostics.ranks import rank_autocorrelation
from rngtest.errors import InputError, excerpt, nearest
from rngtest.reading.arrays import as_array
from rngtest.reading.mcmc.draws import Draws
from rngtest.results.result import CheckResult

_LOG_NAME = re.compile(r"\.?(log|ln)[ ._]?(weights?|wts?)|logw", re.I)
PLAIN_NAME = re.compile(r"\.?(importance[ ._]?)?weights?", re.I)
_MOST_K = 0.7


def find_weights(
    read: Draws, weights: Any, log_weights: Any, wanted: list[str]
) -> tuple[Array | None, str | None]:
    """Their logarithms, and their column. One that is among the `wanted` is not guessed at."""
    if weights is not None and log_weights is not None:
        raise InputError("give --weights or --log-weights, not both")
    if weights is None and log_weights is None:
        names = [name for name in read.variables if name not in wanted]
        counts = [name for name in names if name.lower() == "weight"]
        if counts and "minuslogpost" in map(str.lower, read.variables):
            weights = counts[0]
        elif (log_weights := next(filter(_LOG_NAME.fullmatch, names), None)) is None:
            return None, None
    given, option = (
        (weights, "--weights") if log_weights is None else (log_weights, "--log-weights")
    )
    if isinstance(given, str):
        if given not in read.variables:
            raise InputError(
                f"{option}: there is no column {excerpt(given)}.{nearest(given, read.variables)}"
            )
        values = read.variables[given]
    else:
        values = _shaped(given, read, option)
    with np.errstate(all="ignore"):
        logs = np.log(values) if log_weights is None else values
    if (bad := ~(logs < np.inf)).any():
        chain, draw = np.argwhere(bad)[0]
        raise InputError(
            f"{option}: {values[chain, draw]}, in chain {chain + 1}, draw {draw + 1}, is no weight"
        )
    return logs, given if isinstance(given, str) else None


def _shaped(given: Any, read: Draws, option: str) -> Array:
    try:
        array = as_array(given).astype(np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{option} is a column's name, or an array of numbers") from None
    array = np.atleast_2d(array.T if read.swapped and array.shape[::-1] == read.shape else array)
    if array.shape != read.shape:
        raise InputError(
            f"{option} must have the shape (chains, draws) = {read.shape}, not {array.shape}"
        )
    return array


def pareto_k(weights: Array) -> float | None:
    """The shape of the upper tail, by Zhang and Stephens (2009) with the prior of Vehtari and
    others (2024). None where the largest weights tie, as counts of repeats do."""
    ordered = np.sort(weights, axis=None)
    count = int(3 * ordered.size**0.5 if ordered.size > 225 else ordered.size / 5)
    if count < 5:
        return None
    tail = ordered[-count:] - ordered[-count - 1]
    if (quartile := tail[int(count / 4 + 0.5) - 1]) <= 1e-300:
        return math.inf if ordered[-count - 1] < 1e-300 else None
    points = 30 + math.isqrt(count)
    rates = 1 / tail[-1] + (1 - np.sqrt(points / (np.arange(points) + 0.5))) / (3 * quartile)
    shapes = np.log1p(-np.outer(rates, tail)).mean(axis=1)
    chances = special.softmax(
        np.nan_to_num(count * (np.log(-rates / shapes) - shapes - 1), nan=-np.inf)
    )
    shape = np.log1p(-(chances @ rates) * tail).mean()
    return float((count * shape + 5) / (count + 10))


def is_sorted_run(logs: Array, variables: Mapping[str, Array]) -> bool:
    """Nested sampling lists its draws by their likelihood, so that their order is no time."""
    if logs.shape[1] < 100 or rank_autocorrelation(logs) < 0.98:
        return False
    some = list(variables.values())[:50] + list(variables.values())[50:][-50:]
    steps = (np.sign(np.diff(x)) for x in some)
    ordered = any(abs(signs.sum()) == np.abs(signs).sum() > signs.size / 2 for signs in steps)
    return ordered or all(rank_autocorrelation(x) < 0.8 for x in some)


def still_rising(logs: Array) -> bool:
    """Whether a sorted run ends where its weights are largest."""
    parts = np.array_split(special.softmax(logs, axis=1), 50, axis=1)
    return bool((np.argmax([part.mean(axis=1) for part in parts], axis=0) == 49).any())


@dataclass(frozen=True)
class Weights:
    """From their logarithms, with a row for each chain."""

    logs: Array
    cut_short: bool = False

    def __post_init__(self) -> None:
        if (empty := (self.logs == -np.inf).all(axis=1)).any():
            raise InputError(f"all weights of chain {empty.argmax() + 1} are 0")

    @cached_property
    def relative(self) -> Array:
        """With a mean of 1."""
        return np.asarray(special.softmax(self.logs) * self.logs.size)

    @cached_property
    def _places(self) -> Array:
        length = self.logs.shape[1]
        ends = special.softmax(self.logs, axis=1).cumsum(axis=1)
        return np.array([row.searchsorted((np.arange(length) + 0.5) / length) for row in ends])

    def resampled(self, x: Array) -> Array:
        """Each draw about as often as its weight says, in its order. Repeats lower the ESS."""
        return np.take_along_axis(x, self._places.clip(0, x.shape[1] - 1), axis=1)

    def judged(self) -> tuple[dict[str, Any], CheckResult]:
        """The figures, and their check."""
        size, k = self.logs.size, pareto_k(self.relative)
        ess = float(size**2 / (self.relative**2).sum())
        reason = f"The weights alone leave {ess:,.0f} of {size:,} draws"
        reason += "." if k is None else f", and Pareto's k is {k:.2f}."
        # A fit to weights that hardly differ says nothing about a tail.
        heavy = k is not None and k > _MOST_K and ess < 0.9 * size
        reason += f" Above {_MOST_K}, no weighted mean or error can be trusted." * heavy
        reason += " They still rise at the end, so the run stopped too early." * self.cut_short
        check = CheckResult(
            "weights", "inconclusive" if heavy or self.cut_short else "pass", k, reason=reason
        )
        return {"weights_ess": ess, "pareto_k": k}, check
