"""Marks of files and arguments, which change whenever a task's outcome could."""

import ast
import hashlib
import inspect
import os
import pickle
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

from rngtest.running import needs

_MOST_BYTES = 1 << 26
_HELD_DEPTH = 4

_outputs: set[str] = set()


def overlook(outputs: Iterable[Path]) -> None:
    """The files that this command writes, which are no change in their folder."""
    _outputs.clear()
    _outputs.update(map(os.path.realpath, outputs))


def mark(name: str) -> str:
    """A digest of a file, or of a folder's listing. That of a huge file also has its date."""
    path = Path(name if Path(name).is_absolute() else shutil.which(name) or os.devnull)
    try:
        if path.name == "*":
            entries = path.parent.resolve(strict=True).glob("[!.]*")
            names = {each.name for each in entries if str(each) not in _outputs} - {"__pycache__"}
            data = os.fsencode("/".join(sorted(names)))
        elif path.is_dir():
            files = (each.name for each in path.glob("[!.]*") if each.is_file())
            data = os.fsencode("/".join(sorted(files)))
        elif path.is_file():
            with path.open("rb") as file:
                data = file.read(_MOST_BYTES)
            if len(data) == _MOST_BYTES:
                data += f"{path.stat().st_size} {path.stat().st_mtime_ns}".encode()
        else:
            return "absent"
    except OSError:
        return "absent"
    if name.endswith(".py") and b"tasks_dir" in data:
        data = _without_the_call(data)
    return digest(data)


def _without_the_call(script: bytes) -> bytes:
    """A script has to be edited to say ``resume=True``, which changes no task."""
    with suppress(SyntaxError, ValueError):
        tree = ast.parse(script)
        for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call)):
            call.keywords = [each for each in call.keywords if each.arg not in ("resume", "jobs")]
        return ast.dump(tree).encode()
    return script


def identity(value: Any) -> Any:
    """What tells one argument from another: for a file or a function, also its content."""
    if isinstance(value, Mapping):
        return {str(key): identity(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [identity(item) for item in value]
    if isinstance(value, Real | range):
        return str(value)
    if isinstance(value, str | os.PathLike):
        text = os.fsdecode(value)
        return text + file_mark(text, Path())
    name = getattr(value, "__qualname__", type(value).__qualname__)
    with suppress(OSError, TypeError):
        return f"{name} {digest(inspect.getsource(value).encode())}"
    with suppress(pickle.PicklingError, TypeError, AttributeError, NotImplementedError):
        return f"{name} {digest(pickle.dumps(value, protocol=4))}"
    return name


def held_by(value: Any, depth: int = 0) -> Iterator[Any]:
    """The numbers and strings that a function or an object brings along, which no source shows."""
    parts: Sequence[Any] = ()
    if isinstance(value, list | tuple) and not depth:
        yield from (each for item in value for each in held_by(item))
    elif isinstance(value, Real | str | bytes):
        yield from [value] * (depth > 0)
    elif isinstance(value, tuple):
        parts = value
    elif isinstance(value, partial):
        parts = (value.func, *value.args, *value.keywords.values())
    elif inspect.ismethod(value):
        parts = (value.__func__, value.__self__)
    elif inspect.isfunction(value) and not needs.is_foreign(value):
        parts = [*(value.__defaults__ or ()), *(value.__kwdefaults__ or {}).values()]
        with suppress(ValueError):  # a variable that has no value yet
            seen = inspect.getclosurevars(value)
            named = {**seen.globals, **seen.nonlocals}
            parts = [*parts, *(named[name] for name in sorted(named))]
    elif not (inspect.ismodule(value) or inspect.isclass(value)):
        parts = list(getattr(value, "__dict__", {}).values())
        if needs.is_foreign(value):  # its caches are no concern, but it may wrap a function
            parts = list(filter(inspect.isfunction, parts))
    for part in parts if depth < _HELD_DEPTH else ():
        yield from held_by(part, depth + 1)


def file_mark(text: str, folder: Path) -> str:
    """The size and digest of the file that `text` or its ``path.py:name`` names, or nothing."""
    for name in (text, text.rpartition(":")[0], text.partition(":")[2]):
        with suppress(OSError, ValueError):
            if (path := folder / name).is_file():
                with path.open("rb") as file:
                    return f" ({path.stat().st_size} bytes, {digest(file.read(_MOST_BYTES))})"
    return ""


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
