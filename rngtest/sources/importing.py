"""Load the object that ``path.py:name`` or ``module:name`` stands for."""

import importlib
import importlib.util
import re
import sys
from pathlib import Path
from types import ModuleType

from rngtest.errors import InputError, describe, nearest

_REFERENCE = re.compile(r"(.+\.py|[^\W\d][\w.]*):([^\W\d][\w.]*)", re.S)


def is_reference(subject: str) -> bool:
    """Whether `subject` has the form of a reference to a Python object."""
    return bool(_REFERENCE.fullmatch(subject))


def load_object(subject: str) -> object:
    """Import the module, which runs its code, and look the name up."""
    where, _, name = subject.rpartition(":")
    if where.endswith(".py") and not Path(where).is_file():
        raise InputError(f"cannot read {where}: No such file")
    try:
        found: object = _run_file(Path(where)) if where.endswith(".py") else _import(where)
    except (Exception, SystemExit) as error:
        raise InputError(f"importing {where} raised {describe(error)}") from error
    for part in name.split("."):
        if not hasattr(found, part):
            known = (entry for entry in dir(found) if not entry.startswith("_"))
            raise InputError(f"{where} has no {name!r}.{nearest(part, known)}")
        found = getattr(found, part)
    return found


def _search_also(folder: Path) -> None:
    # At the end of the path, so that a user's random.py cannot replace the standard one.
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    importlib.invalidate_caches()


def _import(module: str) -> ModuleType:
    _search_also(Path.cwd())
    return importlib.import_module(module)


def _run_file(path: Path) -> ModuleType:
    _search_also(path.resolve().parent)
    spec = importlib.util.spec_from_file_location(f"rngtest_subject_{path.stem}", path)
    assert spec is not None
    assert spec.loader is not None
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
