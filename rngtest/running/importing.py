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
_added_by: dict[object, set[Path]] = {}  # what came onto the path with a file or a module
_packages: set[str] = set()  # the folders of packages that we have put on the path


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
    cwd = Path.cwd().resolve()
    subject = Path(where).resolve() if where.endswith(".py") else (cwd, where)
    added = _added_by.setdefault(subject, set())
    added.update(Path(entry).resolve() for entry in Counter(sys.path) - searched)
    ours = set().union(*_added_by.values())
    if not isinstance(subject, Path):
        # A module's name means what it does in Python, unless it is we who have changed that.
        refuse_hidden_helpers(where, {cwd, cwd / "src", *added}, ours.__contains__)
    # The files before it too, whose functions may import later.
    for file in dict.fromkeys([subject, *_files_run.get({})]):
        if isinstance(file, Path):
            own, *roots = folders = _folders(file)
            refuse_hidden_helpers(file, {*folders, *_added_by.get(file, ())})
            # Unless the user has put a package's root on the path, a name may mean either folder's.
            unasked = {root for root in roots if root in ours and sys.path.count(str(root)) == 1}
            if unasked:
                refuse_hidden_helpers(file, {own}, unasked.__contains__)


def _search_also(folder: Path, *, is_package: bool = False) -> None:
    """At the end of the path, so that a user's random.py cannot replace the standard one.

    The folders of packages come last, since a module in one is seldom meant by its bare name.
    """
    if str(folder) not in sys.path:
        importlib.import_module("numba")  # first, or it takes a folder `coverage` for the package
        if is_package:
            sys.path.append(str(folder))
            _packages.add(str(folder))
        else:
            places = (i for i, entry in enumerate(sys.path) if entry in _packages)
            sys.path.insert(next(places, len(sys.path)), str(folder))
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
        _search_also(folder, is_package=folder != folders[-1])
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
