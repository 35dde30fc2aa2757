"""Draws from Python objects: arrays, containers of them, data frames, and samplers' results."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rngtest.errors import InputError, describe, excerpt
from rngtest.reading.arrays import as_numpy, members, stacked
from rngtest.reading.containers.frames import ArrayTable, from_frame
from rngtest.reading.mcmc.draws import Draws, Shaping, from_arrays, joined, step_statistics
from rngtest.reading.mcmc.tables import CHAIN_NAME, from_table
from rngtest.reading.options import InputOptions

_AS_NAMED = Shaping("chain,draw")


def from_object(given: Any, shaping: Shaping, source: str = "the draws") -> Draws:
    """Libraries are recognised by their attributes, so none of them has to be installed."""
    if hasattr(given, "iloc"):
        frame = given.to_frame(given.name or "x") if given.ndim == 1 else given
        return _from_frame(frame, source, shaping)
    if hasattr(given, "posterior"):
        draws = from_object(given.posterior, shaping, source)
        return replace(draws, statistics=_of_arviz(getattr(given, "sample_stats", None), draws))
    if hasattr(given, "data_vars"):
        return _from_labelled(given.data_vars, source)
    if hasattr(given, "dims"):
        return _from_labelled({given.name or "x": given}, source)
    if hasattr(given, "get_chain") or hasattr(given, "get_extra_fields"):
        try:
            return (_of_emcee if hasattr(given, "get_chain") else _of_numpyro)(given, source)
        except (AssertionError, AttributeError, TypeError) as error:
            raise InputError(
                f"the sampler has no draws: run it first ({describe(error)})"
            ) from None
    if isinstance(given, list | tuple) and given and all(members(x) is not None for x in given):
        shapes = [np.shape(as_numpy(x)) for _, x in _flattened(given[0], "")]
        least, one = min(shapes, key=len, default=(0, 0)), replace(shaping, layout="draw")
        alike = len({tuple(name for name, _ in _flattened(x, "")) for x in given}) == 1
        if alike and len(given) > max(least, default=0):
            draws = from_object(stacked(given, source), one, source)
            return replace(draws, notes=("a list of draws",))
        # Layers of a model have the axes (chain, draw, ...), of which the second is longer.
        if len(least) == 1 or (alike and least[0] > least[1]):
            chains = [from_object(x, one, f"chain {i}") for i, x in enumerate(given, 1)]
            draws = joined(chains, shaping)
            return replace(draws, source=source, notes=("a list of chains", *draws.notes[1:]))
    arrays: dict[str, Any] = {}
    for name, array in _flattened(given, ""):
        if arrays.setdefault(name, array) is not array:
            raise InputError(f"{source} has two variables named {excerpt(name)}")
    return from_named(arrays, source, "an array" if list(arrays) == ["x"] else "arrays", shaping)


def from_named(arrays: Mapping[Any, Any], source: str, kind: str, shaping: Shaping) -> Draws:
    """Flat arrays, of which one numbers the chains, are the columns of a table."""
    if len(arrays) > 1 and any(CHAIN_NAME.fullmatch(str(key)) for key in arrays):
        columns = [np.asarray(as_numpy(x)) for x in arrays.values()]
        if len({x.shape for x in columns}) == columns[0].ndim == 1:
            cells = [x if x.dtype.kind in "biuf" else x.astype(object) for x in columns]
            table = ArrayTable(source, kind, list(map(str, arrays)), iter([cells]), InputOptions())
            return from_table(table, shaping)
    return from_arrays(arrays, source, kind, shaping)


def _flattened(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    """The arrays of a nested container, by names such as ``layer.w``."""
    parts = members(value)
    if isinstance(value, list | tuple) and any(members(x) is not None for x in value[:8]):
        parts = parts or dict(enumerate(value))
    if parts is None:
        yield name or "x", value
    for key, part in (parts or {}).items():
        yield from (
            _flattened(part, f"{name}.{key}" if name else str(key)) if part is not None else ()
        )


def of_walkers(chain: Any, source: str, names: Any = None) -> Draws:
    """From emcee's array (step, walker, parameter)."""
    named = isinstance(names, Mapping) and np.size(chain)
    arrays = {key: chain[:, :, place] for key, place in names.items()} if named else {"x": chain}
    return from_arrays(arrays, source, "emcee's chain", Shaping("draw,walker"))


def _of_emcee(sampler: Any, source: str) -> Draws:
    return of_walkers(sampler.get_chain(), source, getattr(sampler, "parameter_names", None))


def _of_numpyro(mcmc: Any, source: str) -> Draws:
    arrays = dict(_flattened(mcmc.get_samples(group_by_chain=True), ""))
    fields = dict(mcmc.get_extra_fields(group_by_chain=True))
    depth = getattr(mcmc.sampler, "_max_tree_depth", None)
    if "num_steps" in fields and depth and getattr(mcmc.sampler, "_algo", "") == "NUTS":
        fields["reached_max_treedepth"] = fields["num_steps"] >= 2 ** np.ravel(depth)[-1] - 1
    draws = from_arrays(arrays, source, "NumPyro's draws", _AS_NAMED)
    return replace(draws, statistics=step_statistics(fields, draws.shape))


def _in_order(array: Any) -> Any:
    chains = array if "chain" in array.dims else array.expand_dims("chain")
    return chains.transpose("chain", "draw", ...).to_numpy()


def _of_arviz(group: Any, draws: Draws) -> dict[str, Any]:
    fields = getattr(group, "data_vars", {})
    arrays = {name: _in_order(x) for name, x in fields.items() if "draw" in x.dims}
    return step_statistics(arrays, draws.shape, getattr(group, "attrs", {}))


def _from_labelled(variables: Mapping[Any, Any], source: str) -> Draws:
    for name, array in variables.items():
        if "draw" not in array.dims:
            raise InputError(f"{source}: {excerpt(name)} has no dimension named 'draw'")
    arrays = {name: _in_order(array) for name, array in variables.items()}
    draws = from_arrays(arrays, source, "ArviZ draws", _AS_NAMED)
    return replace(draws, notes=("ArviZ draws", *draws.notes[1:]))


def _from_frame(frame: Any, source: str, shaping: Shaping) -> Draws:
    if frame.empty:
        raise InputError(f"{source} holds no draws")
    levels = [name for name in frame.index.names if name and name not in frame.columns]
    if any(CHAIN_NAME.fullmatch(str(name)) for name in levels):
        frame = frame.reset_index(levels)
    return from_table(from_frame(frame, source), shaping)
