"""What can be told of a check's subject and values without running any code of the user's."""

import glob
import os
from collections.abc import Callable, Iterator
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

from rngtest import notation
from rngtest.errors import InputError, excerpt, nearest
from rngtest.gate.entries import Entry
from rngtest.results.budget import parse_alpha
from rngtest.running.importing import is_reference
from rngtest.running.plugins import plugin_names

_NO_SUBJECT_NEEDED = {"run": ("exec",), "audit": ("exec",), "spectral": ("exec", "modulus")}


def _whole(least: int) -> Callable[[Any, str], object]:
    return lambda value, what: notation.parse_integer(value, what, least)


_PARSERS: dict[str, Callable[[Any, str], object]] = {
    "alpha": lambda value, _: parse_alpha(value),
    "range": notation.parse_range,
    "dims": lambda value, what: notation.parse_integers(value, what, 2, 40),
    **dict.fromkeys(("max-bytes", "min-bytes"), notation.parse_size),
    **dict.fromkeys(("max-time", "stall-time", "target-time"), notation.parse_seconds),
    **dict.fromkeys(("seed", "multiplier", "increment"), notation.parse_integer),
    **dict.fromkeys(("n", "jobs", "seeds", "max-paths", "candidates", "top"), _whole(1)),
    **dict.fromkeys(("streams", "modulus"), _whole(2)),
    **dict.fromkeys(("steps", "runs"), _whole(0)),
    **dict.fromkeys(("tolerance", "min-merit", "epsilon", "level"), notation.parse_number),
}


def validate_entry(entry: Entry, folder: Path) -> Iterator[str]:
    """A message for each mistake."""
    options = entry.options
    tests: list[Callable[[], object]] = [
        partial(_PARSERS[key], value, key) for key, value in options.items() if key in _PARSERS
    ]
    if not entry.subjects and not options.keys() & _NO_SUBJECT_NEEDED.get(entry.command, ()):
        yield "subject is missing"
    tests += [partial(_subject, each, entry.command, folder) for each in entry.subjects]
    if "generator" in options:
        tests.append(partial(_subject, options["generator"], "run", folder))
    if entry.command == "run":
        tests.append(partial(_run_options, options))
    if entry.command == "audit":
        tests.append(partial(_audit_options, options, folder))
    for test in tests:
        try:
            test()
        except InputError as error:
            yield str(error)


def _names_code(text: str, folder: Path) -> bool:
    where = text.rpartition(":")[0]
    if is_reference(text) and where.endswith(".py") and not os.path.lexists(folder / where):
        raise InputError(f"there is no file {excerpt(folder / where, 200)}")
    return is_reference(text)


def _subject(subject: str, command: str, folder: Path) -> None:
    if subject == "-":
        raise InputError("a gate cannot read standard input: use exec")
    if os.path.lexists(folder / subject) or glob.glob(subject, root_dir=folder):  # noqa: PTH207
        return
    known: list[str] = []
    if command in ("run", "spectral", "entropy"):
        from rngtest.streams.generators.catalogue import GENERATORS
        from rngtest.streams.generators.names import choose_seed, names_generator, open_generator

        if names_generator(subject):
            open_generator(subject, choose_seed(None, subject))
            return
        known = [*GENERATORS, *plugin_names("generators")]
    elif command == "audit":
        from rngtest_samplers.catalogue import KERNELS, SAMPLERS

        if subject.startswith(("Generator.", "RandomState.")):
            return
        known = [*SAMPLERS, *KERNELS, *plugin_names("samplers")]
    elif command == "survey":
        from rngtest.surveys.families import LIBRARIES

        known = list(LIBRARIES)
    name = subject.partition(":")[0]
    if name not in known and not _names_code(subject, folder):
        raise InputError(
            f"there is no file {excerpt(folder / subject, 200)}"
            + (", and nothing of that name in the catalogue." if known else ".")
            + nearest(name, known)
        )


def _run_options(options: dict[str, Any]) -> None:
    from rngtest.reading.options import InputOptions, input_options
    from rngtest.streams.batteries.single import parse_battery, validate_checks
    from rngtest.streams.sources.splitting import parse_split

    battery = parse_battery(options.get("battery", "standard"))
    if "checks" in options:
        plugged = plugin_names("checks")
        if own := [x for x in options["checks"].split(",") if x.strip() not in plugged]:
            validate_checks(battery, own)
    if "split" in options:
        parse_split(options["split"])
    input_options(
        **{
            field.name: options[key]
            for field in fields(InputOptions)
            if (key := field.name.replace("_", "-")) in options
        }
    )


def _audit_options(options: dict[str, Any], folder: Path) -> None:
    target = options.get("target")
    if "sweep" in options:
        from rngtest.audits.samplers.sweep import parse_axes

        parse_axes(options["sweep"])
    elif target and target.endswith((")", "}")) and (target[0] == "{" or ":" not in target):
        from rngtest.audits.targets.resolve import load_target

        load_target(target)
    for text in filter(None, map(options.get, ("target", "statistic", "functions", "crude"))):
        _names_code(text.split(":", text.count(":") - 1)[-1] if ":" in text else text, folder)
