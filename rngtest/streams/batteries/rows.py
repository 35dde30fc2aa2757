"""The parts that a battery's table is made of."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from importlib import import_module
from typing import Any

from rngtest.errors import InputError, excerpt, nearest
from rngtest.streams.checks.base import Check
from rngtest.streams.checks.views import View

KIB, MIB, GIB = 1 << 10, 1 << 20, 1 << 30


@dataclass(frozen=True)
class Share:
    """A costly check sees the first `full` bytes whole, and then a part that grows as a root.

    Of n bytes it sees about ``full * (n / full) ** (1 / root)``, spread over all of them.
    """

    full: int
    root: int = 2


@dataclass(frozen=True)
class Row:
    """One check, under one view. Without a `share` it sees every word."""

    name: str
    kind: type[Check]
    view: View
    share: Share | None
    parameters: dict[str, Any] = field(default_factory=dict)

    def start(self, word_bits: int) -> Check:
        """A new accumulator for what the view selects from words of `word_bits` bits."""
        return self.kind(View().of(self.view.of(word_bits).bits), **self.parameters)


def row(name: str, kind: type[Check], view: View, share: Share | None, **parameters: Any) -> Row:
    """A row, with the check's parameters as keywords."""
    return Row(name, kind, view, share, parameters)


@dataclass(frozen=True)
class Battery:
    """`size` is the bytes that a run reads by default, or None for no limit.

    A battery that is no table of rows names a `module` beside this one. That has `CHECKS`, the
    meaning of each check by name, and ``run(stream, settings, patience, progress)``.
    """

    summary: str
    size: int | None
    rows: tuple[Row, ...]
    module: str | None = None

    def load(self) -> Any:
        """Import the module."""
        return import_module(f"rngtest.streams.batteries.{self.module}")


def with_effort(rows: Sequence[Row], factor: float) -> tuple[Row, ...]:
    """The same rows, with `factor` times as many bytes seen whole."""
    return tuple(
        replace(each, share=replace(each.share, full=int(each.share.full * factor)))
        if each.share
        else each
        for each in rows
    )


def with_shares(rows: Sequence[Row], fulls: Mapping[str, int]) -> tuple[Row, ...]:
    """The same rows, of which those named see so many bytes whole."""
    return tuple(
        replace(each, share=Share(fulls[each.name])) if each.name in fulls else each
        for each in rows
    )


def with_memory(rows: Sequence[Row], memory: int) -> list[Row]:
    """The same rows, of which those with a growing table share so many bytes."""
    part = memory // max(sum("memory" in each.parameters for each in rows), 1)
    return [
        replace(each, parameters=each.parameters | {"memory": part})
        if "memory" in each.parameters
        else each
        for each in rows
    ]


def select(names: Sequence[str], patterns: str | Sequence[str] | None) -> list[str]:
    """The checks that a name, a family (the name before ``/``) or a wildcard pattern picks."""
    if patterns is None:
        return list(names)
    if not isinstance(patterns, str | list | tuple):
        raise InputError(f"--checks must be names of checks, not {excerpt(patterns)}")
    text = patterns if isinstance(patterns, str) else ",".join(map(str, patterns))
    chosen: set[str] = set()
    for pattern in filter(None, map(str.strip, text.split(","))):
        found = {n for n in names if fnmatchcase(n, pattern) or n.startswith(pattern + "/")}
        if not found:
            known = {name for each in names for name in (each, each.partition("/")[0])}
            raise InputError(
                f"no check in this battery matches {excerpt(pattern)}."
                + (
                    nearest(pattern, sorted(known))
                    or " See `rngtest list checks` and `rngtest list plugins`."
                )
            )
        chosen |= found
    if not chosen:
        raise InputError("--checks names no check")
    return [name for name in names if name in chosen]
