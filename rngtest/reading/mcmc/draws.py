"""Draws in one form, whatever they came from, and the checks that every source shares."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rngtest.compiled import Array
from rngtest.errors import InputError, excerpt
from rngtest.reading.arrays import as_numpy
from rngtest.reading.mcmc.axes import look_swapped
from rngtest.reading.roles import statistics_among

_OF_CHAIN = re.compile(r"[ ._:]?(?<![a-z])chain[ ._:]?\d+", re.I)
_STEP_STATISTICS = {
    "diverging": r"(n_)?divergent__|numerical_error|diverging",
    "energy": r"energy(__)?|hamiltonian_energy",
    "at_limit": r"reached_max_treedepth|maxdepth_reached",
    "depth": r"tree_?depth(__)?",
}


@dataclass(frozen=True)
class Shaping:
    """The `layout` of arrays, if it is given, and whether to `trim` chains to the shortest."""

    layout: str | None = None
    trim: bool = False

    def length(self, lengths: Sequence[tuple[str, int]], where: str = "") -> tuple[int, list[str]]:
        """That of all the named chains, and a note if some are cut."""
        (first, expected), least = lengths[0], min(length for _, length in lengths)
        for name, length in lengths:
            if length != expected and not (self.trim and least):
                raise InputError(
                    f"{where}{name} has {length:,} draws, but {first} has {expected:,}. All chains "
                    f"must be equally long{', or cut to the shortest with --trim' * bool(least)}."
                )
        lost = sum(length - least for _, length in lengths)
        return least, [f"{lost:,} draws trimmed from the ends"] * bool(lost)


@dataclass(frozen=True)
class Draws:
    """`variables` maps each name to an array (chain, draw). `notes` say how `source` was read.

    Those `aside` are judged only by name. A variable with one of the `problems` cannot be judged,
    which is no obstacle to the others. `statistics` describe the steps of a Hamiltonian sampler.
    The chains may be `walkers`, as may those of an array with `swapped` axes.
    `guessed` is the shape of an array whose axes looked swapped, and were read so.
    """

    source: str
    variables: Mapping[str, Array]
    notes: tuple[str, ...] = ()
    statistics: Mapping[str, Array] = field(default_factory=dict)
    aside: frozenset[str] = frozenset()
    problems: Mapping[str, str] = field(default_factory=dict)
    swapped: bool = False
    walkers: bool = False
    guessed: tuple[int, ...] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of chains, and of draws in each."""
        return tuple(next(iter(self.variables.values())).shape)


def step_statistics(
    arrays: Mapping[Any, Any], shape: tuple[int, ...], settings: Mapping[str, Any] | None = None
) -> dict[str, Array]:
    """Those of a sampler's `arrays` that a diagnosis uses, under one name for all samplers."""
    found = {}
    for key, pattern in _STEP_STATISTICS.items():
        named = re.compile(rf"(.*\W|sample_stats_)?({pattern})\W*")
        for name in (name for name in arrays if named.fullmatch(str(name))):
            array = np.asarray(as_numpy(arrays[name]), np.float64)
            if array.shape == shape and np.isfinite(array).all():
                found[key] = array
    limits = (str((settings or {}).get(key)) for key in ("max_depth", "max_treedepth"))
    depth, limit = found.pop("depth", None), next(filter(str.isdecimal, limits), None)
    return found if depth is None or not limit else {"at_limit": depth >= int(limit)} | found


def _numbers(given: Any, where: str, shaping: Shaping, notes: list[str]) -> Array:
    given = as_numpy(given)
    if isinstance(given, list | tuple) and given and all(np.iterable(x) for x in given):
        lengths = [(f"chain {i}", len(x)) for i, x in enumerate(given, 1)]
        length, trimmed = shaping.length(lengths, f"{where}: ")
        given = [x[:length] for x in given] if trimmed else given
        notes += trimmed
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


def from_arrays(given: Mapping[Any, Any], source: str, kind: str, shaping: Shaping) -> Draws:
    """From arrays (draw) or (chain, draw, ...). Further axes become names such as ``x[0,1]``."""
    notes: list[str] = []
    arrays = {
        key: _numbers(x, f"{source}: {excerpt(key)}", shaping, notes) for key, x in given.items()
    }
    guess = not shaping.layout and look_swapped(arrays.values())
    layout = shaping.layout or ("draw,walker" if guess else "chain,draw")
    variables: dict[str, Array] = {}
    problems = {}
    for key, stored in arrays.items():
        array = stored[None] if layout == "draw" or stored.ndim == 1 else stored
        array = array.swapaxes(0, 1) if layout.startswith("draw,") and stored.ndim > 1 else array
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
            one_chain = len(set(map(len, arrays.values()))) == 1 and len(stored) > 8
            raise InputError(
                f"{source}: {excerpt(key)} has (chains, draws) = {array.shape[:2]}, but "
                f"{excerpt(first)} has {model.shape}"
                + ". If each row is a draw, pass --layout draw."
                * one_chain
            )
    if not variables:
        raise InputError(f"{source} holds no variables")
    aside = statistics_among(list(variables)) | (variables.keys() & {"diverging"})
    aside = aside if len(aside) < len(variables) else set()
    draws = Draws(
        source,
        variables,
        (f"{kind} ({layout.replace(',', ', ')}, ...)", *dict.fromkeys(notes)),
        step_statistics({name: variables[name] for name in aside}, model.shape),
        frozenset(aside),
        problems,
        swapped=layout.startswith("draw,"),
        walkers=layout == "draw,walker",
        guessed=max((x.shape for x in arrays.values()), key=len) if guess else (),
    )
    return by_chain_names(draws)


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
        statistics={},
        aside=frozenset(statistics_among(list(groups))),
        problems={
            key: draws.problems[name]
            for key, names in groups.items()
            for name in names[::-1]
            if name in draws.problems
        },
    )


def joined(parts: Sequence[Draws], shaping: Shaping) -> Draws:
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
    length, trimmed = shaping.length([(part.source, part.shape[1]) for part in parts])

    def together(each: list[Mapping[str, Array]]) -> dict[str, Array]:
        shared = (name for name in each[0] if all(name in arrays for arrays in each))
        return {name: np.concatenate([x[name][:, :length] for x in each]) for name in shared}

    return replace(
        first,
        source=f"{first.source} and {len(parts) - 1} more",
        variables=together([part.variables for part in parts]),
        notes=(*dict.fromkeys(note for part in parts for note in part.notes), *trimmed),
        statistics=together([part.statistics for part in parts]),
        guessed=max(part.guessed for part in parts),
        aside=frozenset.intersection(*(part.aside for part in parts)),
        problems={name: why for part in parts[::-1] for name, why in part.problems.items()},
    )
