"""Open whatever a user names as the subject of a run."""

import inspect
import os
import re
import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from rngtest.errors import InputError, excerpt, nearest
from rngtest.reading.feed import Feed, file_feed
from rngtest.reading.options import InputOptions
from rngtest.running.channels import command_bytes, standard_input
from rngtest.running.importing import is_reference, load_member
from rngtest.running.patience import DEFAULT_STALL_TIME, Patience, SourceStoppedError
from rngtest.running.plugins import load_plugin, plugin_names
from rngtest.running.randomness import TorchSeed
from rngtest.streams.generators.base import BLOCK_WORDS, Output
from rngtest.streams.generators.catalogue import GENERATORS
from rngtest.streams.generators.names import names_generator, open_generator
from rngtest.streams.generators.structures import Opaque, Structure
from rngtest.streams.sources.formats import bytes_stream
from rngtest.streams.sources.objects import Method, build, is_factory, object_stream, output_stream
from rngtest.streams.sources.stream import Stream, Words


@dataclass(frozen=True)
class Command:
    """A program that writes the values to its standard output."""

    line: str


@dataclass(frozen=True)
class Opened:
    """A stream, and whether the seed had any part in it, and the algebra behind it."""

    stream: Stream
    seeded: bool
    structure: Callable[[], Structure] = Opaque


def source_or_command(source: object, line: str | None) -> object:
    """The one of the two that was given."""
    if (source is None) == (line is None):
        raise InputError("give either a source or a command with --exec")
    return source if line is None else Command(str(line))


def subject_name(source: object) -> str:
    """What a result calls `source`."""
    if isinstance(source, Command):
        return source.line
    if isinstance(source, str | os.PathLike):
        return os.fsdecode(source)
    if isinstance(source, partial):
        return subject_name(source.func)
    if isinstance(name := getattr(source, "__qualname__", None), str):
        return name
    inner = getattr(source, "bit_generator", None)
    return type(source).__name__ + (f"({type(inner).__name__})" if inner else "")


@contextmanager
def open_source(
    source: object, options: InputOptions, seed: int, patience: Patience, *, forked: bool = False
) -> Iterator[Opened]:
    """Files and commands are closed and ended on leaving. What is `forked` keeps its state."""
    torch_seed = None if forked else TorchSeed(seed)
    with ExitStack() as resources:
        try:
            name = subject_name(source)
            opened = _open(source, name, options, seed, patience, resources, torch_seed)
        except SourceStoppedError as error:
            raise InputError(f"there is nothing to judge: {error}") from error.__cause__
        yield opened


def _open(
    source: object,
    name: str,
    options: InputOptions,
    seed: int,
    patience: Patience,
    resources: ExitStack,
    torch_seed: TorchSeed | None,
) -> Opened:
    if isinstance(source, Command):
        chunks = resources.enter_context(command_bytes(source.line, {"seed": seed}, patience))
        stream = bytes_stream(Feed("the command's output", chunks), options)
        return Opened(stream, "{seed}" in source.line)
    if isinstance(source, str):
        if source == "-":
            return Opened(
                bytes_stream(Feed("standard input", standard_input(patience)), options), False
            )
        if names_generator(source):
            if os.path.isfile(source):  # noqa: PTH113 (Path's method raises on an overlong name)
                raise InputError(
                    f"{source!r} is both a file and a generator in the catalogue. "
                    f"Write ./{source} for the file, or '{source}:' for the generator."
                )
            output = open_generator(source, seed)
            return Opened(output_stream(output, options, name), output.seeded, output.structure)
        source = named_source(source)
    if isinstance(source, os.PathLike):
        if name.endswith(".py"):
            raise InputError(f"{name} is Python code. Name the generator in it: {name}:NAME")
        feed = resources.enter_context(file_feed(Path(source), patience, name))
        return Opened(bytes_stream(feed, options), False)
    if is_factory(source):
        with torch_seed or nullcontext():
            made, seeded = build(source, seed, name)
        if is_factory(made) or made is None:
            raise InputError(f"{name} must return a source, but it returned {excerpt(made)}")
        inner = _open(made, name, options, seed, patience, resources, torch_seed)
        return Opened(inner.stream, seeded or inner.seeded)
    stream = object_stream(source, options, name, patience, torch_seed)
    return Opened(stream, bool(torch_seed and torch_seed.used))


def named_source(subject: str) -> object:
    """The file, plugin or Python object of a name that is not in the catalogue."""
    if os.path.lexists(subject):
        return Path(subject)
    if subject in (plugged := plugin_names("generators")):
        return load_plugin("generators", subject)
    if is_reference(subject):
        owner, found = load_member(subject)
        member = re.split("[.:]", subject)[-1]
        shared = isinstance(inspect.getattr_static(owner, member, None), staticmethod | classmethod)
        if isinstance(owner, type) and inspect.isroutine(found) and not shared:
            return Method(owner, member)
        return found
    suggestion = nearest(subject.partition(":")[0], [*GENERATORS, *plugged])
    if len(words := subject.split()) > 1 and shutil.which(words[0]):
        suggestion = " To read a command's output, pass it with --exec."
    suggestion = suggestion or " See `rngtest list`."
    raise InputError(
        f"no such file, and no such catalogue generator: {excerpt(subject, 200)}.{suggestion}"
    )


def named_output(name: str, seed: int) -> Output:
    """The words of a generator in the catalogue or in a plugin."""
    if names_generator(name) or name not in plugin_names("generators"):
        return open_generator(name, seed)
    plugin, patience = load_plugin("generators", name), Patience(DEFAULT_STALL_TIME)
    source, seeded = build(plugin, seed, name) if is_factory(plugin) else (plugin, False)
    stream = object_stream(source, InputOptions(), name, patience)
    layout = stream.layout

    def blocks() -> Iterator[Words]:
        while not stream.stopped:
            yield stream.read(np.empty(BLOCK_WORDS, layout.dtype))
        if stream.stopped.stop == "interrupt":
            raise KeyboardInterrupt
        if stream.stopped.stop != "end of input":
            raise InputError(str(stream.stopped))

    return Output(blocks(), 8 * layout.dtype.itemsize, layout.span, seeded=seeded)
