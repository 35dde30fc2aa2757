"""The tables of a result: the figures of every variable, and the pictures of the worst."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from rngtest.compiled import Array
from rngtest.diagnostics.long_run import LongRun
from rngtest.diagnostics.variable import Variable, standardised

Row = dict[str, Any]

_MOST_CHAINS = 8
_TRACE_POINTS = 300
_RANK_BINS = 20
_DEFAULT_PRECISION = 0.05


@dataclass(frozen=True)
class Aim:
    """The intervals' `confidence`, and the half width that is wanted; by default sd / 20."""

    confidence: float
    precision: float | None


def variable_row(variable: Variable, status: str, total: int, aim: Aim) -> Row:
    """The headline figures, from `total` draws in all."""
    sigma = half = batch_half = math.nan
    needed, normal = None, float(special.ndtri((1 + aim.confidence) / 2))
    if variable.estimates:
        best = variable.estimates[0]
        batches = next(each for each in variable.estimates if each.method == "batch_means")
        sigma = best.sigma * variable.sd
        half, batch_half = (
            each.half_width(total, aim.confidence) * variable.sd for each in (best, batches)
        )
        wanted = variable.sd / aim.precision if aim.precision else 1 / _DEFAULT_PRECISION
        root = normal * best.sigma * wanted
        needed = math.ceil(root * root) if root < 1e7 else None
    return {
        "variable": variable.name,
        "mean": variable.mean,
        "sigma_inf": sigma,
        "mcse": sigma / math.sqrt(total),
        "ess_bulk": variable.ess_bulk,
        "ess_tail": variable.ess_tail,
        "rhat": variable.rhat,
        "verdict": status,
        "sd": variable.sd,
        "lower": variable.mean - half,
        "upper": variable.mean + half,
        "normal_lower": variable.mean - normal * sigma / math.sqrt(total),
        "normal_upper": variable.mean + normal * sigma / math.sqrt(total),
        "batch_lower": variable.mean - batch_half,
        "batch_upper": variable.mean + batch_half,
        "burn_in": variable.burn_in,
        "draws_needed": needed,
    }


def estimator_rows(variable: Variable) -> Iterator[Row]:
    """Each estimate of the long-run standard deviation."""
    for each in variable.estimates:
        yield {
            "variable": variable.name,
            "method": each.method,
            "window": each.window,
            "sigma_inf": each.sigma * variable.sd,
            "rule": each.rule,
            "freedom": each.freedom,
        }


def _traces(x: Array) -> Iterator[Row]:
    """The range of each stretch of draws, so that no excursion is thinned away."""
    starts = np.arange(0, x.shape[1], math.ceil(x.shape[1] / _TRACE_POINTS))
    for chain, draws in enumerate(x[:_MOST_CHAINS], 1):
        lows, highs = np.minimum.reduceat(draws, starts), np.maximum.reduceat(draws, starts)
        for start, low, high in zip(starts.tolist(), lows.tolist(), highs.tolist(), strict=True):
            yield {"chain": chain, "draw": start + 1, "low": low, "high": high}


def _ranks(x: Array) -> Iterator[Row]:
    """Each chain's share in each bin of ranks. Tied draws are spread evenly over their ranks."""
    every, edges = np.sort(x, axis=None), np.linspace(0, x.size, _RANK_BINS + 1)
    at_edges = every[np.minimum(edges.astype(int), x.size - 1)]
    start, end = every.searchsorted(at_edges), every.searchsorted(at_edges, "right")
    for chain, draws in enumerate(np.sort(x[:_MOST_CHAINS]), 1):
        low, high = draws.searchsorted(at_edges), draws.searchsorted(at_edges, "right")
        below = low + (high - low) * (edges - start) / (end - start)
        for place, count in enumerate(np.diff(below).tolist(), 1):
            yield {"chain": chain, "bin": place, "share": count / x.shape[1]}


def picture_tables(worst: Mapping[str, Array]) -> dict[str, list[Row]]:
    """Traces, ranks, autocorrelations and estimates against the width, for the given variables."""
    tables: dict[str, list[Row]] = {}
    for name, x in worst.items():
        standard, _, sd = standardised(x)
        run, widest = LongRun(standard), x.shape[1] // 2
        last = min(max(run.data_width(), 20), widest)
        lags = np.unique(np.linspace(0, last, 100).astype(int)).tolist()
        widths = np.unique(np.geomspace(1, min(10 * last, widest), 30).round().astype(int)).tolist()
        covariance = run.covariances.first(last + 1)
        rho = covariance / covariance[0]
        found = {
            "traces": _traces(x),
            "chain_ranks": _ranks(x),
            "autocorrelations": ({"lag": k, "autocorrelation": float(rho[k])} for k in lags),
            "windows": (
                {"method": each.method, "window": width, "sigma_inf": each.sigma * sd}
                for width in widths
                for each in run.at_width(width)
            ),
        }
        for table, rows in found.items():
            tables.setdefault(table, []).extend({"variable": name, **row} for row in rows)
    return tables
