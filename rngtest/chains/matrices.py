"""Transition matrices, checked. Rows that visibly miss 1 are normalised only on request."""

import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import sparse

from rngtest.compiled import Array
from rngtest.errors import InputError, excerpt
from rngtest.notation import parse_number
from rngtest.reading.advice import Choice, ReadingError, advising
from rngtest.reading.arrays import as_numpy
from rngtest.reading.matrices.entries import MAX_EXACT_STATES, Entries, refuse_size
from rngtest.reading.matrices.rounding import slack
from rngtest.reading.matrices.sources import read_entries
from rngtest.reading.options import InputOptions

Exact = list[list[Fraction]]


@dataclass(frozen=True)
class Matrix:
    """`exact` is set for a small rational matrix, and `written` if it was not given in floats.

    A normalised row may differ by `rounding` in all from the one that was printed. In a type
    narrower than a double, an entry may be off by the share `relative_error` of itself.
    """

    sparse: Any
    states: Sequence[Hashable]
    exact: Exact | None
    written: bool
    reading: str
    rounding: float
    relative_error: float


def as_matrix(
    source: Any,
    states: Sequence[Hashable] | None,
    options: InputOptions,
    *,
    normalize: bool = False,
    allowed: Sequence[str] = ("normalize", "delimiter", "decimal"),
) -> Matrix:
    """From a path, a sparse matrix, a data frame, an array, nested lists or nested mappings.

    An error suggests those of the `allowed` options under which there is none.
    """
    name = os.fsdecode(source) if isinstance(source, str | os.PathLike) else "the matrix"
    entries: Entries | None = None

    def attempt(changes: Mapping[str, Any]) -> None:
        text = {key: value for key, value in changes.items() if key != "normalize"}
        if text and not os.path.isfile(name):  # noqa: PTH113 (Path's method raises on an overlong name)
            raise InputError("a pipe cannot be read again")
        again = (
            entries
            if entries and not text
            else read_entries(source, replace(options, **text), name)
        )
        _checked(again, states, name, normalize=normalize or "normalize" in changes)

    with advising(attempt, allowed):
        entries = read_entries(source, options, name)
        return _checked(entries, states, name, normalize=normalize)


def _checked(
    entries: Entries, states: Sequence[Hashable] | None, name: str, *, normalize: bool
) -> Matrix:
    source, labels = as_numpy(entries.values), entries.labels
    exact, written = None, False
    if sparse.issparse(source):
        refuse_size(source.shape, source.nnz, name)
    else:
        try:
            source = np.asarray(
                source,
                object
                if isinstance(source, list | tuple) and len(source) <= MAX_EXACT_STATES
                else None,
            )
        except ValueError:
            raise InputError(f"the rows of {name} differ in length") from None
        refuse_size(source.shape, source.size, name)
        if source.dtype.kind in "OU":
            written = not any(isinstance(entry, float | np.floating) for entry in source.flat)
            rows = [
                [_entry(x, f"row {i + 1} of {name}") for x in row]
                for i, row in enumerate(source.tolist())
            ]
            exact = rows if written and len(rows) <= MAX_EXACT_STATES else None
            source = np.array(rows, np.float64)
    if source.dtype.kind not in "biuf":
        raise InputError(f"{name} holds values of type {source.dtype}, not probabilities")
    relative_error = narrow_error(source) or narrow_error(entries.values)
    matrix = sparse.csr_array(source.astype(np.float64))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    named = states if states is not None else labels
    named = range(matrix.shape[0]) if named is None else list(named)
    if len(named) != matrix.shape[0] or (isinstance(named, list) and len(set(named)) < len(named)):
        raise InputError(f"{name} needs {matrix.shape[0]:,} different names for its states")
    printed = _slack(entries, matrix, source.dtype) if normalize else np.zeros(matrix.shape[0])
    _check(matrix, named, max(relative_error, 1e-9) + printed, name)
    reading = entries.reading
    if normalize:
        sums = matrix.sum(axis=1)
        _divide_rows(matrix, sums)
        exact = exact and [
            [x / total for x in row] for row, total in zip(exact, map(sum, exact), strict=True)
        ]
        written = written and bool((sums == 1).all())
        missed = f"rows divided by their sums, which missed 1 by up to {np.abs(sums - 1).max():.2g}"
        reading = ", ".join(filter(None, (reading, missed)))
    exact = exact or _as_fractions(matrix)
    exact = exact if exact and all(sum(row) == 1 for row in exact) else None
    # Even the miss that is allowed would add up over the many steps of a slow chain.
    sums = matrix.sum(axis=1)
    _divide_rows(matrix, np.where(np.abs(sums - 1) > 1e-14, sums, 1))
    return Matrix(matrix, named, exact, written, reading, 2 * float(printed.max()), relative_error)


