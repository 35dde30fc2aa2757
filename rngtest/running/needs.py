"""The files, folders, programs and modules that this process has used.

A saved task is as good as a new one only while all of them are unchanged.
"""

import os
import re
import shutil
import sys
import sysconfig
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from itertools import pairwise
from pathlib import Path
from types import FrameType, FunctionType
from typing import IO, Any

from rngtest.system.descriptors import LIVE_FOLDERS
from rngtest.system.processes import library_files

# Large, and never edited in place. The first file of each changes with its version.
_LIBRARIES = frozenset(
    {"numpy", "scipy", "pandas", "numba", "llvmlite", "matplotlib", "torch", "jax", "jaxlib"}
)
# They compute no part of a subject, and an upgrade of ours must not end a campaign.
_UNRELATED = re.compile(r"rngtest(_samplers|_reports)?|_?pytest|dask|distributed|loky|IPython")
# A program in another process may import any script beside it.
_SCRIPTS = frozenset({".py", ".r", ".jl", ".js", ".mjs", ".rb", ".pl", ".lua", ".sh"})
_MODULE_ENDS = (".py", f"{os.sep}__init__.py", EXTENSION_SUFFIXES[0], EXTENSION_SUFFIXES[-1])
_LISTINGS = ("os.listdir", "os.scandir")
_COMMANDS = ("subprocess.Popen", "os.system")
_EVENTS = frozenset({"open", "sqlite3.connect", "ctypes.dlopen", *_LISTINGS, *_COMMANDS})
_STANDARD, _INSTALLED = (sysconfig.get_path(key) + os.sep for key in ("stdlib", "purelib"))

_used: set[str] = set()  # absolute paths, ``folder/*``, and the bare names of programs
_loaded: set[str] = set()  # by modules as they were imported, which they are only once
_written: set[str] = set()
_ledgers: list[tuple[int, IO[bytes]]] = []  # a listener's process, and where its forks tell it
_imported = 0
_has_loaded = False


def note(paths: Iterable[str | os.PathLike[str]]) -> None:
    """Files that were read, or folders whose listing was."""
    add(str(Path(path).absolute()) for path in paths)


def add(names: Iterable[str]) -> None:
    """What another process has `used`."""
    new = set(names) - _used
    _used.update(new)
    for process, ledger in _ledgers:
        if new and process != os.getpid():
            with suppress(OSError, ValueError):
                ledger.write(b"".join(os.fsencode(name) + b"\0" for name in new))


def note_command(words: Sequence[str], folder: Path = Path()) -> None:
    """The program, and whatever else its words name, also inside ``sh -c '...'``."""
    split = [part for word in words for part in re.split(r"""[\s=;|&<"']+""", word)]
    parts = {*words, *split}
    add(part for part in parts if part == Path(part).name and shutil.which(part))
    for flag, module in pairwise(split):
        if flag == "-m" and (package := module.partition(".")[0]).isidentifier():
            parts.add(f"{package}.py")
            note((folder / package).rglob("*.py"))
    for file in filter(os.path.isfile, map(folder.joinpath, parts)):
        note(file.parent.glob(f"*{file.suffix}") if file.suffix.lower() in _SCRIPTS else [file])


@contextmanager
def listening() -> Iterator[None]:
    """Also note the files, shared libraries and programs that the user's own code opens."""
    _add_hooks()
    with _new_ledger() as ledger:
        _ledgers.append(entry := (os.getpid(), ledger))
        try:
            yield
        finally:
            _ledgers.remove(entry)
            _collect(ledger)


@contextmanager
def loading() -> Iterator[None]:
    """Listen while a subject is imported, which may be before its campaign starts."""
    global _has_loaded
    before, _has_loaded = set(_used), True
    _used.clear()
    try:
        with listening():
            yield
    finally:
        _loaded.update(_used)
        _used.update(before)


def has_loaded_code() -> bool:
    """Whether this process was ever `loading`, so that anything in it may have been changed."""
    return _has_loaded


