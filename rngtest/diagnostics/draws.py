"""Draws in one form, whatever they came from, and the checks that every source shares."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rngtest.compiled import Array
from rngtest.errors import InputError, excerpt

CHAIN_COLUMN = re.compile(r"[._]?chains?(_*|[ _]id)|walker", re.I)
_COUNTER_COLUMN = re.compile(r"[._]?(draw|iter|iteration|step|sample|index)_*|unnamed: 0|", re.I)
_ONE_CHAIN_COLUMN = re.compile(r"chain[ ._]?\d+", re.I)


@dataclass(frozen=True)
class Draws:
    """`variables` maps each name to an array (chain, draw). `notes` say how `source` was read."""

    source: str
    variables: Mapping[str, Array]
    notes: tuple[str, ...] = ()
    divergences: int = 0

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of chains, and of draws in each."""
        return tuple(next(iter(self.variables.values())).shape)


def _same_length(lengths: Sequence[tuple[str, int]], where: str = "") -> None:
    first, expected = lengths[0]
    for name, length in lengths:
        if length != expected:
            raise InputError(
                f"{where}{name} has {length:,} draws, but {first} has {expected:,}. "
                "All chains must be equally long."
            )


def _numbers(given: Any, where: str) -> Array:
    if isinstance(given, list | tuple) and given and all(hasattr(x, "__len__") for x in given):
        _same_length([(f"chain {i}", len(x)) for i, x in enumerate(given, 1)], f"{where}: ")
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
    for key, given in arrays.items():
        array = np.atleast_2d(_numbers(given, f"{source}: {excerpt(key)}"))
        for index in np.ndindex(array.shape[2:]):
            name = f"{key}[{','.join(map(str, index))}]" if index else str(key)
            if name in variables:
                raise InputError(f"{source} has two variables named {excerpt(name)}")
            variables[name] = array[:, :, *index]
        first, model = next(iter(variables.items()))
        if array.shape[:2] != model.shape:
            raise InputError(
                f"{source}: {excerpt(key)} has (chains, draws) = {array.shape[:2]}, but "
                f"{excerpt(first)} has {model.shape}"
            )
        if not (finite := np.isfinite(array)).all():
            chain, draw, *rest = map(int, np.unravel_index(finite.argmin(), array.shape))
            name = f"{key}[{','.join(map(str, rest))}]" if rest else str(key)
            value = str(array[chain, draw, *rest]).replace("nan", "NaN")
            raise InputError(
                f"{source}: {excerpt(name)} is {value} in chain {chain + 1}, draw {draw + 1}"
            )
    if not variables:
        raise InputError(f"{source} holds no variables")
    return Draws(source, variables, (note,))


def from_columns(
    columns: Sequence[tuple[str, Array]], source: str, note: str, place: Callable[[int], str]
) -> Draws:
    """From a table with a row for each draw. `place` names a row for a message."""
    if twice := [name for name, n in Counter(name for name, _ in columns).items() if n > 1]:
        raise InputError(f"{source} has several columns named {excerpt(twice[0])}")
    table, notes = dict(columns), [note]
    chain = next(filter(CHAIN_COLUMN.fullmatch, table), None) if len(table) > 1 else None
    labels = np.zeros(len(columns[0][1])) if chain is None else table.pop(chain)
    divergences = int(np.count_nonzero(table.get("divergent__", table.get("n_divergent__", []))))
    ignored = [name for name in table if name.endswith("__") and name != "lp__"]
    for name, values in columns:
        if values.dtype.kind == "f" and name not in ignored and not np.isfinite(values).all():
            row = int(np.isfinite(values).argmin())
            value = str(values[row]).replace("nan", "NaN")
            raise InputError(f"{source}, {place(row)}: column {excerpt(name)} is {value}")
    groups = {label: np.flatnonzero(labels == label) for label in dict.fromkeys(labels.tolist())}
    lengths = [(f"chain {str(key).removesuffix('.0')}", len(x)) for key, x in groups.items()]
    _same_length(lengths, f"{source}: ")
    rows = np.array(list(groups.values()))
    for name in filter(_COUNTER_COLUMN.fullmatch, table):
        counts = table[name][rows]
        if counts.dtype.kind == "f" and not (counts % 1).any() and np.diff(np.sort(counts)).all():
            rows = np.take_along_axis(rows, counts.argsort(), 1) if name else rows
            ignored.append(name)
    ignored += [name for name in table if table[name].dtype.kind != "f"]
    variables = {name: values[rows] for name, values in table.items() if name not in ignored}
    if not variables:
        raise InputError(f"{source} has no column of draws")
    if chain is not None:
        notes.append(f"chains by column {excerpt(chain)}")
    elif all(map(_ONE_CHAIN_COLUMN.fullmatch, variables)):
        variables = {"x": np.concatenate(list(variables.values()))}
        notes.append("a column for each chain")
    if shown := [name for name in dict.fromkeys(ignored) if name and not name.endswith("__")]:
        notes.append("without " + " and ".join(map(excerpt, shown[:5])))
    return Draws(source, variables, tuple(notes), divergences)


def joined(parts: Sequence[Draws]) -> Draws:
    """The chains of several files together. Their columns are matched by name."""
    first = parts[0]
    if len(parts) == 1:
        return first
    for part in parts[1:]:
        for one, other in ((first, part), (part, first)):
            if missing := [name for name in one.variables if name not in other.variables]:
                raise InputError(
                    f"{other.source} has no column {excerpt(missing[0])}, which {one.source} has"
                )
    _same_length([(part.source, part.shape[1]) for part in parts])
    return replace(
        first,
        source=f"{first.source} and {len(parts) - 1} more",
        variables={
            name: np.concatenate([part.variables[name] for part in parts])
            for name in first.variables
        },
        notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
        divergences=sum(part.divergences for part in parts),
    )
