"""The CDF of a mass function that need not be normalised.

It is summed in blocks of integers: around the draws, and from there outward while mass is left.
"""

import math
from collections.abc import Callable

import numpy as np

from rngtest.audits.targets.grain import LEVELS, Grain
from rngtest.audits.targets.kinds import Scalar, Slack, Tails, UnevaluableError
from rngtest.compiled import Array

_BLOCK = 1 << 12
_MOST_BLOCKS = 1 << 8  # beside those that have draws
_SEARCHED = 16  # blocks on each side
_MAX_ERROR = 1e-4
_LARGEST = 2**62
_WIDEST_ROUNDING = 1 << 18


def summed(
    logarithm: Callable[[Array], Array], grain: Grain, low: float, high: float, draws: Array
) -> Scalar:
    """`logarithm` is that of the mass function, and the ends belong to its support."""
    first, last = math.ceil(max(low, -_LARGEST)), math.floor(min(high, _LARGEST))
    values = np.unique(draws[(draws >= first) & (draws <= last)].astype(np.int64))
    centre = int(values[len(values) // 2]) if len(values) else min(max(0, first), last)
    possible = values[np.isfinite(logarithm(values))]
    step = int(
        np.gcd.reduce(np.append(possible - centre, _lattice(logarithm, centre, first, last)))
    )
    blocks: dict[int, tuple[Array, Array, float]] = {}

    def add(index: int) -> None:
        start = centre + index * _BLOCK * step
        if index not in blocks and first < start + _BLOCK * step and start <= last:
            k = start + step * np.arange(_BLOCK)
            k = k[(k >= first) & (k <= last)]
            heights = logarithm(k)
            kept = np.isfinite(heights)
            blocks[index] = k[kept], heights[kept], float(np.logaddexp.reduce(heights[kept]))

    drawn = np.unique((possible - centre) // (_BLOCK * step)).tolist()
    if len(drawn) > 4 * _MOST_BLOCKS:
        raise UnevaluableError("its mass is spread over too many integers to add up")
    for index in [*range(-_SEARCHED, _SEARCHED + 1), *drawn]:
        add(index)
    while True:
        total = float(np.logaddexp.reduce([block[2] for block in blocks.values()]))
        if not math.isfinite(total):
            raise UnevaluableError("its mass function is 0 wherever it was tried")
        # What lies beyond a block, if the tail is no heavier than k^-1.25.
        rests = {
            (index, side): 4 * (abs(index) + 1) * math.exp(mass - total)
            for index, (_, _, mass) in blocks.items()
            for side in (-1, 1)
            if index + side not in blocks
            and first - _BLOCK * step < centre + (index + side) * _BLOCK * step <= last
        }
        borders = [border for border, rest in rests.items() if rest > 1e-12]
        if not borders or len(blocks) >= _MOST_BLOCKS + len(drawn):
            break
        reach = max(len(blocks) // (4 * len(borders)), 1)
        for index, side in borders:
            for further in range(1, reach + 1):
                add(index + side * further)
    if (error := sum(rests.values()) + 1e-12) > _MAX_ERROR:
        raise UnevaluableError("its mass is spread over too many integers to add up")

    k, heights = (np.concatenate([blocks[i][part] for i in sorted(blocks)]) for part in (0, 1))
    # Rounding in float32 leaves each height with a relative error of its own.
    if (heights.astype(np.float32) == heights).all() or _is_float32(np.exp(heights)):
        error += 2.0**-21 * float(np.exp(heights - total) @ (1 + np.abs(heights)))
    mass = np.exp(heights - total)
    below, above = np.append(0, mass.cumsum()), np.append(mass[::-1].cumsum()[::-1], 0)
    error += 4 * grain(k[np.searchsorted(below[1:], LEVELS * below[-1])])

    def tails(x: Array) -> Tails:
        index = np.searchsorted(k, x, "right")
        return below[index] / below[-1], above[index] / above[0]

    def again(more: Array, slack: Slack) -> Scalar:
        new = np.setdiff1d(more[(more >= first) & (more <= last)], k)
        missed = [new[np.isfinite(logarithm(new))]]
        # A rounded draw may have left the mass that it came from.
        reaches = np.minimum(slack(new.astype(np.float64)), _WIDEST_ROUNDING).astype(np.int64)
        spent = reaches.cumsum() > 8 * _WIDEST_ROUNDING
        for x, reach in zip(
            new[~spent & (reaches > 0)], reaches[~spent & (reaches > 0)], strict=True
        ):
            near = np.arange(max(x - reach, first), min(x + reach, last) + 1)
            near = near[np.isfinite(logarithm(near))]
            missed.append(np.setdiff1d(near, k)[:64])
        found = np.concatenate(missed)
        return summed(logarithm, grain, low, high, np.append(values, found)) if len(found) else law

    reach = _SEARCHED * _BLOCK * step
    law = Scalar(
        tails,
        True,
        first if math.isfinite(low) else low,
        last if math.isfinite(high) else high,
        error=error,
        foreign=True,
        again=again,
        searched=(max(centre - reach, first), min(centre + reach, last), step),
    )
    return law


def _is_float32(values: Array) -> bool:
    values = values[(values > 1e-30) & (values < 1e30)]
    return len(values) > 2 and bool((np.abs(values.astype(np.float32) / values - 1) < 1e-13).all())


def _lattice(logarithm: Callable[[Array], Array], centre: int, first: int, last: int) -> int:
    """The step between the integers that have mass, if many around `centre` keep to one."""
    k = np.arange(max(centre - _SEARCHED * _BLOCK, first), min(centre + _SEARCHED * _BLOCK, last))
    offsets = k[np.isfinite(logarithm(k))] - centre
    return int(np.gcd.reduce(offsets)) if len(offsets) >= 8 else 1
