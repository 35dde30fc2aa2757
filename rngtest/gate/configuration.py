"""Reads a gate's TOML, and names every mistake in it before anything runs."""

import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rngtest.errors import InputError, excerpt, nearest
from rngtest.gate.entries import Entry, Syntax
from rngtest.gate.values import validate_entry
from rngtest.notation import parse_integer, parse_seconds
from rngtest.reading.text.decoding import text_encoding
from rngtest.results.budget import DEFAULT_ALPHA, parse_alpha

MAX_BYTES, MAX_CHECKS = 1 << 22, 10_000
_GATE_KEYS = ("alpha", "seed", "timeout", "checks")
_ENTRY_KEYS = ("name", "command", "subject", "expect", "timeout")
_FOR_THE_GATE = ("json", "out", "junit", "markdown", "scheduler", "resume")
_SHOWN_PROBLEMS = 20


@dataclass(frozen=True)
class Gate:
    """`path` is the file, and every path in it is relative to its folder."""

    path: Path
    alpha: float
    seed: int | None
    entries: list[Entry]


def read_gate(given: Path | None, commands: Mapping[str, Syntax]) -> Gate:
    """`given` is a file, or the folder with ``rngtest.toml`` or ``pyproject.toml``."""
    path = _find(given or Path())
    table = _parse(path)
    if path.name == "pyproject.toml" or "tool" in table:
        tool = table.get("tool")
        table = tool.get("rngtest") if isinstance(tool, dict) else None  # type: ignore[assignment]
        if not isinstance(table, dict):
            raise InputError(f"{path} has no [tool.rngtest]")
    problems: list[str] = []

    @contextmanager
    def noted(place: str = "") -> Iterator[None]:
        try:
            yield
        except InputError as error:
            problems.append(f"{place}{error}")

    problems += [_unknown(key, _GATE_KEYS) for key in table if key not in _GATE_KEYS]
    alpha, seed, timeout = DEFAULT_ALPHA, None, None
    with noted():
        alpha = parse_alpha(table.get("alpha", alpha))
    with noted():
        seed = parse_integer(table["seed"], "seed", 0, 2**256 - 1) if "seed" in table else None
    with noted():
        timeout = parse_seconds(table["timeout"], "timeout") if "timeout" in table else None
    checks = table.get("checks")
    if not isinstance(checks, list) or not 0 < len(checks) <= MAX_CHECKS:
        problems.append(f"a gate needs from 1 to {MAX_CHECKS:,} tables [[checks]]")
        checks = []
    entries: dict[str, Entry] = {}
    for number, check in enumerate(checks, 1):
        named = isinstance(check, dict) and "name" in check
        place = f"check {number} ({excerpt(check['name'])}): " if named else f"check {number}: "
        with noted(place):
            entry = _entry(check, commands, timeout)
            if entry.name in entries:
                raise InputError(f"an earlier check also has the name {excerpt(entry.name)}")
            entries[entry.name] = entry
            problems += [place + text for text in validate_entry(entry, path.parent)]
    if problems:
        more = [f"and {len(problems) - _SHOWN_PROBLEMS} more"] * (len(problems) > _SHOWN_PROBLEMS)
        lead = "\n  " if len(problems) > 1 else " "
        raise InputError(f"{path}:{lead}" + lead.join(problems[:_SHOWN_PROBLEMS] + more))
    return Gate(path, alpha, seed, list(entries.values()))


def _find(given: Path) -> Path:
    if not given.is_dir():
        return given
    for name in ("rngtest.toml", "pyproject.toml"):
        if (given / name).exists():
            return given / name
    raise InputError(f"there is neither an rngtest.toml nor a pyproject.toml in {given.resolve()}")


def _parse(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path} is larger than the limit for a gate, 4 MiB")
    try:
        encoding = text_encoding(data) or ""
        # TOML is Unicode. A guess at a code page could turn a path into another.
        text = data.decode(encoding if encoding.startswith("utf") else "utf-8")
        text = text.removeprefix("\ufeff")
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a"))
    except UnicodeError as error:
        raise InputError(f"{path} must be saved as UTF-8: {error}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None


def _unknown(key: str, known: tuple[str, ...]) -> str:
    return f"unknown key {excerpt(key)}." + (nearest(key, known) or f" Known: {', '.join(known)}.")


def _entry(check: Any, commands: Mapping[str, Syntax], timeout: float | None) -> Entry:
    if not isinstance(check, dict):
        raise InputError("it must be a table [[checks]]")
    command = check.get("command")
    if not isinstance(command, str) or command not in commands:
        strays = [key for key in check if nearest(key, ["command"]) and key != "command"]
        if command is None and strays:
            raise InputError(_unknown(strays[0], _ENTRY_KEYS))
        said = "is missing" if command is None else f"is {excerpt(command)}"
        raise InputError(
            f"command {said}, and must be one of {', '.join(commands)}."
            + nearest(str(command), commands)
        )
    syntax, options = commands[command], {}
    for written, value in check.items():
        key = written.replace("_", "-")
        if key in _FOR_THE_GATE:
            raise InputError(f"{key} is for the whole gate: give it as rngtest gate --{key}")
        if key not in (*_ENTRY_KEYS, *syntax.options):
            known = (*_ENTRY_KEYS, *(each for each in syntax.options if each not in _FOR_THE_GATE))
            raise InputError(_unknown(written, known))
        if key in options:
            raise InputError(f"{key} is given twice")
        if key not in _ENTRY_KEYS:
            options[key] = _option(key, value, syntax.options[key])
    subject = check.get("subject", [])
    subjects = subject if isinstance(subject, list) else [subject]
    if not all(isinstance(each, str) for each in subjects) or len(subjects) > syntax.subjects:
        raise InputError("subject must be a string" + " or a list of them" * (syntax.subjects > 1))
    if (expect := check.get("expect", "pass")) not in ("pass", "fail"):
        raise InputError(f'expect must be "pass" or "fail", not {excerpt(expect)}')
    name = check.get("name", " ".join([command, *subjects]))
    if not isinstance(name, str) or not name.strip():
        raise InputError("name must be a string that is not empty")
    if "timeout" in check:
        timeout = parse_seconds(check["timeout"], "timeout")
    entry = Entry(name, command, subjects, options, expect, timeout, syntax)
    if "\0" in "".join(entry.arguments()):
        raise InputError("a command line cannot hold a NUL character")
    return entry


def _option(key: str, value: Any, kind: str) -> bool | str | list[str]:
    """A TOML value as the command line would say it."""
    if (kind == "flag") != isinstance(value, bool):
        raise InputError(f"{key} must {'' if kind == 'flag' else 'not '}be true or false")
    if isinstance(value, bool):
        return value
    if isinstance(value, dict) and key == "target":
        pairs = (f"{k if k.lstrip('-').isdecimal() else repr(k)}: {v}" for k, v in value.items())
        return "{" + ", ".join(pairs) + "}"
    items = value if isinstance(value, list) else [value]
    if not items or not all(type(item) in (str, int, float) for item in items):
        raise InputError(f"{key} must be a string, a number, or a list of those")
    texts = list(map(str, items))
    return texts if kind == "many" else (":" if key in ("range", "support") else ",").join(texts)
