"""A process has one module of each name, so a file may be handed another folder's helper."""

import ast
import sys
import warnings
from collections.abc import Iterator
from contextlib import suppress
from itertools import takewhile
from pathlib import Path

from rngtest.errors import InputError

_INSTALLED = ("site-packages", "dist-packages")


def _imported_by(file: Path, package: str) -> Iterator[str]:
    """Top-level names, also from inside functions. A relative import is one of `package`."""
    with suppress(OSError, SyntaxError, ValueError, RecursionError):  # the import will say so
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(file.read_bytes())
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                yield from (each.name.partition(".")[0] for each in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield package if node.level else str(node.module).partition(".")[0]


def _sources(folder: Path, name: str) -> list[Path]:
    files = [folder / f"{name}.py", *(folder / name).rglob("*.py")]
    return [file for file in files if file.is_file()]


def _names_in(folder: Path) -> set[str]:
    with suppress(OSError):
        names = {each.name.removesuffix(".py") for each in folder.iterdir()}
        return set(filter(str.isidentifier, names)) - sys.stdlib_module_names - {"__pycache__"}
    return set()


def refuse_hidden_helpers(file: Path, folders: list[Path]) -> None:
    """If an import of `file` finds other code in place of what its own `folders` hold."""
    searched = [Path(entry).resolve() for entry in sys.path]
    for folder in folders:
        names = _names_in(folder)
        earlier = [
            each
            for each in takewhile(folder.__ne__, searched)
            if each not in folders and each.name not in _INSTALLED and names & _names_in(each)
        ]
        if earlier:
            _follow_imports(file, folder, earlier)


def _follow_imports(file: Path, folder: Path, earlier: list[Path]) -> None:
    pending, seen = [file], set(sys.stdlib_module_names)
    while pending:
        importer = pending.pop()
        for name in set(_imported_by(importer, importer.relative_to(folder).parts[0])) - seen:
            seen.add(name)
            pending += (own := _sources(folder, name))
            if Path(getattr(sys.modules.get(name), "__file__", None) or "").resolve() in own:
                continue
            for mine, other in ((x, each / x.relative_to(folder)) for x in own for each in earlier):
                if other.is_file() and other.read_bytes() != mine.read_bytes():
                    raise InputError(
                        f"{importer} imports {name}, and gets {other} in place of {mine}: "
                        "a process has one module of each name. Rename one of them."
                    )
