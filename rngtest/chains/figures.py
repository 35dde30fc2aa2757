"""The figures of a chain with a matrix. What costs too much is noted as skipped."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np

from rngtest.chains.chain import MarkovChain
from rngtest.chains.convergence import Bounds, Distances, choose_times, first_time, total_distance
from rngtest.chains.couplings import common_number_maps
from rngtest.chains.linear import DENSE_STATES, TooCostlyError, leaving, solve
from rngtest.chains.spectrum import exact_long_run_variance, find_spectrum, long_run_variance
from rngtest.chains.stationary import log_balance
from rngtest.chains.structure import Maps
from rngtest.compiled import Array
from rngtest.errors import InputError

MOST_ROWS = 2000
_DRAWN_STATES = 24
_MOST_CLASSES = 20

Tables = dict[str, list[dict[str, Any]]]


@dataclass
class Figures:
    """The summary, the tables, and for each figure that was left out the reason."""

    summary: dict[str, Any] = field(default_factory=dict)
    tables: Tables = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)


def label(state: Any) -> Any:
    """A state as a table shows it."""
    return state if isinstance(state, int | str) else str(state)


def coupled_paths(chain: MarkovChain, maps: Maps | None = None) -> Tables:
    """For a small chain, paths from every state under common numbers, and when they coalesce.

    They follow an update function's `maps`, or else the inverse distribution function of each row.
    """
    if not 2 <= len(chain.states) <= _DRAWN_STATES:
        return {}
    draw = maps.draw if maps else partial(common_number_maps, chain._matrix.sparse)
    rng, starts = np.random.default_rng(1), np.arange(len(chain.states))
    shown = np.array(list(accumulate(draw(rng, 60), lambda x, step: step[x], initial=starts)))
    met = np.flatnonzero(np.ptp(shown, axis=1) == 0)
    shown = shown[: max(met[0] + 5, 12) if len(met) else 30]
    rows = [
        {"t": t, "start": label(chain.states[i]), "position": x}
        for t, row in enumerate(shown.tolist())
        for i, x in enumerate(row)
    ]
    runs, times = np.tile(starts, (1000, 1)), []
    for t in range(1, 301):
        runs = np.take_along_axis(draw(rng, len(runs)), runs, axis=1)
        apart = np.ptp(runs, axis=1) > 0
        times += [{"steps": t, "share": float((~apart).sum()) / 1000}] * (not apart.all())
        if not len(runs := runs[apart]):
            break
    return {"paths": rows, "coalescence": times}


def chain_figures(
    chain: MarkovChain, values: list[Any], steps: int | None, epsilon: float, maps: Maps | None
) -> Figures:
    """`values` is a function of the state."""
    classes, found = chain._classes, Figures()
    closed = np.flatnonzero(classes.closed)
    periods = classes.periods[closed].tolist()
    found.summary = {
        "states": len(chain.states),
        "irreducible": len(classes.closed) == 1,
        "period": math.lcm(*periods),
        "classes": len(classes.closed),
        "closed_classes": len(closed),
        "epsilon": epsilon,
    }
    found.summary |= dict.fromkeys(
        (
            "stationary",
            "reversible",
            "spectral_gap",
            "dobrushin",
            "mixing_time",
            "burn_in",
            "sigma_inf_squared",
        )
    )
    found.tables = {"convergence": [], **_class_tables(chain, found), **coupled_paths(chain, maps)}
    if len(closed) > 1:
        found.summary["dobrushin"] = 1.0
        found.skipped["convergence"] = "there is no single stationary law to converge to"
        return found
    try:
        law = chain.stationary
    except InputError as error:
        found.skipped["stationary"] = str(error.__cause__)
        return found
    exact = chain._exact_stationary
    found.summary["stationary"] = exact if exact and chain._matrix.written else law.tolist()
    found.summary["stationary_exact"] = exact
    members = classes.members(int(closed[0]))
    bounds = _spectral(chain, members, np.array(values, np.float64), found)
    if exact and chain._matrix.exact and all(isinstance(value, int | Fraction) for value in values):
        variance = exact_long_run_variance(chain._matrix.exact, exact, values)
        found.summary |= {"sigma_inf_squared": float(variance), "sigma_inf_squared_exact": variance}
        found.skipped.pop("sigma_inf_squared", None)
    _convergence(chain, bounds, steps, epsilon, found)
    total = total_distance(bounds.best) if found.summary["period"] == 1 else None
    spread = float(max(values) - min(values))
    found.summary["bias_times_n"] = None if total is None else spread * total
    return found


def _spectral(chain: MarkovChain, members: Array, values: Array, found: Figures) -> Bounds:
    law, whole = chain.stationary[members], len(members) == len(chain.states)
    matrix = chain._matrix.sparse if whole else chain._matrix.sparse[members][:, members]
    values, bounds, balanced = values[members], Bounds(), log_balance(matrix)
    mean = float(law @ values)
    variance = float(law @ (values - mean) ** 2)
    found.summary |= {"reversible": balanced is not None, "mean": mean, "variance": variance}
    try:
        spectrum = find_spectrum(
            matrix, law, reversible=balanced is not None, periodic=found.summary["period"] > 1
        )
        found.summary |= {"spectral_gap": spectrum.gap, "variational_gap": spectrum.variational}
        found.summary["sigma_inf_squared_bound"] = 2 * variance / spectrum.variational
        log_least = float(balanced.min()) if balanced is not None else math.log(law.min())
        # Half the root of the chi-square distance at the start. A transient state has none.
        log_start = math.log(max(1 - law.min(), 1e-300)) / 2 - log_least / 2 - math.log(2)
        bounds.spectral = (log_start, spectrum.contraction) if whole else (0.0, 1.0)
        if not whole and len(chain.states) <= DENSE_STATES:
            rest = np.setdiff1d(np.arange(len(chain.states)), members)
            lingering = np.abs(
                np.linalg.eigvals(chain._matrix.sparse[rest][:, rest].toarray())
            ).max()
            found.summary["spectral_gap"] = min(spectrum.gap, float(1 - lingering))
    except TooCostlyError as error:
        found.skipped["spectral_gap"] = str(error)
    try:
        if "resolve" in found.skipped.get("spectral_gap", ""):
            raise TooCostlyError(found.skipped["spectral_gap"])
        found.summary["sigma_inf_squared"] = long_run_variance(matrix, law, values)
    except TooCostlyError as error:
        found.skipped["sigma_inf_squared"] = str(error)
    return bounds


def _convergence(
    chain: MarkovChain, bounds: Bounds, steps: int | None, epsilon: float, found: Figures
) -> None:
    matrix, size, distances = chain._matrix.sparse, len(chain.states), None
    if size <= DENSE_STATES:
        converges = found.summary["period"] == 1
        distances = Distances(matrix, chain.stationary, min(epsilon, 1e-3), converges=converges)
        found.tables["coefficients"] = distances.coefficients()
        bounds.add_coefficients(found.tables["coefficients"])
        found.summary["dobrushin"] = found.tables["coefficients"][0]["dobrushin"]
        found.summary |= {
            "mixing_time": distances.time_to(0.25),
            "burn_in": distances.time_to(epsilon),
        }
        if converges and found.summary["burn_in"] is None:
            found.skipped["burn_in"] = (
                "the chain is too slow for its powers to be computed that far"
            )
    else:
        reason = f"the exact distance and the couplings need at most {DENSE_STATES:,} states"
        found.skipped |= dict.fromkeys(("mixing_time", "dobrushin", "coupling_bound"), reason)
    last = steps or max(found.summary["burn_in"] or first_time(bounds.best, epsilon) or 0, 20)
    times = choose_times(min(last, 2**40), size, every=steps is not None)
    if distances:
        bounds.add_couplings(matrix, times[-1])
    exact = distances.at(times) if distances else [None] * len(times)
    found.tables["convergence"] = [
        {"t": t, "tv": tv, **bounds.at(t)} for t, tv in zip(times, exact, strict=True)
    ]
    found.summary["burn_in_bound"] = first_time(bounds.best, epsilon)
    found.skipped |= bounds.skipped


def _class_tables(chain: MarkovChain, found: Figures) -> Tables:
    classes, matrix, size = chain._classes, chain._matrix.sparse, len(chain.states)
    closed, sizes = np.flatnonzero(classes.closed), np.bincount(classes.of)
    rows: list[dict[str, Any]] = [
        {"state": label(state), "class": int(number)}
        for state, number in zip(chain.states[:MOST_ROWS], classes.of, strict=False)
    ]
    listed = [
        {
            "class": number,
            "recurrent": bool(classes.closed[number]),
            "period": int(classes.periods[number]) or None,
            "size": int(sizes[number]),
            "states": [label(chain.states[i]) for i in classes.members(number)[:12].tolist()],
        }
        for number in range(min(len(sizes), 200))
    ]
    try:
        if len(closed) > 200:
            raise TooCostlyError("there are too many closed classes")
        own = np.zeros(size)
        for number in closed.tolist():
            members, weights = (
                (slice(None), chain.stationary)
                if len(closed) == 1
                else chain._stationary_on(number)
            )
            own[members] = weights
        exact = chain._exact_stationary
        for i, row in enumerate(rows):
            row |= {
                "stationary": float(own[i]),
                "return_time": 1 / float(own[i]) if own[i] else None,
            }
            row |= {"fraction": exact[i]} if exact else {}
        transient = np.flatnonzero(~classes.closed[classes.of])
        if len(transient):
            into = [matrix[transient] @ (classes.of == number) for number in closed[:_MOST_CLASSES]]
            answer = solve(
                leaving(matrix)[transient][:, transient],
                np.column_stack([np.ones(len(transient)), *into]),
            )
            names = [
                "absorption_time",
                *(f"into_class_{number}" for number in closed[:_MOST_CLASSES]),
            ]
            by_state = dict(
                zip(transient[:MOST_ROWS].tolist(), answer[:MOST_ROWS].tolist(), strict=True)
            )
            for i, row in enumerate(rows):
                inside = [
                    0.0,
                    *(float(classes.of[i] == number) for number in closed[:_MOST_CLASSES]),
                ]
                row |= dict(zip(names, by_state.get(i, inside), strict=True))
    except (TooCostlyError, InputError) as error:
        found.skipped["return_time"] = str(error)
    return {"states": rows} | ({"classes": listed} if len(sizes) > 1 else {})