def _new_ledger() -> IO[bytes]:
    with suppress(OSError):
        return tempfile.TemporaryFile("ab+", buffering=0)
    return Path(os.devnull).open("rb+", buffering=0)


def _collect(ledger: IO[bytes]) -> None:
    ledger.seek(0)
    add(os.fsdecode(ledger.read()).split("\0")[:-1])


@cache
def _add_hooks() -> None:
    sys.addaudithook(_hear)
    sys.meta_path.insert(0, _Searches())


class _Searches:
    """Finds no module, but notes where one is sought: a new file there would be imported next."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> None:
        if not _ledgers or _is_fixed(name.partition(".")[0]):
            return
        frame = sys._getframe().f_back
        while frame and "importlib" in _package(frame):
            frame = frame.f_back
        loads = frame and frame.f_globals.get("__name__") == "rngtest.running.importing"
        if not (loads or _is_the_users(frame)):
            return
        for entry in path or sys.path:
            with suppress(OSError, TypeError, ValueError):
                if (place := Path(entry).absolute()).is_file():  # an archive
                    note([place])
                elif not (path and str(place).startswith(_INSTALLED)):
                    note(place / (name.rpartition(".")[2] + end) for end in _MODULE_ENDS)


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    if not (_ledgers and event in _EVENTS and _is_the_users(sys._getframe().f_back)):
        return
    with suppress(TypeError, ValueError, OSError):  # such as a descriptor in place of a name
        if event in _COMMANDS:
            words, folder = arguments[1:3] if event == "subprocess.Popen" else (arguments[0], None)
            words = words if isinstance(words, list) else [words]
            note_command(list(map(os.fsdecode, words)), Path(os.fsdecode(folder or ".")))
            return
        name = os.fsdecode(arguments[0] or "." if event in _LISTINGS else arguments[0])
        flags = arguments[2] if event == "open" else os.O_RDONLY
        if event == "ctypes.dlopen":
            note(library_files(name))
        elif event == "sqlite3.connect":
            name, flags = re.sub(r"\Afile:([^?]*).*", r"\1", name), os.O_RDWR
        path = Path(name).absolute()
        anew = flags & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL)
        if anew or (flags & os.O_RDWR and not path.is_file()):
            _written.add(str(path))
        elif str(path) not in _written and not str(path).startswith(LIVE_FOLDERS):
            note([path / "*" if event in _LISTINGS else path])


def _package(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__")).partition(".")[0]


def _is_standard(file: str) -> bool:
    return file.startswith((_STANDARD, "<frozen")) and not file.startswith(_INSTALLED)


def _is_the_users(frame: FrameType | None) -> bool:
    """Imports and our own readers also look at files that they do not use.

    The user's code may be installed, or have handed a library's function to a thread.
    """
    while frame:
        package = _package(frame)
        if "importlib" in package or _UNRELATED.fullmatch(package):
            return False
        if package not in _LIBRARIES and not _is_standard(frame.f_code.co_filename):
            break
        frame = frame.f_back
    return True


def is_foreign(value: object) -> bool:
    """Whether a function or an object is of the standard library, a large one, or ours."""
    defined = value if isinstance(value, FunctionType) else type(value)
    return _is_fixed(str(defined.__module__).partition(".")[0])


def _is_fixed(package: str) -> bool:
    known = package in _LIBRARIES or package in sys.stdlib_module_names
    return known or bool(_UNRELATED.fullmatch(package))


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
    for _, ledger in _ledgers:
        _collect(ledger)
    return frozenset(_used | _loaded)


def _module_files() -> Iterable[str]:
    for name, module in list(sys.modules.items()):
        package, file = name.partition(".")[0], getattr(module, "__dict__", {}).get("__file__")
        if not isinstance(file, str) or _UNRELATED.fullmatch(package):
            continue
        if package in _LIBRARIES and name not in (package, f"{package}.version"):
            continue
        if not _is_standard(file):
            yield file
