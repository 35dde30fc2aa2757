"""A library's table, and the choice of its rows."""

import platform
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from importlib import import_module, util
from typing import Any

from rngtest.audits.samplers.sweep import parse_axes
from rngtest.errors import InputError, excerpt, nearest
from rngtest.running.importing import is_reference, load_object

LIBRARIES = ("numpy", "scipy", "python", "torch", "jax")


@dataclass(frozen=True)
class Family:
    """A sampler with its parameters: one row of the table that `survey` takes.

    Parameters
    ----------
    sampler
        As for `audit_sampler`. It gets the parameters as keywords. It may also be a function of
        those alone that returns a distribution.
    target
        Text that names the parameters, such as ``"gamma(a)"``, or a function of them that returns
        a target. Without one, a distribution is held to its own density.
    ordinary
        The parameters of everyday use: one mapping, or a list of them.
    sweep
        The range of up to three parameters. The others keep their first ordinary values.
    dtypes
        The names of types. The sampler gets each as the keyword `dtype`, and the parameters rounded
        to it.
    n
        The draws at each point, for a slow sampler. By default 131,072.

    Examples
    --------
    >>> import rngtest
    >>> def gamma(rng, size, a):
    ...     return rng.gamma(a, size=size)
    >>> table = {"gamma": rngtest.Family(gamma, "gamma(a)", {"a": 2}, {"a": (0.1, 10.0)})}
    >>> rngtest.survey(table, seed=1).verdict
    'pass'
    """

    sampler: Any
    target: Any = None
    ordinary: Mapping[str, Any] | Sequence[Mapping[str, Any]] = field(default_factory=dict)
    sweep: Mapping[str, tuple[float, float]] | None = None
    dtypes: Sequence[str] = ()
    n: int | None = None

    def __post_init__(self) -> None:
        given = self.ordinary
        if not isinstance(given, Mapping) and not (
            isinstance(given, Sequence) and given and all(isinstance(x, Mapping) for x in given)
        ):
            raise InputError("a family's ordinary parameters are a mapping, or a list of mappings")
        if isinstance(self.dtypes, str) or not all(isinstance(x, str) for x in self.dtypes):
            raise InputError("a family's dtypes are a list of names, such as ['float32']")
        if self.sweep:
            parse_axes(self.sweep)


# A public sampler that is not covered has None, or the reason.
Table = Mapping[str, Family | str | None]


@dataclass(frozen=True)
class Row:
    """A family in one of its types, if it has any."""

    name: str
    dtype: str | None

    @property
    def label(self) -> str:
        return f"{self.name}:{self.dtype}" if self.dtype else self.name


def load_table(library: Any) -> Table:
    """From a library's name, a reference, or the table itself."""
    table = library
    if isinstance(library, str) and library in LIBRARIES:
        if library != "python" and not util.find_spec(library):
            raise InputError(f"{library} is not installed, so it cannot be surveyed")
        table = import_module(f"rngtest.surveys.libraries.of_{library}").TABLE
    elif isinstance(library, str):
        if not is_reference(library):
            raise InputError(
                f"no library is named {excerpt(library)}. Give one of {', '.join(LIBRARIES)}, or "
                f"a table of your own as FILE.py:NAME.{nearest(library, LIBRARIES)}"
            )
        table = load_object(library)
    if not isinstance(table, Mapping) or not any(isinstance(x, Family) for x in table.values()):
        raise InputError("a library's table is a mapping from names to rngtest.Family")
    for name, family in table.items():
        if not isinstance(name, str) or not isinstance(family, Family | str | None):
            raise InputError(f"the table's row {excerpt(name)} is no rngtest.Family under a name")
    return table


def version_of(library: object) -> str | None:
    """Of a library that is known by name."""
    if not isinstance(library, str) or library not in LIBRARIES:
        return None
    return platform.python_version() if library == "python" else import_module(library).__version__


def chosen_rows(table: Table, only: str | None) -> list[Row]:
    """A pattern picks the row of that label, or else those with a matching part of their name."""
    rows: list[Row] = []
    for name, family in table.items():
        if isinstance(family, Family):
            rows += [Row(name, dtype) for dtype in family.dtypes] or [Row(name, None)]
    if only is None or (exact := [row for row in rows if row.label == only]):
        return rows if only is None else exact
    chosen: set[Row] = set()
    for given in re.split("[,|]", only):
        pattern = given.strip().lower()
        found = [row for row in rows if any(fnmatchcase(x, pattern) for x in _names(row))]
        found = found or [row for row in rows if pattern and pattern in row.label.lower()]
        if not found and given.strip() in table:
            raise InputError(f"{excerpt(given.strip())} is not covered")
        if not found:
            raise InputError(f"no sampler matches {excerpt(given)}.{nearest(given, table)}")
        chosen.update(found)
    return [row for row in rows if row in chosen]


def _names(row: Row) -> list[str]:
    names = [row.name.lower(), row.name.lower().partition("/")[0]]
    names += [name.rpartition(".")[2] for name in names]
    return [*names, *(f"{name}:{row.dtype}" for name in names if row.dtype)]
