"""Load the object that ``path.py:name`` or ``module:name`` stands for."""

import importlib
import importlib.util
import re
import sys
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from types import ModuleType

from rngtest.errors import InputError, describe, nearest
from rngtest.running import needs
from rngtest.running.namesakes import refuse_hidden_helpers

MODULE_PREFIX = "rngtest_subject_"

_REFERENCE = re.compile(r"(.+\.py|[^\W\d][\w.]*):([^\W\d][\w.]*)", re.S)
_files_run: ContextVar[dict[Path, ModuleType]] = ContextVar("files run")
_imported_at: dict[str, float] = {}  # the modules that came in with a user's code, and when
_added_by: dict[object, set[Path]] = {}  # the folders that came onto the path with a file or module


@contextmanager
def each_file_once() -> Iterator[None]:
    """Inside, names from one file share its classes. Elsewhere each gets the file's first state."""
    before = _files_run.set({})
    try:
        yield
    finally:
        for path, module in _files_run.get().items():
            if sys.modules.get(path.stem) is module:
                del sys.modules[path.stem]
        _files_run.reset(before)


def is_reference(subject: str) -> bool:
    """Whether `subject` has the form of a reference to a Python object."""
    return bool(_REFERENCE.fullmatch(subject))


def load_object(subject: str) -> object:
    """Import the module, which runs its code, and look the name up."""
    return load_member(subject)[1]


def load_member(subject: str) -> tuple[object, object]:
    """The same, after the module, class or object that holds it."""
    where, _, name = subject.rpartition(":")
    if where.endswith(".py") and not Path(where).is_file():
        raise InputError(f"cannot read {where}: No such file")
    before, began, searched = set(sys.modules), time.time(), Counter(sys.path)
    try:
        with needs.loading():
            found: object = _run_file(Path(where)) if where.endswith(".py") else _import(where)
    except (Exception, SystemExit) as error:
        _refuse_namesakes(where, searched)  # which would be the cause
        raise InputError(f"importing {where} raised {describe(error)}") from error
    _imported_at.update(dict.fromkeys(set(sys.modules) - before, began))
    _refuse_namesakes(where, searched)
    for part in name.split("."):
        if not hasattr(found, part):
            known = (entry for entry in dir(found) if not entry.startswith("_"))
            raise InputError(f"{where} has no {name!r}.{nearest(part, known)}")
        owner, found = found, getattr(found, part)
    return owner, found


def _refuse_namesakes(where: str, searched: Counter[str]) -> None:
    """After the import, which may have added to the entries of the path that were `searched`."""
    file = Path(where).resolve() if where.endswith(".py") else None
    own = _folders(file) if file else [Path.cwd().resolve(), Path("src").resolve()]
    added = _added_by.setdefault(file or (own[0], where), set())
    added.update(Path(entry).resolve() for entry in Counter(sys.path) - searched)
    # A module's name means what it does in Python, unless it is we who have changed that.
    ours = set().union(*_added_by.values())
    refuse_hidden_helpers(file or where, {*own, *added}, lambda x: bool(file) or x in ours)


def _search_also(folder: Path) -> None:
    # At the end of the path, so that a user's random.py cannot replace the standard one.
    if str(folder) not in sys.path:
        importlib.import_module("numba")  # first, or it takes a folder `coverage` for the package
        sys.path.append(str(folder))
    importlib.invalidate_caches()


def _import(module: str) -> ModuleType:
    _search_also(Path.cwd())
    if Path("src").is_dir():
        _search_also(Path.cwd() / "src")
    return importlib.import_module(module)


def _as_imported(name: str, path: Path) -> ModuleType | None:
    """The file as a user's other file has imported it, unless it has changed since."""
    module = sys.modules.get(name)
    same = Path(getattr(module, "__file__", None) or "").resolve() == path.resolve()
    return module if same and path.stat().st_mtime <= _imported_at.get(name, 0) else None


def _folders(path: Path) -> list[Path]:
    """The file's own and, if that is a package, the one that holds the outermost."""
    own = root = path.resolve().parent
    while (root / "__init__.py").is_file() and root.name.isidentifier():
        root = root.parent
    return [own] if root == own else [own, root]


def _lend(module: ModuleType, path: Path) -> None:
    """Until `each_file_once` ends, importing the file gives this copy of it."""
    if path.stem.isidentifier() and path.stem not in sys.modules:
        spec = importlib.util.find_spec(path.stem)
        if spec and Path(spec.origin or "").resolve() == path:
            sys.modules[path.stem] = module


def _run_file(path: Path) -> ModuleType:
    needs.note([path])
    if known := _files_run.get({}).get(path.resolve()):
        return known
    for folder in (folders := _folders(path)):
        _search_also(folder)
    packages = folders[0].relative_to(folders[-1]).parts  # so that relative imports work
    name = ".".join([*packages, MODULE_PREFIX + path.stem])
    if _files_run.get({}) and (known := _as_imported(name.replace(MODULE_PREFIX, ""), path)):
        return known
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None
    assert spec.loader is not None
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    if (run := _files_run.get(None)) is not None:
        run[path.resolve()] = module
        _lend(module, path.resolve())
    return module
