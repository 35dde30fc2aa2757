"""CODA files, as BUGS and JAGS write them: an index of line ranges, and a file for each chain."""

import math
import re
from pathlib import Path

from rngtest.diagnostics.delimited import content_lines
from rngtest.diagnostics.draws import Draws, from_arrays
from rngtest.errors import InputError, excerpt

_ENTRY = re.compile(r"\s*(\S.*?)\s+(\d{1,15})\s+(\d{1,15})\s*")
_JAGS_CHAIN = re.compile(r"(.*?)(chain)?\d+\.txt", re.I)


def is_index(path: Path) -> bool:
    """Whether the file is named as an index is."""
    return path.name.lower().endswith((".ind", "codaindex.txt")) or (
        path.name.endswith("index.txt") and path.with_name(f"{path.name[:-9]}chain1.txt").exists()
    )


def index_of(path: Path) -> Path | None:
    """The index that lies beside a chain's file, if there is one."""
    names = []
    if path.suffix.lower() == ".out":
        names = [f"{stem}.ind" for stem in (path.stem, path.stem.rstrip("0123456789"))]
    elif named := _JAGS_CHAIN.fullmatch(path.name):
        names = [f"{named[1]}index.txt", f"{named[1]}Index.txt"]
    return next((index for index in map(path.with_name, names) if index.is_file()), None)


def chains_of(index: Path) -> list[Path]:
    """The files beside an index that it describes."""
    if not (found := [path for path in sorted(index.parent.glob("*")) if index_of(path) == index]):
        raise InputError(f"{index} is named as a CODA index, but no chain's file lies beside it")
    return found


def read_coda(text: str, name: str, index_text: str, index_name: str) -> Draws:
    """One chain."""
    lines, values = content_lines(text.split("\n")), []
    for number, line in lines:
        try:
            _, value = map(float, line.split())
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(
                f"{name}, line {number}: {excerpt(line.strip())} is not an iteration and a "
                "finite value"
            )
        values.append(value)
    arrays = {}
    for number, line in enumerate(index_text.split("\n"), 1):
        if not line.strip():
            continue
        entry = _ENTRY.fullmatch(line)
        if not entry or not 1 <= int(entry[2]) <= int(entry[3]) or entry[1] in arrays:
            raise InputError(
                f"{index_name}, line {number}: {excerpt(line)} is not a new name with its first "
                "and last line"
            )
        if int(entry[3]) > len(values):
            raise InputError(
                f"{name} is cut short: it ends at line {len(values)}, but {index_name}, line "
                f"{number} has {excerpt(entry[1])} run to line {entry[3]}"
            )
        arrays[entry[1]] = values[int(entry[2]) - 1 : int(entry[3])]
    return from_arrays(arrays, name, "CODA")
