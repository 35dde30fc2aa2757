"""The files, folders, programs and modules that this process has used, and marks of their content.

A saved task is as good as a new one only while all of them are unchanged.
"""

import ast
import hashlib
import os
import re
import shutil
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from types import FrameType
from typing import Any

from rngtest.system.descriptors import LIVE_FOLDERS

_MOST_BYTES = 1 << 26
# Large, and never edited in place. The first file of each changes with its version.
_LIBRARIES = frozenset(
    {"numpy", "scipy", "pandas", "numba", "llvmlite", "matplotlib", "torch", "jax", "jaxlib"}
)
# They compute no part of a subject, and an upgrade of ours must not end a campaign.
_UNRELATED = re.compile(r"rngtest(_samplers|_reports)?|_?pytest|dask|distributed|IPython")
# A program in another process may import any script beside it.
_SCRIPTS = frozenset({".py", ".r", ".jl", ".js", ".mjs", ".rb", ".pl", ".lua", ".sh"})
_EVENTS = frozenset(
    {"open", "os.listdir", "os.scandir", "ctypes.dlopen", "subprocess.Popen", "os.system"}
)
_STANDARD, _INSTALLED = (sysconfig.get_path(key) + os.sep for key in ("stdlib", "purelib"))

_used: set[str] = set()  # absolute paths, and the bare names of programs
_written: set[str] = set()
_imported = _listeners = 0


def note(paths: Iterable[str | os.PathLike[str]]) -> None:
    """Files that were read, or folders whose listing was."""
    _used.update(str(Path(path).absolute()) for path in paths)


def add(names: Iterable[str]) -> None:
    """What another process has `used`."""
    _used.update(names)


def note_command(words: Sequence[str]) -> None:
    """The program, and whatever else its words name, also inside ``sh -c '...'``."""
    parts = {*words, *(part for word in words for part in re.split(r"""[\s=;|&<"']+""", word))}
    add(part for part in parts if part == Path(part).name and shutil.which(part))
    for file in map(Path, filter(os.path.isfile, parts)):
        note(file.parent.glob(f"*{file.suffix}") if file.suffix.lower() in _SCRIPTS else [file])


@contextmanager
def listening() -> Iterator[None]:
    """Also note the files, shared libraries and programs that the user's own code opens."""
    global _listeners
    _add_hook()
    _listeners += 1
    try:
        yield
    finally:
        _listeners -= 1


@cache
def _add_hook() -> None:
    sys.addaudithook(_hear)


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    if not (_listeners and event in _EVENTS and _is_the_users(sys._getframe().f_back)):
        return
    with suppress(TypeError, ValueError, OSError):  # such as a descriptor in place of a name
        if event in ("subprocess.Popen", "os.system"):
            words = arguments[event == "subprocess.Popen"]
            note_command(list(map(os.fsdecode, words if isinstance(words, list) else [words])))
            return
        name = str(Path(os.fsdecode(arguments[0])).absolute())
        if event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR):
            _written.add(name)
        elif name not in _written and not name.startswith((_STANDARD, _INSTALLED, *LIVE_FOLDERS)):
            _used.add(name)


def _is_the_users(frame: FrameType | None) -> bool:
    """Imports and our own readers also look at files that they do not use."""
    while frame:
        package = str(frame.f_globals.get("__name__")).partition(".")[0]
        if "importlib" in package or _UNRELATED.fullmatch(package):
            return False
        if not frame.f_code.co_filename.startswith((_STANDARD, _INSTALLED, "<frozen")):
            return True
        frame = frame.f_back
    return False


def forget() -> None:
    """At the start of a campaign."""
    global _imported
    _imported = 0
    _used.clear()
    _written.clear()


def used() -> frozenset[str]:
    """All that was noted, and the files of the modules that are imported now."""
    global _imported
    if _imported != len(sys.modules):
        _imported = len(sys.modules)
        note(_module_files())
    return frozenset(_used)


def _module_files() -> Iterable[str]:
    for name, module in list(sys.modules.items()):
        package, file = name.partition(".")[0], getattr(module, "__dict__", {}).get("__file__")
        if not isinstance(file, str) or _UNRELATED.fullmatch(package):
            continue
        if package in _LIBRARIES and name not in (package, f"{package}.version"):
            continue
        if file.startswith(_INSTALLED) or not file.startswith(_STANDARD):
            yield file


def mark(name: str) -> str:
    """A digest of a file, or of a folder's listing. That of a huge file also has its date."""
    path = Path(name if Path(name).is_absolute() else shutil.which(name) or os.devnull)
    try:
        if path.is_dir():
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
    return hashlib.sha256(data).hexdigest()[:16]


def _without_the_call(script: bytes) -> bytes:
    """A script has to be edited to say ``resume=True``, which changes no task."""
    with suppress(SyntaxError, ValueError):
        tree = ast.parse(script)
        for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call)):
            call.keywords = [each for each in call.keywords if each.arg not in ("resume", "jobs")]
        return ast.dump(tree).encode()
    return script
