"""Draws from files: tell each one's format, and join their chains."""

import io
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from rngtest.compiled import Array
from rngtest.diagnostics import coda
from rngtest.diagnostics.delimited import STAN_MARK, read_delimited
from rngtest.diagnostics.draws import Draws, from_arrays, joined
from rngtest.diagnostics.objects import from_object
from rngtest.errors import InputError, describe
from rngtest.reading.decoding import pieces, text_encoding
from rngtest.reading.dialect import TextOptions
from rngtest.running.channels import file_bytes, standard_input
from rngtest.running.patience import Patience, SourceStoppedError
from rngtest.streams.sources.containers import NPY_MAGIC, npy_arrays, unwrapped

_STALL_SECONDS = 60
_NETCDF_MAGIC = (b"\x89HDF\r\n", b"CDF\x01", b"CDF\x02")
_SUFFIXES = (".csv", ".tsv", ".gz", ".npy", ".npz", ".nc")


@contextmanager
def _opened(path: Path) -> Iterator[tuple[bytes, Iterator[bytes]]]:
    patience = Patience(_STALL_SECONDS)
    try:
        if str(path) == "-":
            yield unwrapped(standard_input(patience), "standard input")
        else:
            with file_bytes(path, patience) as chunks:
                yield unwrapped(chunks, str(path))
    except SourceStoppedError as error:
        raise InputError(f"cannot read {path}: {error}") from None


def _text(head: bytes, chunks: Iterator[bytes], name: str) -> str:
    if not head:
        raise InputError(f"{name} is empty")
    if (encoding := text_encoding(head)) is None:
        raise InputError(f"{name} is not text, .npy, .npz or netCDF. Pickles are never loaded.")
    return "".join(piece.text for piece in pieces(chunks, encoding))


def _npy(chunks: Iterator[bytes], name: str) -> Array:
    shape, arrays = npy_arrays(chunks, name)
    return np.concatenate([np.empty(0), *arrays]).reshape(shape)


def _npz(data: bytes, name: str) -> Draws:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.namelist()
            if not all(member.endswith(".npy") for member in members):
                raise InputError(f"{name} is a spreadsheet or a zip archive. Export it as CSV.")
            arrays = {x[:-4]: _npy(iter([archive.read(x)]), f"{name}: {x}") for x in members}
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{name} is a damaged .npz file ({describe(error)})") from None
    return from_arrays(arrays, name, ".npz arrays (chain, draw, ...)")


def _netcdf(data: bytes, name: str) -> Draws:
    try:
        import h5netcdf  # noqa: F401
        import xarray
    except ImportError:
        raise InputError(f"{name} is netCDF, which needs: pip install 'rngtest[netcdf]'") from None
    try:
        engine = "scipy" if data.startswith(b"CDF") else "h5netcdf"
        with xarray.open_datatree(io.BytesIO(data), engine=engine) as tree:
            return from_object(tree, name)
    except InputError:
        raise
    except Exception as error:  # the HDF5 library raises many kinds
        raise InputError(f"{name} is not a valid netCDF file ({describe(error)})") from None


def _read(path: Path, options: TextOptions, index: Path | None) -> Draws:
    name = str(path)
    with _opened(path) as (head, chunks):
        if head.startswith(NPY_MAGIC):
            return from_object(_npy(chunks, name), name)
        if head.startswith(b"PK\x03\x04"):
            return _npz(b"".join(chunks), name)
        if head.startswith(_NETCDF_MAGIC):
            return _netcdf(b"".join(chunks), name)
        text = _text(head, chunks, name)
    if index is None:
        return read_delimited(text, options, name)
    with _opened(index) as (head, chunks):
        return coda.read_coda(text, name, _text(head, chunks, str(index)), str(index))


def _is_stan(path: Path) -> bool:
    with _opened(path) as (head, _):
        return bool(STAN_MARK.search(head.decode("latin-1")))


def _in_folder(folder: Path) -> list[Path]:
    """A sampler's own files if there are any, since summaries often lie beside them."""
    files = [path for path in sorted(folder.glob("[!.]*")) if path.is_file()]
    tables = [path for path in files if path.suffix.lower() in _SUFFIXES]
    found = list(filter(coda.index_of, files)) or list(filter(_is_stan, tables)) or tables
    if not found:
        raise InputError(f"{folder} holds no files of draws")
    return found


def read_files(given: Sequence[Path], options: TextOptions) -> Draws:
    """The chains of all files and folders."""
    paths = [each for path in given for each in (_in_folder(path) if path.is_dir() else [path])]
    indexes = list(filter(coda.is_index, paths))
    chains = [path for path in paths if path not in indexes]
    chains = chains or [path for index in indexes for path in coda.chains_of(index)]
    seen = set()
    for path in chains:
        if path.resolve() in seen:
            raise InputError(f"{path} is given twice, and a chain always agrees with itself")
        seen.add(path.resolve())
    shared = indexes[0] if len(indexes) == 1 else None
    return joined([_read(path, options, coda.index_of(path) or shared) for path in chains])
