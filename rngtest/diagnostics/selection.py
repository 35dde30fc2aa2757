"""From what a user gives to the draws that are judged."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from rngtest.compiled import Array
from rngtest.diagnostics.reference import matched
from rngtest.diagnostics.weights import (
    PLAIN_NAME,
    Weights,
    find_weights,
    is_sorted_run,
    still_rising,
)
from rngtest.errors import InputError, excerpt, nearest
from rngtest.notation import parse_integer, parse_real
from rngtest.reading.advice import Choice
from rngtest.reading.mcmc.draws import Draws, Shaping
from rngtest.reading.mcmc.files import read_files
from rngtest.reading.mcmc.objects import from_object
from rngtest.reading.options import InputOptions

_COMMA_OUTSIDE_BRACKETS = re.compile(r",(?![^\[]*\])")
_LOG_DENSITIES = {"lp__", "lp", "minuslogpost"}


@dataclass(frozen=True)
class Selection:
    """The `variables` and the `statistics` of the steps, after a burn-in of `cut` draws."""

    read: Draws
    variables: dict[str, Array]
    statistics: dict[str, Array]
    weights: Weights | None
    cut: int
    remarks: list[str]

    def plain(self, name: str) -> Array:
        """A variable, resampled if it has weights."""
        x = self.variables[name]
        return self.weights.resampled(x) if self.weights else x


def paths_of(draws: object) -> list[Path]:
    """Empty for anything but a path, or a list of them."""
    items: Sequence[Any] = draws if isinstance(draws, list | tuple) else [draws]
    named = all(isinstance(item, str | os.PathLike) for item in items)
    return [Path(os.fsdecode(item)) for item in items] if named else []


def read_draws(draws: object, options: InputOptions, shaping: Shaping) -> Draws:
    """From files or an object."""
    paths = paths_of(draws)
    return read_files(paths, options, shaping) if paths else from_object(draws, shaping)


def _matching(wanted: str, names: list[str], option: str) -> list[str]:
    if wanted in names:
        return [wanted]
    if found := [name for name in names if name.startswith((f"{wanted}[", f"{wanted}."))]:
        return found
    raise InputError(f"{option}: there is no variable {excerpt(wanted)}.{nearest(wanted, names)}")


def _refuse_problems(names: list[str], read: Draws) -> None:
    if problem := next(filter(None, map(read.problems.get, names)), None):
        sound = [name for name in names if name not in read.problems]
        typed = ",".join(sound)
        if 0 < len(typed) < 200 and _COMMA_OUTSIDE_BRACKETS.split(typed) == sound:
            problem += f". Pass {Choice({'variables': typed}).flags} to judge the others."
        raise InputError(problem)


def select(
    read: Draws, given: Any = None, burn_in: Any = 0, weights: Any = None, log_weights: Any = None
) -> Selection:
    """Only among the variables to judge is a bad value an error."""
    cut, wanted = parse_integer(burn_in, "--burn-in", 0, read.shape[1] - 1), []
    if given is not None and len(given):
        texts = _COMMA_OUTSIDE_BRACKETS.split(given) if isinstance(given, str) else given
        known = list(read.variables)
        wanted = [x for each in texts for x in _matching(str(each).strip(), known, "--variables")]
    logs, column = find_weights(read, weights, log_weights, wanted)
    names = wanted or [x for x in read.variables if x not in read.aside and x != column]
    if not names:
        raise InputError(f"{read.source} holds no variable to judge")
    _refuse_problems(names, read)
    kept: Any = np.s_[cut:]
    remarks, cut_short = [], False
    if logs is None:
        remarks += [
            f"{excerpt(name)} was judged as a variable. If it weighs the draws, pass "
            f"{Choice({'weights': name}).flags}."
            for name in filter(PLAIN_NAME.fullmatch, [] if wanted else names)
        ]
    else:
        read = replace(
            read, notes=(*read.notes, "weighted" + f" by {excerpt(column)}" * bool(column))
        )
        others = {k: x for k, x in read.variables.items() if k != column and k not in read.aside}
        if is_sorted_run(logs, others):
            cut_short = still_rising(logs)
            kept = cut + np.random.default_rng(0).permutation(read.shape[1] - cut)
            remarks.append(
                "The draws are listed as nested sampling lists them, so they were taken as "
                "independent. The errors leave out the uncertainty of the weights themselves."
            )
    return Selection(
        read,
        {name: read.variables[name][:, kept] for name in names},
        {name: x[:, cut:] for name, x in read.statistics.items()},
        None if logs is None else Weights(logs[:, kept], cut_short),
        cut,
        remarks,
    )


def known_means(given: Any, names: list[str]) -> dict[str, float]:
    """From one number for all, one for each, a mapping or its text."""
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


def with_reference(
    ours: Selection, given: Any, options: InputOptions, shaping: Shaping
) -> dict[str, tuple[Array, Array]]:
    """Both sides of each variable that they share. An array's shape says whether it has chains."""
    best: tuple[dict[str, str], Draws | None] = {}, None
    errors = []
    swapped = shaping.layout if (shaping.layout or "").startswith("draw,") else None
    for layout in (swapped, "draw"):
        try:
            read = read_draws(given, options, Shaping(layout, trim=True))
        except InputError as error:
            errors.append(error)
            continue
        # The log density's constant is each program's own.
        unusable = {*read.aside, *_LOG_DENSITIES}
        usable = [name for name in read.variables if name not in unusable]
        names = matched(ours.read.variables, usable)
        names = {name: names[name] for name in ours.variables if name in names}
        best = (names, read) if len(names) > len(best[0]) else best
        if len(names) >= len(ours.variables.keys() - _LOG_DENSITIES):
            break
    names, found = best
    if not found:
        first = excerpt(next(iter(ours.variables)))
        cause: object = errors[0] if errors else f"it has none of the variables, such as {first}"
        cause = f"{cause}, in an array of that size" if "[" in first and not errors else cause
        raise InputError(f"--reference: {cause}")
    theirs = select(found, list(names.values()))
    return {name: (ours.plain(name), theirs.plain(other)) for name, other in names.items()}
