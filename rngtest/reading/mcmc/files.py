"""Draws from files and folders, with their chains joined."""

import re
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
from rngtest.reading.mcmc.draws import Draws, Shaping, from_arrays, joined
from rngtest.reading.mcmc.objects import from_named, from_object, of_walkers
from rngtest.reading.mcmc.tables import CHAIN_NAME, from_table, load
from rngtest.reading.notation import is_number
from rngtest.reading.opening import Foreign, Text, open_data
from rngtest.reading.options import InputOptions
from rngtest.reading.text.decoding import pieces, text_encoding
from rngtest.reading.text.headers import STAN_MARK
from rngtest.reading.text.lines import tidy
from rngtest.running import needs

_SUFFIXES = (".csv", ".tsv", ".gz", ".npy", ".npz", ".nc")
_FURTHER_SUFFIXES = (".parquet", ".feather", ".p", ".log", ".json", ".xlsx", ".h5")


def _netcdf(found: Foreign, name: str) -> Draws:
    optional("h5netcdf", "netcdf", found.kind, name)
    xarray = optional("xarray", "netcdf", found.kind, name)
    try:
        if found.kind == "HDF5" and (walkers := _of_emcee(found, name)):
            return walkers
        engine = "scipy" if found.kind == "netCDF" else "h5netcdf"
        with warnings.catch_warnings(action="ignore"):
            tree = xarray.open_datatree(found.file, engine=engine)
        with tree:
            if not hasattr(tree, "posterior") and not tree.data_vars:
                raise InputError(
                    f"{name} is in the {found.kind} format, but has no group 'posterior'"
                )
            return from_object(tree, Shaping(), name)
    except InputError:
        raise
    except Exception as error:  # the HDF5 library raises many kinds
        raise InputError(f"{name} is not a valid netCDF file ({describe(error)})") from None


def _of_emcee(found: Foreign, name: str) -> Draws | None:
    """Its backend makes room for all steps before it takes them."""
    with optional("h5py", "netcdf", "HDF5", name).File(found.file) as stored:
        runs = [key for key, group in stored.items() if "nwalkers" in group.attrs]
        if len(runs) > 1:
            raise InputError(
                f"{name} holds several runs of emcee: {excerpt(', '.join(runs))}. In Python, give "
                "emcee.backends.HDFBackend(file, name=...) to diagnose_draws."
            )
        for run in runs:
            return of_walkers(stored[run]["chain"][: stored[run].attrs["iteration"]], name)
    found.file.seek(0)
    return None


def _getdist_names(path: Path | None, columns: int) -> list[str] | None:
    """From the file ``ROOT.paramnames`` beside ``ROOT_1.txt``."""
    for root in [path.stem, re.sub(r"[._]\d+$", "", path.stem)] if path else ():
        assert path
        if (listing := path.with_name(f"{root}.paramnames")).is_file():
            with whole_feed(listing) as feed:
                data = b"".join(feed.chunks)
            lines = tidy(
                "".join(x.text for x in pieces([data], text_encoding(data) or "latin-1"))
            ).split("\n")
            names = [line.split()[0].rstrip("*") for line in lines if line.strip()[:1] not in "#"]
            if len(names) + 2 != columns:
                raise InputError(
                    f"{listing} names {len(names)} parameters, but {path} has {columns - 2}"
                )
            return ["weight", "minuslogpost", *names]
    return None


def _floats(value: Any, depth: int = 0) -> Any:
    """Nested lists of numbers as they were written. Anything else becomes NaN."""
    if isinstance(value, list) and depth < 32:
        return [_floats(item, depth + 1) for item in value]
    numeric = isinstance(value, bool) or (isinstance(value, str) and is_number(value))
    return float(value) if numeric else np.nan


