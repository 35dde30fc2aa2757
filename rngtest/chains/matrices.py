"""Transition matrices from arrays and files, checked and never normalised."""

import io
import os
import re
import zipfile
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from scipy import io as scipy_io
from scipy import sparse

from rngtest.errors import InputError, describe, excerpt
from rngtest.notation import parse_number
from rngtest.reading.decoding import text_encoding
from rngtest.reading.dialect import TextOptions
from rngtest.reading.grid import read_grid
from rngtest.running.channels import file_bytes
from rngtest.running.patience import DEFAULT_STALL_TIME, Patience, SourceStoppedError
from rngtest.streams.sources.containers import NPY_MAGIC, npy_arrays, unwrapped

MAX_STATES = 2_000_000
MAX_ENTRIES = 20_000_000
MAX_FILE_BYTES = 1 << 29
MAX_EXACT_STATES = 100

Exact = list[list[Fraction]]


@dataclass(frozen=True)
class Matrix:
    """`exact` is set for a small rational matrix, and `written` if it was not given in floats."""

    sparse: Any
    states: Sequence[Hashable]
    exact: Exact | None
    written: bool


def _refuse_size(shape: tuple[int, ...], entries: int, name: str) -> None:
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        raise InputError(f"{name} must be a square matrix, but its shape is {shape}")
    if shape[0] > MAX_STATES or entries > MAX_ENTRIES:
        raise InputError(
            f"{name} is too large: the limits are {MAX_STATES:,} states and {MAX_ENTRIES:,} stored "
            "entries, so beyond 4,472 states it must be sparse"
        )


def as_matrix(source: Any, states: Sequence[Hashable] | None, text: TextOptions) -> Matrix:
    """From a path, a sparse matrix, a data frame, an array, nested lists or nested mappings."""
    name, labels = "the matrix", None
    if isinstance(source, str | os.PathLike):
        name = os.fsdecode(source)
        source, labels = _read(Path(source), text)
    elif hasattr(source, "columns"):
        labels = source.index.tolist()
        source = (source[labels] if set(labels) == set(source.columns) else source).to_numpy()
    elif isinstance(source, Mapping) and all(isinstance(row, Mapping) for row in source.values()):
        labels = list(
            dict.fromkeys([*source, *(state for row in source.values() for state in row)])
        )
        _refuse_size((len(labels),) * 2, len(labels) ** 2, name)
        source = [[source.get(a, {}).get(b, 0) for b in labels] for a in labels]
    exact, written = None, False
    if sparse.issparse(source):
        _refuse_size(source.shape, source.nnz, name)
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
        _refuse_size(source.shape, source.size, name)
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
    tolerance = 1e-6 if source.dtype.kind == "f" and source.dtype.itemsize < 8 else 1e-9
    matrix = sparse.csr_array(source.astype(np.float64))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    named = states if states is not None else labels
    named = range(matrix.shape[0]) if named is None else list(named)
    if len(named) != matrix.shape[0] or (isinstance(named, list) and len(set(named)) < len(named)):
        raise InputError(f"{name} needs {matrix.shape[0]:,} different names for its states")
    _check(matrix, named, tolerance, name)
    exact = exact or _as_fractions(matrix)
    return Matrix(
        matrix, named, exact if exact and all(sum(row) == 1 for row in exact) else None, written
    )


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


def _check(matrix: Any, states: Sequence[Hashable], tolerance: float, name: str) -> None:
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
    if (np.abs(matrix.sum(axis=0) - 1) <= tolerance).all():
        raise InputError(
            f"{name} looks transposed: its columns sum to 1 and its rows do "
            "not. Row i must hold the "
            "probabilities of going from state i."
        )
    row = int(wrong.argmax())
    hint = " If the entries are rounded, write them as fractions such as 1/3." * bool(
        abs(sums[row] - 1) < 0.021
    )
    others = f" Nor do {wrong.sum() - 1:,} more rows." * bool(wrong.sum() > 1)
    raise InputError(f"{row_name(row)} sums to {sums[row]:.12g}, not to 1.{others}{hint}")


def _read(path: Path, text: TextOptions) -> tuple[Any, list[Hashable] | None]:
    name, parts, size = str(path), [], 0
    try:
        with file_bytes(path, Patience(DEFAULT_STALL_TIME)) as chunks:
            head, chunks = unwrapped(chunks, name)
            if head.startswith(NPY_MAGIC):
                shape, arrays = npy_arrays(chunks, name)
                _refuse_size(shape, int(np.prod(shape, dtype=object)), name)
                return np.concatenate(list(arrays)).reshape(shape), None
            if head.lower().startswith(b"%%matrixmarket"):
                _check_market_header(head, name)
            for chunk in chunks:
                parts.append(chunk)
                if (
                    size := size + len(chunk)
                ) > MAX_FILE_BYTES or path.stat().st_size > MAX_FILE_BYTES:
                    raise InputError(f"{name} is larger than the limit for a matrix file, 512 MiB")
    except SourceStoppedError as error:
        raise InputError(str(error)) from None
    data = b"".join(parts)
    if not data.strip():
        raise InputError(f"{name} is empty")
    if data.startswith(b"PK"):
        return _read_archive(data, name), None
    if not (encoding := text_encoding(head) or ("latin-1" if b"\0" not in head else None)):
        raise InputError(f"{name} is not CSV, .npy, .npz or Matrix Market")
    content = data.decode("cp1252" if encoding == "latin-1" else encoding, "replace")
    if content.lstrip().lower().startswith("%%matrixmarket"):
        try:
            _check_market_header(content[:4096].encode(), name)
            return scipy_io.mmread(io.StringIO(content.lstrip().replace("\r\n", "\n"))), None
        except (ValueError, OverflowError, RuntimeError) as error:
            raise InputError(f"{name} is not valid Matrix Market: {error}") from None
    return read_grid(content, text, name, MAX_ENTRIES, exact_up_to=MAX_EXACT_STATES)


def _check_market_header(head: bytes, name: str) -> None:
    if sizes := re.search(rb"^\s*(\d{1,30})\s+(\d{1,30})(?:[ \t]+(\d{1,30}))?", head, re.M):
        rows, columns = int(sizes[1]), int(sizes[2])
        _refuse_size((rows, columns), int(sizes[3] or rows * columns), name)


def _read_archive(data: bytes, name: str) -> Any:
    try:
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if sum(member.file_size for member in members) > MAX_FILE_BYTES:
            raise InputError(f"{name} unpacks to more than the limit for a matrix file, 512 MiB")
        if not all(member.filename.endswith(".npy") for member in members):
            raise InputError(f"{name} is a spreadsheet or a zip archive. Save the matrix as CSV.")
        arrays = np.load(io.BytesIO(data), allow_pickle=False)
        if "format" in arrays:
            _refuse_size(tuple(arrays["shape"].tolist()), arrays["data"].size, name)
            matrix = sparse.load_npz(io.BytesIO(data))
            getattr(matrix, "check_format", lambda: None)()
            return matrix
        square = [key for key in arrays if arrays[key].ndim == 2]
        if len(square) != 1:
            raise InputError(
                f"{name} must hold one matrix, but it holds: {', '.join(arrays)[:200]}"
            )
        return arrays[square[0]]
    except InputError:
        raise
    except Exception as error:  # zipfile, NumPy and SciPy raise many kinds
        raise InputError(f"{name} is not an .npz file of numbers ({describe(error)})") from None