def _divide_rows(matrix: Any, divisors: Array) -> None:
    matrix.data /= np.repeat(divisors, np.diff(matrix.indptr))


def narrow_error(values: object) -> float:
    """The share by which probabilities may be off, if their type is narrower than a double."""
    dtype: Any = getattr(values, "dtype", None)
    if dtype is None and isinstance(values, Mapping | list | tuple):
        parts = values.values() if isinstance(values, Mapping) else values
        return narrow_error(next(iter(parts), None))
    return 1e-6 if getattr(dtype, "kind", "") == "f" and dtype.itemsize < 8 else 0.0


def _slack(entries: Entries, matrix: Any, dtype: np.dtype[Any]) -> Array:
    """Floats count as printed with the fewest digits that give them back."""
    cells = entries.cells
    if cells is None and isinstance(entries.values, list | tuple):
        cells = [list(map(str, row)) for row in entries.values]
    if cells is None:
        shortest = matrix.data.astype(dtype).astype(str)
        cells = [row.tolist() for row in np.split(shortest, matrix.indptr[1:-1])]
    return np.minimum(slack(cells), 0.25)


def _entry(value: Any, place: str) -> Any:
    return (
        value
        if isinstance(value, float | np.floating)
        else parse_number(value, f"an entry in {place}")
    )


def _as_fractions(matrix: Any) -> Exact | None:
    """The simple fractions whose nearest floats the entries are, if all are."""
    if matrix.shape[0] > MAX_EXACT_STATES:
        return None
    simple = {}
    for value in [0.0, *set(matrix.data.tolist())]:
        simple[value] = Fraction(value).limit_denominator(10**6)
        if abs(simple[value] - Fraction(value)) > 2**-53 or (value and not simple[value]):
            return None
    return [[simple[value] for value in row] for row in matrix.toarray().tolist()]


def _check(matrix: Any, states: Sequence[Hashable], tolerance: Array, name: str) -> None:
    def row_name(i: int) -> str:
        return f"row {i + 1} of {name} (state {excerpt(states[i])})"

    bad = ~(np.isfinite(matrix.data) & (matrix.data >= 0))
    if bad.any():
        at = int(bad.argmax())
        row = int(np.searchsorted(matrix.indptr, at, "right")) - 1
        raise InputError(
            f"{row_name(row)} has {matrix.data[at]} in column "
            f"{matrix.indices[at] + 1}, which is no probability"
        )
    sums = matrix.sum(axis=1)
    wrong = np.abs(sums - 1) > tolerance
    if not wrong.any():
        return
    if (np.abs(matrix.sum(axis=0) - 1) <= tolerance.max()).all():
        raise InputError(
            f"{name} looks transposed: its columns sum to 1 and its rows do "
            "not. Row i must hold the "
            "probabilities of going from state i."
        )
    row = int(wrong.argmax())
    others = f" {wrong.sum():,} of its {len(sums):,} states have such a row." * bool(
        wrong.sum() > 1
    )
    raise ReadingError(
        f"{row_name(row)} sums to {sums[row]:.12g}, not to 1.{others}",
        [Choice({"normalize": True}, "if the entries were rounded in print")],
    )
