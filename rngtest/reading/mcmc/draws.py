"""Draws in one form, whatever they came from, and the checks that every source shares."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rngtest.compiled import Array
from rngtest.errors import InputError, excerpt
from rngtest.reading.roles import statistics_among

_OF_CHAIN = re.compile(r"[ ._:]?(?<![a-z])chain[ ._:]?\d+", re.I)


@dataclass(frozen=True)
class Draws:
    """`variables` maps each name to an array (chain, draw). `notes` say how `source` was read.

    Those `aside` are judged only by name. A variable with one of the `problems` cannot be judged,
    which is no obstacle to the others.
    """

    source: str
    variables: Mapping[str, Array]
    notes: tuple[str, ...] = ()
    divergences: int = 0
    aside: frozenset[str] = frozenset()
    problems: Mapping[str, str] = field(default_factory=dict)

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of chains, and of draws in each."""
        return tuple(next(iter(self.variables.values())).shape)


def same_length(lengths: Sequence[tuple[str, int]], where: str = "") -> None:
    first, expected = lengths[0]
    for name, length in lengths:
        if length != expected:
            raise InputError(
                f"{where}{name} has {length:,} draws, but {first} has {expected:,}. "
                "All chains must be equally long."
            )


def _numbers(given: Any, where: str) -> Array:
    if isinstance(given, list | tuple) and given and all(hasattr(x, "__len__") for x in given):
        same_length([(f"chain {i}", len(x)) for i, x in enumerate(given, 1)], f"{where}: ")
    try:
        array = np.asarray(given)
        if array.dtype.kind not in "biufO" or not array.ndim:
            raise TypeError
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{where} is not an array of real numbers (chain, draw, ...)") from None
    if not array.size:
        raise InputError(f"{where} holds no draws")
    return np.where(given.mask, np.nan, array) if np.ma.is_masked(given) else array


def from_arrays(arrays: Mapping[Any, Any], source: str, note: str) -> Draws:
    """From arrays (draw) or (chain, draw, ...). Further axes become names such as ``x[0,1]``."""
    variables: dict[str, Array] = {}
    problems = {}
    for key, given in arrays.items():
        array = np.atleast_2d(_numbers(given, f"{source}: {excerpt(key)}"))
        for index in np.ndindex(array.shape[2:]):
            name = f"{key}[{','.join(map(str, index))}]" if index else str(key)
            if name in variables:
                raise InputError(f"{source} has two variables named {excerpt(name)}")
            variables[name] = values = array[:, :, *index]
            if not (finite := np.isfinite(values)).all():
                chain, draw = map(int, np.unravel_index(finite.argmin(), values.shape))
                value = str(values[chain, draw]).replace("nan", "NaN")
                place = f"in chain {chain + 1}, draw {draw + 1}"
                problems[name] = f"{source}: {excerpt(name)} is {value} {place}"
        first, model = next(iter(variables.items()))
        if array.shape[:2] != model.shape:
            raise InputError(
                f"{source}: {excerpt(key)} has (chains, draws) = {array.shape[:2]}, but "
                f"{excerpt(first)} has {model.shape}"
            )
    if not variables:
        raise InputError(f"{source} holds no variables")
    return by_chain_names(Draws(source, variables, (note,), problems=problems))


def by_chain_names(draws: Draws) -> Draws:
    """Variables such as ``chain1`` and ``chain2``, or ``chain.1.mu``, are the chains of one."""
    judged = [name for name in draws.variables if name not in draws.aside]
    if draws.shape[0] > 1 or not all(map(_OF_CHAIN.search, judged)):
        return draws
    groups = defaultdict(list)
    for name in judged:
        groups[_OF_CHAIN.sub("", name).lstrip(" ._:") or "x"].append(name)
    if len(set(map(len, groups.values()))) > 1:
        raise InputError(f"{draws.source}: its chains do not all have the same variables")
    return replace(
        draws,
        variables={
            key: np.concatenate([draws.variables[name] for name in names])
            for key, names in groups.items()
        },
        notes=(*draws.notes, "chains told by their names"),
        aside=frozenset(statistics_among(list(groups))),
        problems={
            key: draws.problems[name]
            for key, names in groups.items()
            for name in names[::-1]
            if name in draws.problems
        },
    )


def joined(parts: Sequence[Draws]) -> Draws:
    """The chains of several files together. Their columns are matched by name."""
    first = parts[0]
    if len(parts) == 1:
        return first
    for part in parts[1:]:
        for one, other in ((first, part), (part, first)):
            judged = (name for name in one.variables if name not in one.aside)
            if missing := [name for name in judged if name not in other.variables]:
                raise InputError(
                    f"{other.source} has no column {excerpt(missing[0])}, which {one.source} has"
                )
    same_length([(part.source, part.shape[1]) for part in parts])
    return replace(
        first,
        source=f"{first.source} and {len(parts) - 1} more",
        variables={
            name: np.concatenate([part.variables[name] for part in parts])
            for name in first.variables
            if all(name in part.variables for part in parts)
        },
        notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
        divergences=sum(part.divergences for part in parts),
        aside=frozenset.intersection(*(part.aside for part in parts)),
        problems={name: why for part in parts[::-1] for name, why in part.problems.items()},
    )
