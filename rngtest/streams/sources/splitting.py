"""Many streams from one source: by neighbouring seeds, spawn, jump, advance or fork."""

import copy
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from rngtest.errors import InputError, describe, excerpt
from rngtest.notation import parse_integer
from rngtest.reading.options import InputOptions
from rngtest.running.patience import Patience
from rngtest.streams.generators.names import names_generator, open_generator
from rngtest.streams.sources.forking import forked_stream
from rngtest.streams.sources.objects import build, is_factory
from rngtest.streams.sources.stream import Layout, Stream
from rngtest.streams.sources.subjects import Command, named_source, open_source, subject_name

_METHODS = {"spawn": "spawn", "jump": "jumped", "advance": "advance"}


@dataclass(frozen=True)
class Split:
    """How the streams come about. `distance` is the step of ``advance``."""

    way: str
    distance: int = 0


def parse_split(text: object) -> Split:
    """Read ``--split``."""
    way, colon, distance = str(text).partition(":")
    if way == "advance" and colon:
        return Split(way, parse_integer(distance, "the distance of --split advance", 1, 2**256))
    if way not in ("seeds", "spawn", "jump", "fork") or colon:
        raise InputError(
            f"--split must be seeds, spawn, jump, fork or advance:N, not {excerpt(text)}"
        )
    return Split(way)


def _loaded(source: object) -> Any:
    return (
        source if names_generator(source) or not isinstance(source, str) else named_source(source)
    )


def choose_split(source: object, text: object, count: int) -> Split:
    """The user's choice, or the natural one for the source."""
    if source == "-" if isinstance(source, str) else hasattr(source, "read"):
        raise InputError("a file or a pipe is one stream: --streams and --seeds need a generator")
    source = _loaded(source)
    if isinstance(source, os.PathLike | bytes | np.ndarray):
        raise InputError("stored values are one stream: --streams and --seeds need a generator")
    if isinstance(source, list | tuple):
        if text is not None or len(source) != count:
            raise InputError(f"a list of {len(source)} sources takes streams={len(source)} alone")
        return Split("given")
    seedable = isinstance(source, str | Command) or is_factory(source)
    split = Split("seeds" if seedable else "spawn") if text is None else parse_split(text)
    if (split.way == "seeds" and not seedable) or (
        text is None and not seedable and not hasattr(source, "spawn")
    ):
        raise InputError(
            f"{subject_name(source)} takes no seed. Give its class, or a function of `seed`, or "
            "use --streams with --split spawn, jump or fork."
        )
    if split.way != "seeds" and isinstance(source, Command):
        raise InputError("a command's streams can only come from seeds")
    return split


class Family:
    """Opens the streams of one source by their numbers. A user's object is copied, not used up."""

    def __init__(
        self, source: object, split: Split, seed: int, options: InputOptions, patience: Patience
    ) -> None:
        self._name, self._split, self._seed = subject_name(source), split, seed
        self._open = partial(open_source, options=options, patience=patience)
        self._patience = patience
        self._layout: Layout | None = None
        self._source = _loaded(source)
        if split.way != "fork":
            with suppress(TypeError, NotImplementedError, copy.Error):
                self._source = copy.deepcopy(self._source)
        if split.way not in ("seeds", "given"):
            self._source = self._parent()
        self._children: list[Any] = []

    def _parent(self) -> Any:
        parent, way = self._source, self._split.way
        if isinstance(parent, str):
            output = open_generator(parent, self._seed)
            parent = output if way == "fork" else output.origin
        elif is_factory(parent):
            parent = build(parent, self._seed, self._name)[0]
        if way == "fork":
            return parent
        if not hasattr(parent, _METHODS[way]):
            parent = getattr(parent, "bit_generator", None)
        if not hasattr(parent, _METHODS[way]):
            raise InputError(
                f"--split {way} needs a method {_METHODS[way]}, which {self._name} lacks"
            )
        return parent

    def _member(self, number: int) -> object:
        parent, way = self._source, self._split.way
        try:
            if way == "spawn":
                if (missing := number + 1 - len(self._children)) > 0:
                    self._children += parent.spawn(missing)
                return self._children[number]
            if way == "jump":
                return parent.jumped(number) if number else copy.deepcopy(parent)
            if way == "advance":
                (moved := copy.deepcopy(parent)).advance(number * self._split.distance)
                return moved
        except Exception as error:
            raise InputError(f"--split {way} of {self._name} raised {describe(error)}") from error
        return parent[number] if way == "given" else parent

    @contextmanager
    def stream(self, number: int) -> Iterator[Stream]:
        """Stream `number`, from its start. With seeds, it has the seed plus that number."""
        with ExitStack() as resources:
            if self._split.way == "fork":
                opening_in_child = partial(self._open, self._source, seed=self._seed, forked=True)
                stream = resources.enter_context(forked_stream(opening_in_child, self._patience))
            else:
                opening = self._open(self._member(number), seed=self._seed + number)
                stream = resources.enter_context(opening).stream
            self._layout = self._layout or stream.layout
            if (stream.layout.low, stream.layout.span) != (self._layout.low, self._layout.span):
                raise InputError(
                    f"the streams of {self._name} seem to have different ranges: "
                    f"{self._layout.reading}; {stream.layout.reading}. Give "
                    "--range or --float-bits."
                )
            yield stream
