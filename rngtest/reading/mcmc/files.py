"""Draws from files and folders, with their chains joined."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from rngtest.errors import InputError, describe, excerpt
from rngtest.reading.advice import advising
from rngtest.reading.containers.binary import Bytes, unwrapped
from rngtest.reading.containers.documents import Document
from rngtest.reading.containers.frames import optional
from rngtest.reading.containers.npy import Archive, Stored
from rngtest.reading.feed import Feed, whole_feed
from rngtest.reading.mcmc import coda
from rngtest.reading.mcmc.draws import Draws, from_arrays, joined
from rngtest.reading.mcmc.objects import from_object
from rngtest.reading.mcmc.tables import CHAIN_NAME, from_table, load
from rngtest.reading.notation import is_number
from rngtest.reading.opening import Foreign, Text, open_data
from rngtest.reading.options import InputOptions
from rngtest.reading.text.headers import STAN_MARK
from rngtest.running import needs

_SUFFIXES = (".csv", ".tsv", ".gz", ".npy", ".npz", ".nc")
_FURTHER_SUFFIXES = (".parquet", ".feather", ".p", ".log", ".json", ".xlsx")


def _netcdf(found: Foreign, name: str) -> Draws:
    optional("h5netcdf", "netcdf", found.kind, name)
    xarray = optional("xarray", "netcdf", found.kind, name)
    try:
        if found.kind == "HDF5":
            _refuse_emcee(found, name)
        engine = "scipy" if found.kind == "netCDF" else "h5netcdf"
        with warnings.catch_warnings(action="ignore"):
            tree = xarray.open_datatree(found.file, engine=engine)
        with tree:
            if not hasattr(tree, "posterior") and not tree.data_vars:
                raise InputError(
                    f"{name} is in the {found.kind} format, but has no group 'posterior'"
                )
            return from_object(tree, name)
    except InputError:
        raise
    except Exception as error:  # the HDF5 library raises many kinds
        raise InputError(f"{name} is not a valid netCDF file ({describe(error)})") from None


def _refuse_emcee(found: Foreign, name: str) -> None:
    with optional("h5py", "netcdf", "HDF5", name).File(found.file) as stored:
        if any("nwalkers" in group.attrs for group in stored.values()):
            raise InputError(
                f"{name} is an HDF5 backend of emcee, whose walkers are not independent chains"
            )
    found.file.seek(0)


def _floats(value: Any, depth: int = 0) -> Any:
    """Nested lists of numbers as they were written. Anything else becomes NaN."""
    if isinstance(value, list) and depth < 32:
        return [_floats(item, depth + 1) for item in value]
    numeric = isinstance(value, bool) or (isinstance(value, str) and is_number(value))
    return float(value) if numeric else np.nan


def _from_json(found: Document) -> Draws | Text:
    """Nested lists are arrays (chain, draw, ...). Anything else is a table."""
    arrays = found.arrays()
    nested = {key or "x": array for key, array in arrays.items() if isinstance(array[0], list)}
    if not nested or "columns" in arrays:
        rows, key = found.rows(None)
        if key is None or isinstance(arrays[key][0], dict):
            return Text(rows, "JSON", "item", "\t")
        nested = {key or "x": arrays[key]}
    note = "JSON arrays (chain, draw, ...)"
    if others := [excerpt(key) for key in arrays if key and key not in nested]:
        note += f", without {', '.join(others[:12])}"
    return from_arrays({key: _floats(array) for key, array in nested.items()}, found.name, note)


def read_feed(feed: Feed, options: InputOptions, indexes: Sequence[coda.Index] = ()) -> Draws:
    """The chains in one file. A CODA chain takes one of the `indexes`, or else one beside it."""
    name = feed.name
    found: Any = open_data(feed, options, whole=True, foreign=("HDF5", "netCDF"))
    if isinstance(found, Bytes):
        raise InputError(f"{name} is neither text nor in a format that holds draws")
    if isinstance(found, Foreign):
        return _netcdf(found, name)
    if isinstance(found, Stored):
        return from_object(found.whole(), name)
    if isinstance(found, Archive):
        arrays = {key: member().whole() for key, member in found.members.items()}
        return from_arrays(arrays, name, ".npz arrays (chain, draw, ...)")
    if isinstance(found, Document) and isinstance(found := _from_json(found), Draws):
        return found
    if not isinstance(found, Text):
        return from_table(found)
    table = found.table(feed, options, whole=True)
    if table.mismatch:
        raise table.mismatch
    if any(row[1:] and CHAIN_NAME.fullmatch(row[0]) and row[1].isdecimal() for row in table.above):
        raise InputError(f"{name} numbers its chains in a row. Save it with a column 'chain'.")
    loaded = load(table)
    if feed.path and not table.headed and len(loaded) == 2 and all(x.numeric for x in loaded):
        index = coda.fitting(indexes or coda.indexes_beside(feed.path), feed.path, loaded[0])
        if index := index or next(iter(indexes), None):
            return coda.read_coda(name, loaded[1], index)
    draws = from_table(table, loaded)
    return replace(draws, notes=(*draws.notes, *feed.remarks))


def _read(path: Path, options: InputOptions, indexes: Sequence[coda.Index]) -> Draws:
    with whole_feed(path) as feed:

        def attempt(changes: Any) -> None:
            if feed.path is None:
                read_feed(feed.at_hand(), replace(options, **changes), indexes)
                return
            with whole_feed(path) as again:
                read_feed(again, replace(options, **changes), indexes)

        with advising(attempt, ("delimiter", "decimal")):
            return read_feed(feed, options, indexes)


def _is_stan(path: Path) -> bool:
    with whole_feed(path) as feed:
        return bool(STAN_MARK.search(unwrapped(feed)[0].decode("latin-1")))


def _in_folder(folder: Path) -> list[Path]:
    """A sampler's own files if there are any, since summaries often lie beside them."""
    needs.note([folder])
    files = [path for path in sorted(folder.glob("[!.]*")) if path.is_file()]
    tables = [path for path in files if path.suffix.lower() in _SUFFIXES]
    found = list(filter(coda.read_index, files)) or list(filter(_is_stan, tables)) or tables
    for suffix in _FURTHER_SUFFIXES:
        found = found or [path for path in files if path.suffix.lower() == suffix]
    if not found:
        raise InputError(f"{folder} holds no files of draws")
    return found


def read_files(given: Sequence[Path], options: InputOptions) -> Draws:
    """The chains of all files and folders."""
    paths = [each for path in given for each in (_in_folder(path) if path.is_dir() else [path])]
    indexes = [index for index in map(coda.read_index, paths) if index]
    chains = [path for path in paths if path not in [index.path for index in indexes]]
    chains = chains or list(dict.fromkeys(x for index in indexes for x in coda.chains_of(index)))
    seen = set()
    for path in chains:
        if path.resolve() in seen:
            raise InputError(f"{path} is given twice, and a chain always agrees with itself")
        seen.add(path.resolve())
    return joined([_read(path, options, coda.by_likeness(path, indexes)) for path in chains])
