"""`diagnose_draws`: from a user's arguments to a result."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from rngtest.diagnostics.long_run import HEADLINE
from rngtest.diagnostics.multivariate import multivariate_ess
from rngtest.diagnostics.tables import Aim, estimator_rows, picture_tables, variable_row
from rngtest.diagnostics.variable import study
from rngtest.diagnostics.verdict import Judge, conclude
from rngtest.errors import InputError, excerpt, nearest
from rngtest.notation import parse_integer, parse_real
from rngtest.reading.advice import Choice
from rngtest.reading.mcmc.draws import Draws
from rngtest.reading.mcmc.files import read_files
from rngtest.reading.mcmc.objects import from_object
from rngtest.reading.options import input_options
from rngtest.results.budget import DEFAULT_ALPHA, parse_alpha
from rngtest.results.reproduce import reproduce
from rngtest.results.result import Result
from rngtest.system.processes import join_command

PICTURED = 4
_COMMA_OUTSIDE_BRACKETS = re.compile(r",(?![^\[]*\])")


def diagnose_draws(
    draws: object,
    *,
    mean: float | str | Sequence[float] | Mapping[str, float] | None = None,
    variables: str | Sequence[str] | None = None,
    burn_in: int | str = 0,
    precision: float | str | None = None,
    confidence: float | str = 0.95,
    alpha: float | str = DEFAULT_ALPHA,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> Result:
    """Judge whether MCMC chains have mixed, and how accurate their means are.

    Parameters
    ----------
    draws
        An array (chain, draw[, variable]), a mapping of such arrays, a data frame, an ArviZ
        object, or one or more paths: tables, the logs of samplers, JSON, NumPy's files or netCDF.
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
    paths, options = _paths(draws), input_options(delimiter=delimiter, decimal=decimal)
    read = read_files(paths, options) if paths else from_object(draws)
    cut = parse_integer(burn_in, "--burn-in", 0, read.shape[1] - 1)
    chosen = {name: read.variables[name][:, cut:] for name in _select(variables, read)}
    known = _known_means(mean, list(chosen))
    chains, length = read.shape[0], read.shape[1] - cut
    studied = [
        study(name, np.ascontiguousarray(x), known.get(name), len(chosen))
        for name, x in chosen.items()
    ]
    judge = Judge(studied, level)
    checks = judge.checks(length)
    verdict, reason, explanation = conclude(checks)
    moving = [each for each in judge.worst_first if each.estimates]
    rows = [variable_row(x, judge.status(x), chains * length, aim) for x in judge.worst_first]
    slowest = max((each.estimates[0].variance for each in moving), default=0)
    extra = max((each.burn_in for each in moving), default=0)
    summary = {
        "chains": chains,
        "draws": length,
        "variables": len(chosen),
        "reading": ", ".join(read.notes),
        "max_rhat": max((each.rhat for each in moving), default=None),
        "min_ess": min((each.ess for each in moving), default=None),
        "multivariate_ess": multivariate_ess([chosen[each.name] for each in moving], slowest),
        "suggested_burn_in": cut + extra,
        "draws_needed": max(filter(None, (row["draws_needed"] for row in rows)), default=None),
        "precision": aim.precision,
        "confidence": aim.confidence,
        "estimator": HEADLINE,
        "divergences": read.divergences,
    }
    if extra and verdict != "pass":
        explanation.append(f"The start differs from the rest: try --burn-in {cut + extra}.")
    if chains > length:
        explanation.append(
            f"These are {chains:,} chains of {length:,} draws: are the axes swapped?"
        )
    if read.divergences:
        explanation.append(f"{read.divergences:,} transitions diverged, which can bias every mean.")
    return Result(
        kind="diagnose",
        subject=read.source,
        verdict=verdict,
        reason=reason,
        explanation=explanation,
        alpha=level,
        seed=None,
        reproduce=_command(arguments, paths, known),
        summary=summary,
        checks=checks,
        tables={
            "variables": rows,
            "estimators": [row for each in moving for row in estimator_rows(each)],
            **picture_tables({each.name: chosen[each.name] for each in moving[:PICTURED]}),
        },
    )


def _paths(draws: object) -> list[Path]:
    items: Sequence[Any] = draws if isinstance(draws, list | tuple) else [draws]
    named = all(isinstance(item, str | os.PathLike) for item in items)
    return [Path(os.fsdecode(item)) for item in items] if named else []


def _matching(wanted: str, names: list[str], option: str) -> list[str]:
    if wanted in names:
        return [wanted]
    if found := [name for name in names if name.startswith((f"{wanted}[", f"{wanted}."))]:
        return found
    raise InputError(f"{option}: there is no variable {excerpt(wanted)}.{nearest(wanted, names)}")


def _select(given: str | Sequence[str] | None, read: Draws) -> list[str]:
    """The variables to judge. Only among those is a bad value an error."""
    names = [name for name in read.variables if name not in read.aside]
    if given is not None and len(given):
        wanted = _COMMA_OUTSIDE_BRACKETS.split(given) if isinstance(given, str) else given
        known = list(read.variables)
        names = [x for each in wanted for x in _matching(str(each).strip(), known, "--variables")]
    if problem := next(filter(None, map(read.problems.get, names)), None):
        sound = [name for name in names if name not in read.problems]
        typed = ",".join(sound)
        if 0 < len(typed) < 200 and _COMMA_OUTSIDE_BRACKETS.split(typed) == sound:
            problem += f". Pass {Choice({'variables': typed}).flags} to judge the others."
        raise InputError(problem)
    return names


def _known_means(given: Any, names: list[str]) -> dict[str, float]:
    if given is None:
        return {}
    if isinstance(given, str):
        given = _COMMA_OUTSIDE_BRACKETS.split(given)
        if all("=" in item for item in given):
            given = dict(item.rsplit("=", 1) for item in given)
    if hasattr(given, "items"):
        given = {
            name: value
            for key, value in given.items()
            for name in _matching(str(key).strip(), names, "--mean")
        }
    else:
        values = np.asarray(given, object).ravel().tolist()
        if len(values) not in (1, len(names)):
            raise InputError(
                f"--mean needs one number, {len(names):,} numbers, or NAME=VALUE pairs"
            )
        given = dict(zip(names, values * len(names), strict=False))
    return {name: parse_real(value, "--mean", -1e300, 1e300) for name, value in given.items()}


def _command(arguments: dict[str, Any], paths: list[Path], known: Mapping[str, float]) -> str:
    """`reproduce` knows one positional argument, so the files are put in afterwards."""
    if not paths:
        return reproduce("diagnose", diagnose_draws, arguments | {"draws": object()}, "draws")
    plain = arguments | {"draws": None}
    if not isinstance(plain["mean"], str | float | int | None):
        plain["mean"] = ",".join(f"{name}={value!r}" for name, value in known.items())
    if not isinstance(plain["variables"], str | None):
        plain["variables"] = ",".join(map(str, plain["variables"]))
    names = join_command(f"./{x}" if re.match("-.", str(x)) else str(x) for x in paths)
    command = reproduce("diagnose", diagnose_draws, plain, "draws")
    return command.replace("rngtest diagnose", f"rngtest diagnose {names}", 1)
