"""Draws from Python objects: arrays, mappings, data frames, and ArviZ's or xarray's containers."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rngtest.errors import InputError, excerpt
from rngtest.reading.containers.frames import from_frame
from rngtest.reading.mcmc.draws import Draws, from_arrays
from rngtest.reading.mcmc.tables import CHAIN_NAME, from_table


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
    if frame.empty:
        raise InputError(f"{source} holds no draws")
    levels = [name for name in frame.index.names if name and name not in frame.columns]
    if any(CHAIN_NAME.fullmatch(str(name)) for name in levels):
        frame = frame.reset_index(levels)
    return from_table(from_frame(frame, source))
