"""The command that repeats a call, or the call itself where an argument is a Python object."""

import os
import shlex
from collections.abc import Callable, Mapping
from typing import Any

_NO_EFFECT = ("jobs", "progress")


def reproduce(
    command: str, function: Callable[..., Any], arguments: Mapping[str, Any], positional: str
) -> str:
    """Each argument but the `positional` one is the long option of the same name."""
    subject, defaults = arguments[positional], function.__kwdefaults__ or {}
    given = {
        key: value
        for key, value in arguments.items()
        if key not in (positional, *_NO_EFFECT) and value is not None and value != defaults.get(key)
    }
    if not (subject is None or isinstance(subject, str | os.PathLike)):
        first = f"{positional}={positional}" if positional in defaults else positional
        keywords = "".join(f", {key}={value!r}" for key, value in given.items())
        return f"rngtest.{function.__name__}({first}{keywords})"
    words = ["rngtest", command]
    if subject is not None:
        name = os.fsdecode(subject)
        bare_path = isinstance(subject, os.PathLike) and "/" not in name
        words.append(f"./{name}" if bare_path or (name.startswith("-") and name != "-") else name)
    for key, value in given.items():
        if key == "range" and not isinstance(value, str):
            value = f"{value[0]}:{value[-1]}"
        elif isinstance(value, list | tuple):
            value = ",".join(map(str, value))
        words += [f"--{key.replace('_', '-')}"] + ([] if value is True else [str(value)])
    return shlex.join(words)
