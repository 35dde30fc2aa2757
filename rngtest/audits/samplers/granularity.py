"""Atoms, lost granularity and repeated draws: equal values that the target makes unlikely.

Given the cells of the first draws, the i-th one in a cell equals an earlier one with probability
at most i times the cell's largest share for one value. The repeats are therefore at most a sum of
independent trials, whose upper tail is at most Poisson.
"""

import math
from collections.abc import Callable

import numpy as np

from rngtest.audits.samplers.base import Finding, Rounding, show
from rngtest.audits.samplers.partition import Partition, keys_of
from rngtest.audits.samplers.tally import locate
from rngtest.compiled import Array
from rngtest.laws.tails import poisson_upper
from rngtest.streams.checks.base import Evidence, strongest

KEPT = 1 << 20
_FEW = 1 << 13  # a coarse type fills up with repeats, so a short stretch is tested too
_PROBES = 128
_UNEVENNESS = 4  # by how much the density may exceed its average within a cell
_FINEST = 2.0**-44  # ordinary arithmetic loses a few bits of a double


def _shares(partition: Partition, rounding: Rounding) -> Array:
    """For each cell, the most of it that one value may hold."""
    left, right = (ends.astype(np.float64) for ends in (partition.edges[:-1], partition.edges[1:]))
    grain = 2 * rounding.slack(np.maximum(np.abs(left), np.abs(right)))
    with np.errstate(all="ignore"):
        widths = right - left
        if partition.edges.dtype.kind != "f":  # as floats, large integers lose their differences
            grain, widths = np.maximum(grain, 1), np.diff(partition.edges).astype(np.uint64)
        inner = (
            _UNEVENNESS * grain / widths + max(_FINEST, 4 * rounding.step) / partition.mass[1:-1]
        )
    return np.concatenate([[1], np.nan_to_num(inner, nan=1).clip(0, 1), [1]])


def repeats(
    draws: Array, partition: Partition, rounding: Rounding, point_mass: Callable[[Array], Array]
) -> Evidence | str:
    """`draws` are the first `KEPT`, in order. `point_mass` gives the target's own atoms."""
    shares, parts = _shares(partition, rounding), []
    for size in sorted({min(_FEW, len(draws)), len(draws)}):
        # Cells that are bound to be full of repeats would only drown the others.
        judged = shares * partition.mass * size < 2
        if partition.mass[judged & (shares < 1)].sum() < 0.01:
            continue
        values = np.sort(draws[:size])
        cells = locate(keys_of(values), keys_of(partition.edges))
        values, cells = (each[(judged & (shares < 1))[cells]] for each in (values, cells))
        counts = np.bincount(cells, minlength=len(shares))
        mean = max(float(shares @ (counts * (counts - 1) / 2)), 1e-300)
        again = values[1:][values[1:] == values[:-1]]
        if len(again) >= mean + 1:
            # A CDF may rise in steps that are finer than the cells, and then repeats are its own.
            probes = again[:: len(again) // _PROBES + 1]
            allowed = (shares * partition.mass)[locate(keys_of(probes), keys_of(partition.edges))]
            if (point_mass(probes) > allowed).mean() > 0.1:
                return "the target has small atoms of its own"
        log_p = poisson_upper(len(again), mean) if len(again) >= mean + 1 else 0.0
        parts.append(Finding(len(again), log_p, *_told(again, len(values), mean)))
    return strongest(parts) if parts else "the values are too coarse for repeats to tell anything"


def _told(again: Array, size: int, mean: float) -> tuple[str, str | None, bool]:
    """The finding, its meaning, and whether it is specific."""
    text = (
        f"{len(again):,} of {size:,} draws repeat an earlier one, where rounding "
        f"explains {mean:.3g} at most"
    )
    if len(again) <= mean + 1:
        return text, None, False
    values, times = np.unique(again, return_counts=True)
    if times.max() >= max(0.2 * len(again), 3):
        atom = f"the value {show(values[times.argmax()])} is an atom that came"
        meaning = "One value comes far too often: look for clipping, underflow or a default."
        return f"{text}: {atom} {times.max() + 1:,} times", meaning, True
    bits = math.log2(size**2 / 2 / float(times @ (times + 1) / 2))
    return f"{text}, as if they had only {bits:.0f} random bits", None, False
