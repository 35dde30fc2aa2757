"""One fit: where the true parameters rank among its draws (Talts and others 2018).

If the draws are independent and have the posterior's law, the truth is one more such draw, whatever
the data are. Its rank, with ties and the gap to the next rank spread at random, is then uniform.
"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import fft, special, stats

from rngtest.audits.fits.problems import Problem, find_problem
from rngtest.audits.kernels.quantities import rounding_of
from rngtest.audits.kernels.states import leaves, names_of
from rngtest.audits.targets.vectors import spread_out
from rngtest.compiled import Array
from rngtest.diagnostics.autocovariance import initial_pairs
from rngtest.errors import InputError, describe, excerpt
from rngtest.reading.arrays import as_array, mapped, members, precision_of, stacked
from rngtest.running.randomness import TorchSeed, derived_seed

LIKELIHOOD = "the log-likelihood"
MOST_QUANTITIES = 200
_MOST_DRAWS = 8000
_LEAST_ESS = 20  # below which it cannot be told, and one draw alone is kept

_problems: dict[str, Problem] = {}


@dataclass(frozen=True)
class Task:
    """Some fits. A process prepares the problem once for each `token`, since JAX compiles it."""

    fit: Any
    model: Any
    seed: int
    numbers: range
    token: str = field(compare=False)

    @property
    def problem(self) -> Problem:
        if self.token not in _problems:
            _problems.clear()
            _problems[self.token] = find_problem(self.fit, self.model)
        return _problems[self.token]


def _unwrapped(draws: Any) -> Any:
    if hasattr(draws, "get_samples"):
        return draws.get_samples()
    if hasattr(draws, "get_chain"):  # emcee's walkers, one after another
        return np.swapaxes(draws.get_chain(), 0, 1)
    draws = getattr(draws, "posterior", draws)
    if hasattr(draws, "data_vars"):
        return dict(draws.data_vars)
    if isinstance(draws, list) and draws and members(draws[0]) is not None:
        return stacked(draws, "the fit")
    return draws


def _like(theta: Any, draws: Any, name: str = "theta") -> Any:
    """The draws in the form of `theta`, each array with a draw in each row."""
    if (parts := members(theta)) is not None:
        given = dict(draws.items()) if hasattr(draws, "columns") else members(draws) or {}
        if missing := [key for key in parts if key not in given]:
            raise InputError(f"the fit must give draws of {excerpt(missing[0])}, by that name")
        found = {key: _like(x, given[key], f"{name}[{key!r}]") for key, x in parts.items()}
        return found if isinstance(theta, dict) else type(theta)(**found)
    if type(theta) is tuple:
        if type(draws) is not tuple:
            draws = list(zip(*draws, strict=True))
        if len(draws) != len(theta):
            raise InputError(f"{name} has {len(theta)} parts, and the fit's draws {len(draws)}")
        return tuple(map(_like, theta, draws))
    if hasattr(theta, "iloc") and hasattr(draws, "columns"):
        draws = np.column_stack(list(_like(dict.fromkeys(theta.index, 0), draws, name).values()))
    if hasattr(draws, "dims"):
        draws = draws.transpose(*(x for x in ("chain", "draw", "sample") if x in draws.dims), ...)
    shape, array = as_array(theta).shape, as_array(draws)
    if math.prod(shape) == 1 and array.shape[array.ndim - len(shape) :] != shape:
        array = array.reshape(*array.shape, *shape)
    axes = array.ndim - len(shape) - (not shape and array.shape[-1:] == (1,) and array.ndim > 1)
    fits = array.shape[array.ndim - len(shape) :] == shape and axes in (1, 2)
    if not fits or array.dtype.kind not in "biuf" or not array.size:
        raise InputError(
            f"{name} has the shape {shape}, so the fit must give an array (draw, ...) or (chain, "
            f"draw, ...) of those, not {array.dtype} of shape {array.shape}"
        )
    if not shape and axes == 2 and array.shape[1] < min(len(array), 10):
        raise InputError(f"{name} is one number, but each of the fit's draws has {array.shape[1]}")
    return array.reshape(-1, *shape)


def _joined(theta: Any, draws: Any) -> Any:
    """The truth in the first row, rounded as the draws are."""
    if isinstance(theta, dict):
        return {key: _joined(x, draws[key]) for key, x in theta.items()}
    if (parts := members(theta)) is not None:
        return type(theta)(**_joined(parts, members(draws)))
    if type(theta) is tuple:
        return tuple(map(_joined, theta, draws))
    truth = as_array(theta)[None]
    both = truth.dtype.kind == draws.dtype.kind == "f"
    rows = np.concatenate([truth.astype(draws.dtype) if both else truth, draws])
    return rows.astype(truth.dtype) if both and truth.itemsize < draws.itemsize else rows


def _times(x: Array) -> Array:
    """Draws for each effective draw, for each row. It is 1 unless a correlation is evident."""

    n, z = x.shape[1], special.ndtri(stats.rankdata(x, axis=1) / (x.shape[1] + 1))
    both = np.array([z, np.abs(z)])
    both -= both.mean(axis=2, keepdims=True)
    size = fft.next_fast_len(2 * n, real=True)
    covariances = fft.irfft(np.abs(fft.rfft(both, size)) ** 2, size)[..., : n // 2]
    rho = covariances / covariances[..., :1].clip(1e-9)
    limits = np.where(np.arange(n // 2) == 1, min(4 / n**0.5, 0.6), 5.5 / n**0.5)
    evident = (rho * (rho > limits))[..., 1:].sum(axis=2)
    times = np.ones(evident.shape)
    for place in zip(*np.nonzero(evident), strict=True):
        # Chains that are woven together are correlated at long lags alone.
        times[place] = max(2 * initial_pairs(rho[place]).sum() - 1, 1 + 2 * evident[place])
    return np.asarray(times.max(axis=0))


def _one_fit(problem: Problem, rng: np.random.Generator) -> dict[str, Any]:
    theta, data = problem.simulate(rng)
    summaries = _summaries(data)
    try:
        given = problem.fit(rng, data)
    except Exception as error:
        return {"raised": describe(error)}
    if members(draws := _unwrapped(given)) and members(theta) is None and len(draws) == 1:
        (draws,) = (members(draws) or {}).values()
    draws = _like(theta, draws)
    if len(counts := {len(x) for _, x in leaves(draws, "theta", -1)}) > 1:
        raise InputError("the fit must give as many draws of each parameter")
    count = counts.pop()
    batch = _joined(theta, mapped(lambda x: x[:: -(-count // _MOST_DRAWS)], draws))
    parts = list(leaves(batch, "theta", -1))
    names = names_of([(name, x.shape[1:]) for name, x in parts])
    rows = np.hstack([x.reshape(len(x), -1) for _, x in parts]).astype(np.float64).T
    if np.isnan(rows[:, 0]).any():
        raise InputError("a draw from the prior is NaN")
    if (bad := ~np.isfinite(rows).all(axis=1) & np.isfinite(rows[:, 0])).any():
        return {"broken": names[bad.argmax()]}
    chosen = spread_out(len(names), MOST_QUANTITIES)
    x, named = rows[chosen], [names[i] for i in chosen]
    if problem.likelihoods:
        values = np.asarray(problem.likelihoods(batch, x.shape[1], data, theta), np.float64)
        x, named = np.vstack([x, np.nan_to_num(values, nan=-np.inf)]), [*named, LIKELIHOOD]
    times = _times(x[:, 1:]) if count >= 4 else np.ones(len(x))
    slack = rounding_of({precision_of(part) for _, part in parts})[0]
    shares, kept = [], []
    for row, time in zip(x, times.tolist(), strict=True):
        step = 1 if time == 1 else math.ceil(2 * time)
        step = step if time == 1 or len(row) >= _LEAST_ESS * time else len(row) - 1
        used = row[1 + rng.integers(step) :: step]  # from any place, as the draws may be sorted
        tied = np.isclose(used, row[0], slack, 0)
        rank = np.sum((used < row[0]) & ~tied) + rng.random() * (tied.sum() + 1)
        shares.append(float(rank / (len(used) + 1)))
        kept.append(len(used))
    outcome = {"names": named, "shares": shares, "kept": kept, "data": summaries}
    return outcome | {"thinned": bool(times.max() > 1), "numbers": len(names)}


def _summaries(data: Any) -> list[float]:
    """The mean and the spread of the data, if they are numbers."""
    try:
        x = np.concatenate([part.ravel() for _, part in leaves(data, "data")]).astype(np.float64)
    except (InputError, ValueError):
        return [0.0, 0.0]
    return [float(np.nan_to_num(each)) for each in (x.mean(), x.std())]


def run_fits(task: Task) -> list[dict[str, Any]]:
    """Each has a seed of its own, so it is the same wherever it runs."""
    outcomes = []
    try:
        problem = task.problem
        for number in task.numbers:
            with TorchSeed(derived_seed(task.seed, number)), np.errstate(all="ignore"):
                outcomes.append(_one_fit(problem, np.random.default_rng([task.seed, number])))
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(
            f"the model raised {describe(error)}. It is called as prior(rng), simulate(rng, theta) "
            "and log_likelihood(theta, data)."
        ) from error
    return outcomes
