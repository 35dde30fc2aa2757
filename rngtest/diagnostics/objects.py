"""Draws from Python objects: arrays, mappings, data frames, and ArviZ's or xarray's containers."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rngtest.compiled import Array
from rngtest.diagnostics.draws import CHAIN_COLUMN, Draws, from_arrays, from_columns
from rngtest.errors import InputError, excerpt


def from_object(given: Any, source: str = "the draws") -> Draws:
    """Libraries are recognised by their attributes, so none of them has to be installed."""
    if hasattr(given, "iloc"):
        return _from_frame(given.to_frame(given.name or "x") if given.ndim == 1 else given, source)
    if hasattr(given, "posterior"):
        statistics = getattr(given, "sample_stats", None)
        count = int(np.sum(getattr(statistics, "diverging", 0)))
        return replace(from_object(given.posterior, source), divergences=count)
    if hasattr(given, "data_vars"):
        return _from_labelled(given.data_vars, source)
    if hasattr(given, "dims"):
        return _from_labelled({given.name or "x": given}, source)
    if isinstance(given, Mapping):
        return from_arrays(given, source, "arrays (chain, draw, ...)")
    return from_arrays({"x": given}, source, "an array (chain, draw, ...)")


def _from_labelled(variables: Mapping[Any, Any], source: str) -> Draws:
    arrays = {}
    for name, array in variables.items():
        if "draw" not in array.dims:
            raise InputError(f"{source}: {excerpt(name)} has no dimension named 'draw'")
        chains = array if "chain" in array.dims else array.expand_dims("chain")
        arrays[name] = chains.transpose("chain", "draw", ...).to_numpy()
    return from_arrays(arrays, source, "ArviZ draws")


def _from_frame(frame: Any, source: str) -> Draws:
    import pandas as pd

    if frame.empty:
        raise InputError(f"{source} holds no draws")
    labels = frame.index
    levels = [name for name in labels.names if name and name not in frame.columns]
    if any(CHAIN_COLUMN.fullmatch(str(name)) for name in levels):
        frame = frame.reset_index(levels)
    columns: list[tuple[str, Array]] = []
    for name, column in frame.items():
        numbers = pd.to_numeric(column, errors="coerce").to_numpy(np.float64, na_value=np.nan)
        words = column.dtype.kind not in "biuf" and np.isnan(numbers).mean() > 0.5
        textual = words or column.dtype.kind in "cmM"
        columns.append((str(name), np.array(list(map(str, column))) if textual else numbers))
    return from_columns(columns, source, "a data frame", lambda row: f"row {labels[row]}")
