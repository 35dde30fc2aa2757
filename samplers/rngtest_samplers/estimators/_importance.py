"""Importance sampling in log space: plain or self-normalised, independent or over a chain."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ._crude import crude
from ._estimate import Estimate
from ._inputs import Floats, series
from ._pareto import pareto_k
from ._ratio import ratio_control

_LOG_RANGE = 700


def importance(
    values: ArrayLike,
    log_weights: ArrayLike,
    *,
    normalize: bool = False,
    chain: bool = False,
    level: float = 0.95,
) -> Estimate:
    """The mean of a function under a target law, from its `values` at draws of a proposal.

    Parameters
    ----------
    log_weights
        The log of the target's density over the proposal's, at each draw.
    normalize
        Divide by the sum of the weights. The densities may then lack their constants, at the
        price of a bias of order 1/n. Otherwise a draw whose value is 0 adds nothing, and its
        weight is left out of `ess` and `pareto_k`.
    chain
        The draws are successive states of a Markov chain whose stationary law is the proposal.
        The standard error then comes from the long-run variance.
    """
    f = series(values, "values")
    logs = series(log_weights, "log_weights", len(f), log=True)
    if not normalize:
        logs = np.where(f == 0, -np.inf, logs)
    if np.isneginf(shift := logs.max()):
        raise ValueError("no draw adds to the estimate: the proposal misses the region of interest")
    weights = np.exp(logs - shift)
    if normalize:
        found = ratio_control(f * weights, weights, 1, chain=chain, level=level)
    else:
        found = _plain(f, logs, chain, level)
    ess = float(weights.sum() ** 2 / (weights @ weights))
    return replace(found, ess=ess, pareto_k=pareto_k(logs[np.isfinite(logs)]))


def _plain(f: Floats, log_weights: Floats, chain: bool, level: float) -> Estimate:
    with np.errstate(divide="ignore"):
        log_terms = np.log(np.abs(f)) + log_weights
    if abs(shift := log_terms.max()) > _LOG_RANGE:
        raise ValueError(
            f"the estimate is near exp({shift:.0f}), beyond the range of a float: subtract that "
            "exponent from log_weights or, if the densities lack constants, set normalize=True"
        )
    unit = crude(np.sign(f) * np.exp(log_terms - shift), chain=chain, level=level)
    figures = np.array([unit.value, unit.standard_error, unit.low, unit.high]) * math.exp(shift)
    value, error, low, high = figures.tolist()
    return Estimate(value, error, low, high, level, unit.n)
