"""A process has one module of each name, so a file may be handed another folder's helper."""

import ast
import sys
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from itertools import takewhile
from pathlib import Path

from rngtest.errors import InputError

_INSTALLED = ("site-packages", "dist-packages")
_IMPORTERS = ("import_module", "__import__")


def _names_under(node: ast.AST, package: str) -> Iterator[str]:
    match node:
        case ast.Import(names):
            yield from (each.name for each in names)
        case ast.ImportFrom(module, _, level):
            yield package if level else str(module)
        case ast.Call(ast.Name(call) | ast.Attribute(_, call), [ast.Constant(str(name)), *_]) if (
            call in _IMPORTERS
        ):
            yield name
        case ast.If(ast.Compare(ast.Name("__name__"), [ast.Eq()], [ast.Constant("__main__")])):
            yield from _names_under(ast.Module(node.orelse, []), package)
        case _:
            for child in ast.iter_child_nodes(node):
                yield from _names_under(child, package)


def _imported_by(file: Path, package: str) -> set[str]:
    """Top-level names, also from inside functions. A relative import is one of `package`."""
    with suppress(OSError, SyntaxError, ValueError, RecursionError):  # the import will say so
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(file.read_bytes())
        return {name.partition(".")[0] for name in _names_under(tree, package)}
    return set()


def _sources(folder: Path, name: str) -> list[Path]:
    files = [folder / f"{name}.py", *(folder / name).rglob("*.py")]
    return [file for file in files if file.is_file()]


def _are_alike(first: Path, second: Path) -> bool:
    """Code that asks where it lies may read other files beside it."""
    text = first.read_bytes()
    return first.samefile(second) or (text == second.read_bytes() and b"__file__" not in text)


def _names_in(folder: Path) -> set[str]:
    with suppress(OSError):
        names = {each.name.removesuffix(".py") for each in folder.iterdir()}
        return set(filter(str.isidentifier, names)) - sys.stdlib_module_names - {"__pycache__"}
    return set()


def _loaded_from(names: Collection[str]) -> Iterator[tuple[str, Path]]:
    """For each module that is loaded under one of these top-level names, the folder above that."""
    for dotted, module in list(sys.modules.items()):
        top = dotted.partition(".")[0]
        if top in names and (file := str(getattr(module, "__file__", None))).endswith(".py"):
            parts = Path(file).with_suffix("").parts
            parts = parts[:-1] if parts[-1] == "__init__" else parts
            depth = dotted.count(".") + 1
            if ".".join(parts[-depth:]) == dotted:  # a named file runs under another name
                yield top, Path(*parts[:-depth]).resolve()


def refuse_hidden_helpers(
    start: Path | str, folders: Collection[Path], is_rival: Callable[[Path], bool] = bool
) -> None:
    """If a file, a module or what it imports gets a rival's code in place of its `folders`'."""
    searched = list(dict.fromkeys(Path(entry).resolve() for entry in sys.path))
    own = [each for each in searched if each in folders and each.name not in _INSTALLED]
    homes = {name: folder for folder in reversed(own) for name in _names_in(folder)}
    found = set(_loaded_from(homes))
    settled = {name for name, _ in found if getattr(sys.modules.get(name), "__file__", None)}
    for folder in own:
        for each in takewhile(folder.__ne__, searched):
            found |= {(x, each) for x in _names_in(each) - settled if homes.get(x) == folder}
    rivals = [
        (name, other)
        for name, other in sorted(found)
        if other not in own and other.name not in _INSTALLED and is_rival(other)
    ]
    for importer, name in _reached(start, homes) if rivals else ():
        for mine in _sources(homes[name], name):
            for other in (x / mine.relative_to(homes[name]) for each, x in rivals if each == name):
                if other.is_file() and not _are_alike(mine, other):
                    who = f"{importer} imports {name}, and" if isinstance(importer, Path) else name
                    raise InputError(
                        f"{who} gets {other} in place of {mine}: "
                        "a process has one module of each name. Rename one of them."
                    )


def _reached(start: Path | str, homes: dict[str, Path]) -> Iterator[tuple[Path | str, str]]:
    """Each name in `homes` that `start` may come to import, after the first that imports it."""
    pending: list[tuple[Path | str, str]] = [(start, "")]
    seen: set[str] = set()
    while pending:
        importer, package = pending.pop()
        if isinstance(importer, str):
            names = {importer.partition(".")[0]}
        else:
            above = (x for x, home in homes.items() if home / x in importer.parents)
            names = _imported_by(importer, package or next(above, ""))
        for name in sorted(names & homes.keys() - seen):
            seen.add(name)
            yield importer, name
            pending += [(file, name) for file in _sources(homes[name], name)]
