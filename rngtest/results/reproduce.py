"""The command that repeats a call, or the call itself where an argument is a Python object."""

import os
from collections.abc import Callable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any

from rngtest.system.processes import join_command

NO_EFFECT = ("jobs", "progress", "scheduler", "tasks_dir", "resume")


def _is_plain(value: object) -> bool:
    """Whether a command line can say it."""
    if isinstance(value, list | tuple):
        return len(value) <= 64 and all(isinstance(item, str | Real) for item in value)
    return value is None or isinstance(value, str | Real | range | os.PathLike)


def reproduce(
    command: str, function: Callable[..., Any], arguments: Mapping[str, Any], positional: str
) -> str:
    """Each argument but the `positional` one is the long option of the same name."""
    subject, defaults = arguments[positional], function.__kwdefaults__ or {}
    given = {
        key: value
        for key, value in arguments.items()
        if key not in (positional, *NO_EFFECT) and value is not None
        if not (_is_plain(value) and value == defaults.get(key))
    }
    if not all(map(_is_plain, (subject, *given.values()))):
        shown = {
            key: repr(value)
            if _is_plain(value) or (isinstance(value, dict) and key == "sweep")
            else key
            for key, value in given.items()
        }
        first = repr(subject) if _is_plain(subject) else positional
        keywords = "".join(f", {key}={value}" for key, value in shown.items())
        first = f"{positional}={first}" if positional in defaults else first
        return f"rngtest.{function.__name__}({first}{keywords})"
    words = ["rngtest", command]
    if subject is not None:
        name = os.fsdecode(subject)
        bare_path = (
            isinstance(subject, os.PathLike)
            and not Path(name).parent.name
            and not Path(name).anchor
        )
        words.append(f"./{name}" if bare_path or (name.startswith("-") and name != "-") else name)
    for key, value in given.items():
        if key == "range" and not isinstance(value, str):
            value = f"{value[0]}:{value[-1]}"
        elif isinstance(value, list | tuple):
            value = ",".join(map(str, value))
        words += [f"--{key.replace('_', '-')}"] + ([] if value is True else [str(value)])
    return join_command(words)
