"""CODA files, as BUGS and JAGS write them: an index of line ranges, and a file for each chain.

Their names vary, so they are told by what they hold.
"""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from difflib import SequenceMatcher
from pathlib import Path

import numpy as np

from rngtest.errors import InputError, excerpt
from rngtest.reading.mcmc.draws import Draws, Shaping, from_arrays
from rngtest.reading.mcmc.tables import Loaded
from rngtest.reading.text.decoding import pieces, text_encoding
from rngtest.reading.text.lines import tidy
from rngtest.reading.text.probe import has_content
from rngtest.running import needs

_ENTRY = re.compile(r"\s*+(\S.{0,200}?)\s+(\d{1,15})\s+(\d{1,15})\s*")
_ROW = re.compile(r"\s*\d+\s+[-+.\w]+\s*")
_MOST_INDEX_BYTES = 1 << 24
_MOST_NEIGHBOURS = 2000


@dataclass(frozen=True)
class Index:
    """The first and the last line of each variable."""

    path: Path
    ranges: dict[str, tuple[int, int]]

    @property
    def lines(self) -> int:
        """The lines of a chain's file."""
        return max(last for _, last in self.ranges.values())


def _lines(path: Path, most: int) -> list[str]:
    """The lines with content among the first `most` bytes of a plain file of text."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                data = file.read(most)
            text = "".join(x.text for x in pieces([data], text_encoding(data) or "latin-1"))
            lines = tidy(text).split("\n")[: -1 if len(data) == most else None]
            return list(filter(has_content, lines))
    return []


def read_index(path: Path) -> Index | None:
    """The index that `path` holds, if each line has a name and the next range of lines."""
    if not all(map(_ENTRY.fullmatch, _lines(path, 1024) or [""])):
        return None
    entries = list(map(_ENTRY.fullmatch, _lines(path, _MOST_INDEX_BYTES)))
    ranges = {found[1].strip('"'): (int(found[2]), int(found[3])) for found in entries if found}
    spans = sorted(ranges.values())
    starts = [1, *(last + 1 for _, last in spans)]
    follows = all(
        start == first <= last for start, (first, last) in zip(starts, spans, strict=False)
    )
    named = all(re.search(r"[^\W\d]", name) for name in ranges)
    if len(ranges) == len(entries) and named and (follows or path.suffix.lower() == ".ind"):
        needs.note([path, path.parent])
        return Index(path, ranges)
    return None


def looks_like_chain(path: Path) -> bool:
    """Whether a file starts with lines of an iteration and a value."""
    return all(map(_ROW.fullmatch, _lines(path, 1024) or [""]))


def _neighbours(path: Path) -> list[Path]:
    return sorted(path.parent.glob("[!.]*"))[:_MOST_NEIGHBOURS]


def _likeness(chain: Path, index: Path) -> float:
    def bare(path: Path) -> str:
        return re.sub(r"chain\d*|index|\.(out|ind|txt)$", "", path.name.lower())

    return SequenceMatcher(None, bare(chain), bare(index)).ratio()


def by_likeness(path: Path, indexes: Iterable[Index]) -> list[Index]:
    """First the index whose name is most like that of a chain's file."""
    return sorted(indexes, key=lambda index: -_likeness(path, index.path))


def indexes_beside(path: Path) -> list[Index]:
    """The indexes in a file's folder, `by_likeness`."""
    return by_likeness(path, filter(None, map(read_index, _neighbours(path))))


def chains_of(index: Index) -> list[Path]:
    """The files beside an index that it describes, as well as any other does."""
    others = indexes_beside(index.path)
    scores = {
        path: own
        for path in filter(looks_like_chain, _neighbours(index.path))
        if (own := _likeness(path, index.path))
        >= max(_likeness(path, x.path) for x in (index, *others))
    }
    if not scores:
        raise InputError(f"{index.path} is a CODA index, but no chain's file lies beside it")
    return [path for path, score in scores.items() if score >= min(max(scores.values()), 0.8)]


def fitting(indexes: Sequence[Index], path: Path, iterations: Loaded) -> Index | None:
    """The first index that is named like the file, or whose ranges are the counter's rounds."""
    starts = {1, *(np.flatnonzero(np.diff(iterations.values) <= 0) + 2).tolist()}
    for index in indexes:
        ranged = {first for first, _ in index.ranges.values()} == starts
        if _likeness(path, index.path) >= 0.8 or (ranged and index.lines == len(iterations.values)):
            return index
    return None


def read_coda(name: str, draws: Loaded, index: Index) -> Draws:
    """One chain, from the second column of its file."""
    count, where = len(draws.values), index.path
    if index.lines > count:
        raise InputError(
            f"{name} is cut short: it ends at line {count}, but {where} runs to line {index.lines}"
        )
    if index.lines < count:
        raise InputError(f"{name} has {count:,} lines, but {where} describes only {index.lines:,}")
    arrays = {key: draws.values[first - 1 : last] for key, (first, last) in index.ranges.items()}
    found = from_arrays(arrays, name, "CODA", Shaping())
    problems = {
        key: f"{draws.problem}, and {excerpt(key)} has such a cell" for key in found.problems
    }
    return Draws(name, found.variables, (f"CODA, with the index {where.name}",), problems=problems)
