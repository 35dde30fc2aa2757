"""`diagnose_draws`: from a user's arguments to a result."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rngtest.diagnostics import warnings
from rngtest.diagnostics.long_run import HEADLINE
from rngtest.diagnostics.mixing import LEAST_DRAWS
from rngtest.diagnostics.multivariate import multivariate_ess
from rngtest.diagnostics.nested import study_nested, superchain_rows
from rngtest.diagnostics.reference import comparisons, reference_check
from rngtest.diagnostics.selection import (
    Selection,
    known_means,
    paths_of,
    read_draws,
    select,
    with_reference,
)
from rngtest.diagnostics.tables import Aim, estimator_rows, picture_tables, variable_row
from rngtest.diagnostics.variable import Variable, study
from rngtest.diagnostics.verdict import Judge, conclude
from rngtest.errors import InputError, excerpt
from rngtest.notation import parse_real
from rngtest.reading.mcmc.axes import parse_layout
from rngtest.reading.mcmc.draws import Shaping
from rngtest.reading.options import input_options
from rngtest.results.budget import DEFAULT_ALPHA, parse_alpha
from rngtest.results.reproduce import reproduce
from rngtest.results.result import CheckResult, Result
from rngtest.system.memory import reuse_scratch_memory
from rngtest.system.processes import join_command

PICTURED = 4
_MANY_CHAINS = 32


def diagnose_draws(
    draws: object,
    *,
    mean: float | str | Sequence[float] | Mapping[str, float] | None = None,
    variables: str | Sequence[str] | None = None,
    burn_in: int | str = 0,
    precision: float | str | None = None,
    confidence: float | str = 0.95,
    alpha: float | str = DEFAULT_ALPHA,
    layout: str | None = None,
    trim: bool = False,
    weights: object = None,
    log_weights: object = None,
    reference: object = None,
    superchains: int | str | Sequence[Any] | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> Result:
    """Judge whether MCMC chains have mixed, and how accurate their means are.

    Parameters
    ----------
    draws
        An array (chain, draw[, variable]), a nested container of such arrays, a data frame, an
        ArviZ object, emcee's sampler, NumPyro's ``MCMC``, or one or more paths: tables, the logs of
        samplers, JSON, NumPy's files, netCDF or emcee's HDF5.
    mean
        Known means to test: one number for all variables, one for each, a mapping by name, or
        text such as ``"mu=0,tau=1/2"``.
    variables
        The names to judge; by default all. ``theta`` also selects ``theta[0]`` and ``theta.1``.
    burn_in
        The draws to drop from the start of each chain.
    precision
        The half width of the interval for which `draws_needed` is worked out. By default a
        twentieth of each variable's standard deviation.
    confidence
        The level of the intervals.
    alpha
        The chance that a sound, well-mixed sampler fails, as far as limit laws tell it.
    layout
        The first axes of arrays: ``"chain,draw"``, ``"draw,chain"``, ``"draw,walker"`` as emcee has
        them, or ``"draw"`` for one chain.
    trim
        Cut chains of unequal length to the shortest.
    weights, log_weights
        A column's name, or an array with a number for each draw.
    reference
        Trusted draws to compare with, in any form that `draws` may have.
    superchains
        For nested R-hat: the number of groups of chains that share a start, or each chain's group.
    delimiter, decimal
        For a CSV file, where they cannot be told.

    Returns
    -------
    Result
        Chains that are too short, too slow or constant are inconclusive. The table ``variables``
        has the worst variable first.

    Examples
    --------
    >>> import numpy, rngtest
    >>> draws = numpy.random.default_rng(1).normal(size=(4, 1000))
    >>> rngtest.diagnose_draws(draws, mean=0).verdict
    'pass'
    >>> draws[0] += 3
    >>> rngtest.diagnose_draws(draws).verdict
    'fail'
    """
    arguments = dict(locals())
    level = parse_alpha(alpha)
    aim = Aim(
        parse_real(confidence, "--confidence", 0.5, 1 - 1e-12),
        None if precision is None else parse_real(precision, "--precision", 1e-300, 1e300),
    )
    options = input_options(delimiter=delimiter, decimal=decimal)
    shaping = Shaping(
        parse_layout(layout or (None if superchains is None else "chain,draw")), bool(trim)
    )
    chosen = select(read_draws(draws, options, shaping), variables, burn_in, weights, log_weights)
    read, cut, nested = chosen.read, chosen.cut, superchains is not None
    known = known_means(mean, list(chosen.variables))
    chains, length = read.shape[0], read.shape[1] - cut
    shared = {} if reference is None else with_reference(chosen, reference, options, shaping)
    compared = list(comparisons(shared))
    figures, warned, trusted = _warnings(chosen, nested)
    judge = Judge(_studied(chosen, known, superchains), level, len(compared), trusted)
    checks = judge.checks(length, nested=nested)
    if shared:
        check = reference_check(compared, judge.threshold)
        checks.append(
            check if trusted or check.verdict != "fail" else replace(check, verdict="inconclusive")
        )
    verdict, reason, explanation = conclude(checks, warned)
    moving = [each for each in judge.worst_first if each.estimates]
    rows = [variable_row(x, judge.status(x), chains * length, aim) for x in judge.worst_first]
    slowest = max((each.estimates[0].variance for each in moving), default=0)
    troubled = [each for each in moving if judge.status(each) != "pass"]
    extra = max((each.burn_in for each in troubled or moving), default=0)
    pictured = {x.name: chosen.plain(x.name) for x in moving[: PICTURED * (length >= LEAST_DRAWS)]}
    joint = [] if nested else [chosen.plain(each.name) for each in moving]
    summary = {
        "chains": chains,
        "draws": length,
        "variables": len(chosen.variables),
        "reading": ", ".join(read.notes),
        "max_rhat": max((each.rhat for each in moving), default=None),
        "min_ess": min((each.ess for each in moving), default=None),
        "multivariate_ess": multivariate_ess(joint, slowest),
        "suggested_burn_in": cut + extra,
        "draws_needed": max(filter(None, (row["draws_needed"] for row in rows)), default=None),
        "precision": aim.precision,
        "confidence": aim.confidence,
        "estimator": "batch_means" if nested else HEADLINE,
        **figures,
    }
    explanation += chosen.remarks
    if shared and (lacking := [name for name in chosen.variables if name not in shared]):
        explanation.append(f"Not compared with the reference: {excerpt(', '.join(lacking), 200)}.")
    if extra and verdict != "pass" and not (chosen.weights and summary["pareto_k"]):
        explanation.append(f"The start differs from the rest: try --burn-in {cut + extra}.")
    if chains > length and not (layout or nested or read.swapped):
        explanation.append(
            f"These are {chains:,} chains of {length:,} draws. If the axes are swapped, pass "
            "--layout draw,chain, or --layout draw for one chain with a variable in each column."
        )
    if chains >= _MANY_CHAINS and verdict == "inconclusive" and not (nested or read.walkers):
        explanation.append("If groups of the chains share a start, --superchains can judge them.")
    return Result(
        kind="diagnose",
        subject=read.source,
        verdict=verdict,
        reason=reason,
        explanation=explanation,
        alpha=level,
        seed=None,
        reproduce=_command(arguments, known),
        summary=summary,
        checks=checks + warned,
        tables={
            "variables": rows,
            "estimators": [row for each in moving for row in estimator_rows(each)],
            **picture_tables(pictured),
        },
    )


def _studied(chosen: Selection, known: Mapping[str, float], superchains: Any) -> list[Variable]:
    reuse_scratch_memory()
    count, arrays = len(chosen.variables), chosen.variables.items()
    if superchains is None:
        rest = (
            count,
            chosen.weights,
            chosen.read.swapped or chosen.read.walkers,
            chosen.read.walkers,
        )
        return [study(name, np.ascontiguousarray(x), known.get(name), *rest) for name, x in arrays]
    if chosen.weights:
        raise InputError("--superchains does not apply to weighted draws")
    rows = superchain_rows(superchains, chosen.read.shape[0])
    return [study_nested(name, x, known.get(name), count, rows) for name, x in arrays]


def _warnings(chosen: Selection, nested: bool) -> tuple[dict[str, Any], list[CheckResult], bool]:
    """Their figures, their checks, and whether a failure may stand beside them."""
    figures, checks = warnings.hamiltonian(chosen.statistics)
    trusted = True
    if shape := chosen.read.guessed:
        # Only an array that emcee could have written is no matrix of variables.
        trusted = len(shape) == 3 and shape[1] >= max(2 * shape[2], 4)
        reason = (
            f"The axes look swapped, so the array was read as {shape[1]:,} walkers of "
            f"{shape[0]:,} draws. If that is right, pass --layout draw,walker, or for independent "
            "chains --layout draw,chain. For one chain with a draw in each row, pass --layout draw."
        )
        checks.insert(0, CheckResult("layout", "inconclusive", reason=reason))
    if chosen.weights:
        more, check = chosen.weights.judged()
        figures, checks, trusted = (
            figures | more,
            [*checks, check],
            trusted and check.verdict == "pass",
        )
    checks += warnings.of_chains(chosen.variables, nested=nested)
    return figures, checks, trusted and all(check.name != "copies" for check in checks)


def _command(arguments: dict[str, Any], known: Mapping[str, float]) -> str:
    """`reproduce` knows one positional argument, so the files are put in afterwards."""
    paths, references = paths_of(arguments["draws"]), paths_of(arguments["reference"])
    arrays = [arguments[key] for key in ("weights", "log_weights")]
    if not paths or not all(isinstance(x, str | None) for x in arrays):
        return reproduce("diagnose", diagnose_draws, arguments | {"draws": object()}, "draws")
    plain = arguments | {"draws": None} | ({"reference": None} if references else {})
    if not isinstance(plain["mean"], str | float | int | None):
        plain["mean"] = ",".join(f"{name}={value!r}" for name, value in known.items())
    if not isinstance(plain["variables"], str | None):
        plain["variables"] = ",".join(map(str, plain["variables"]))
    names = join_command(f"./{x}" if re.match("-.", str(x)) else str(x) for x in paths)
    command = reproduce("diagnose", diagnose_draws, plain, "draws")
    if not command.startswith("rngtest "):
        return reproduce("diagnose", diagnose_draws, arguments, "draws")
    command += "".join(f" {join_command(['--reference', str(x)])}" for x in references)
    return command.replace("rngtest diagnose", f"rngtest diagnose {names}", 1)