def _from_json(found: Document, shaping: Shaping) -> Draws | Text:
    """Nested lists are arrays (chain, draw, ...). Anything else is a table."""
    arrays = found.arrays()
    first = next(iter(arrays.values()), [None])[0]
    if (
        len(arrays) == 1
        and isinstance(first, dict)
        and all(isinstance(x, list) for x in first.values())
    ):
        (chains,) = arrays.values()
        if all(isinstance(x, dict) for x in chains):
            listed = [{key: _floats(x) for key, x in chain.items()} for chain in chains]
            draws = from_object(listed, shaping, found.name)
            return replace(draws, notes=("JSON", *draws.notes))
    nested = {key or "x": array for key, array in arrays.items() if isinstance(array[0], list)}
    if not nested or "columns" in arrays:
        rows, key = found.rows(None)
        if key is None or isinstance(arrays[key][0], dict):
            return Text(rows, "JSON", "item", "\t")
        nested = {key or "x": arrays[key]}
    numbers = {key: _floats(array) for key, array in nested.items()}
    draws = from_arrays(numbers, found.name, "JSON arrays", shaping)
    others = [excerpt(key) for key in arrays if key and key not in nested]
    return replace(
        draws, notes=(*draws.notes, *[f"without {', '.join(others[:12])}"] * bool(others))
    )


def read_feed(
    feed: Feed, options: InputOptions, shaping: Shaping, indexes: Sequence[coda.Index] = ()
) -> Draws:
    """The chains in one file. A CODA chain takes one of the `indexes`, or else one beside it."""
    name = feed.name
    found: Any = open_data(feed, options, whole=True, foreign=("HDF5", "netCDF"))
    if isinstance(found, Bytes):
        raise InputError(f"{name} is neither text nor in a format that holds draws")
    if isinstance(found, Foreign):
        return _netcdf(found, name)
    if isinstance(found, Stored):
        return from_object(found.whole(), shaping, name)
    if isinstance(found, Archive):
        arrays = {key: member().whole() for key, member in found.members.items()}
        return from_named(arrays, name, ".npz arrays", shaping)
    if isinstance(found, Document) and isinstance(found := _from_json(found, shaping), Draws):
        return found
    if not isinstance(found, Text):
        return from_table(found, shaping)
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
    if not table.headed and (names := _getdist_names(feed.path, len(loaded))):
        loaded = [
            replace(x, column=replace(x.column, heading=heading))
            for x, heading in zip(loaded, names, strict=True)
        ]
    draws = from_table(table, shaping, loaded)
    return replace(draws, notes=(*draws.notes, *feed.remarks))


def _read(
    path: Path, options: InputOptions, shaping: Shaping, indexes: Sequence[coda.Index]
) -> Draws:
    with whole_feed(path) as feed:

        def attempt(changes: Any) -> None:
            if feed.path is None:
                read_feed(feed.at_hand(), replace(options, **changes), shaping, indexes)
                return
            with whole_feed(path) as again:
                read_feed(again, replace(options, **changes), shaping, indexes)

        with advising(attempt, ("delimiter", "decimal")):
            return read_feed(feed, options, shaping, indexes)


def _is_stan(path: Path) -> bool:
    with whole_feed(path) as feed:
        return bool(STAN_MARK.search(unwrapped(feed)[0].decode("latin-1")))


def _in_folder(folder: Path) -> list[Path]:
    """A sampler's own files if there are any, since summaries often lie beside them."""
    needs.note([folder])
    files = [path for path in sorted(folder.glob("[!.]*")) if path.is_file()]
    tables = [path for path in files if path.suffix.lower() in _SUFFIXES]
    numbered = [path for path in files if re.search(r"[._]\d+\.txt$", path.name)]
    weighted = any(path.name.endswith((".paramnames", ".updated.yaml")) for path in files)
    found = (
        numbered * weighted
        or list(filter(coda.read_index, files))
        or list(filter(_is_stan, tables))
        or tables
    )
    for suffix in _FURTHER_SUFFIXES:
        found = found or [path for path in files if path.suffix.lower() == suffix]
    if not found:
        raise InputError(f"{folder} holds no files of draws")
    return found


def read_files(given: Sequence[Path], options: InputOptions, shaping: Shaping) -> Draws:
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
    return joined(
        [_read(x, options, shaping, coda.by_likeness(x, indexes)) for x in chains], shaping
    )
