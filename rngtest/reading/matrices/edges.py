"""A matrix as a list of edges: from, to, and a probability."""

import re
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from scipy import sparse

from rngtest.errors import InputError, excerpt
from rngtest.reading.matrices.entries import (
    MAX_EXACT_STATES,
    Entries,
    probability,
    refuse_size,
    state,
)

Row = tuple[int, list[str]]

_FROM = re.compile(r"from.*|source|src|origin|start|current.*|state|i|row|von", re.I)
_TO = re.compile(r"to([ _.].*)?|target|dst|dest(ination)?|end|next.*|j|col(umn)?|nach", re.I)


def _places(headings: Sequence[str]) -> list[int] | None:
    """The columns of from, to and the probability, if the headings name the first two."""
    found = [[i for i, x in enumerate(headings) if name.fullmatch(x)] for name in (_FROM, _TO)]
    ends = [each[0] for each in found if len(each) == 1]
    others = [i for i, heading in enumerate(headings) if heading and i not in ends]
    return [*ends, *others] if len(ends) == 2 and len(others) == 1 else None


def read_edges(rows: Sequence[Row], decimal: str | None, name: str, unit: str) -> Entries | None:
    """None if the rows are no such list."""
    top = next((i for i, (_, cells) in enumerate(rows[:200]) if _places(cells)), None)
    if top is not None and (places := _places(rows[top][1])):
        edges = [
            (n, [(cells[i : i + 1] or [""])[0] for i in places]) for n, cells in rows[top + 1 :]
        ]
        # The states of a matrix with labels may happen to be called "start" and "end".
        named = set(rows[top][1])
        if not edges or (
            len(edges) == 2 and all(cells[0] in named for _, cells in rows[top + 1 :])
        ):
            return None
        plainly = {"from", "to"} <= set(map(str.lower, named))
        if len(rows[top][1]) == len(edges) == 3 and not (plainly or _sum_to_one(edges, decimal)):
            return None
    else:
        edges = [(number, cells[:3]) for number, cells in rows]
        if any(len(cells) < 3 or any(cells[3:]) for _, cells in rows[len(rows) // 2 :]):
            return None
        while (
            edges
            and (len(edges[0][1]) < 3 or not _is_weight(edges[0][1][2], decimal))
            and len(rows) - len(edges) < 200
        ):
            edges.pop(0)
        ends = [cell for _, cells in edges for cell in cells[:2]]
        fractional = any(
            re.search(r"\d[.,/]\d|%", x) and probability(x, decimal) is not None for x in ends
        )
        worded = any(probability(cells[1], decimal) is None for _, cells in edges[1:] if cells[1:])
        if not edges or fractional or any(len(cells) < 3 for _, cells in edges):
            return None
        if not (_sum_to_one(edges, decimal) or len(edges) > 4 or (worded and len(edges) > 1)):
            return None
        # PRISM starts with the numbers of states and of edges.
        sizes = rows[-len(edges) - 1][1] if len(edges) < len(rows) else []
        if len(sizes) == 2 and all(map(str.isdecimal, sizes)) and sizes[1] != str(len(edges)):
            raise InputError(f"{name} announces {sizes[1][:20]} edges, but it holds {len(edges):,}")
    return _matrix(edges, decimal, name, unit)


def _is_weight(cell: str, decimal: str | None) -> bool:
    return (
        not cell or probability(cell, decimal) is not None or cell.lower() in ("na", "nan", "n/a")
    )


def _sum_to_one(edges: Sequence[Row], decimal: str | None) -> bool:
    sums: dict[str, Fraction] = defaultdict(Fraction)
    for _, (start, _, weight) in edges:
        sums[start] += probability(weight, decimal) or 2
    closed = all(end in sums for _, (_, end, _) in edges)
    return closed and all(abs(total - 1) < 0.05 for total in sums.values())


def _matrix(edges: Sequence[Row], decimal: str | None, name: str, unit: str) -> Entries:
    labels: list[Any] = list(dict.fromkeys(state(cells[i]) for i in (0, 1) for _, cells in edges))
    labels = sorted(labels) if all(isinstance(label, int) for label in labels) else labels
    refuse_size((len(labels),) * 2, len(edges), name)
    index = {label: i for i, label in enumerate(labels)}
    weights: dict[tuple[int, int], Fraction] = {}
    printed: list[list[str]] = [[] for _ in labels]
    for number, (start, end, cell) in edges:
        place, key = f"{name}, {unit} {number}", (index[state(start)], index[state(end)])
        if not (start and end and cell) or (weight := probability(cell, decimal)) is None:
            raise InputError(
                f"{place}: {excerpt(f'{start} {end} {cell}')} is not two states and a probability"
            )
        if key in weights:
            raise InputError(
                f"{place}: the edge from {excerpt(start)} to {excerpt(end)} is given twice"
            )
        weights[key] = weight
        printed[key[0]].append(cell)
    size = range(len(labels))
    if len(labels) <= MAX_EXACT_STATES:
        values = [[weights.get((i, j), Fraction(0)) for j in size] for i in size]
    else:
        ends = tuple(zip(*weights, strict=True))
        values = sparse.coo_array((list(map(float, weights.values())), ends), (len(size),) * 2)
    return Entries(values, labels, "a list of edges", printed)
