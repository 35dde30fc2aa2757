"""Before a failure stands: is the target what the cells and the checks took it for?"""

from dataclasses import replace

import numpy as np

from rngtest.audits.samplers.base import show
from rngtest.audits.samplers.partition import FARTHEST, MAX_DISAGREEMENT, Partition, is_subnormal
from rngtest.audits.targets.integration import integrate
from rngtest.audits.targets.kinds import Scalar, UnevaluableError
from rngtest.audits.targets.timing import in_batches, in_time, tails_at
from rngtest.compiled import Array

_GROSS = 0.01  # what a CDF without a second opinion is taken to be off by, at most


def cross_checked(
    partition: Partition, law: Scalar, seconds: float
) -> tuple[Partition, str | None]:
    """Widen the slack by what the density, where it can be summed, says against the CDF.

    Also why the density could not be asked, if so. Only a gross fault then remains.
    """
    if law.density is None:
        return partition, None
    try:
        gaps = in_time(seconds, lambda: _gaps(partition, law))
    except UnevaluableError as error:
        return _widened(partition, np.pad(np.full(len(partition.edges), _GROSS), 1)), str(error)
    from_left, from_right = np.append(0, gaps.cumsum()), np.append(gaps[::-1].cumsum()[::-1], 0)
    doubt = np.abs(np.where(partition.below < partition.above, from_left, from_right))
    if doubt.max() > MAX_DISAGREEMENT:
        where = show(partition.edges[np.abs(gaps[1:]).argmax()])
        raise UnevaluableError(
            f"its CDF and its density disagree by {doubt.max():.2g}, most near {where}"
        )
    return _widened(partition, 2 * doubt), None


def _widened(partition: Partition, by: Array) -> Partition:
    return replace(partition, less=partition.less + by, more=partition.more + by)


def _gaps(partition: Partition, law: Scalar) -> Array:
    def density(x: Array) -> Array:
        assert law.density is not None
        values, asked = np.full(x.shape, np.nan), ~is_subnormal(x)
        values[asked] = in_batches(law.density, x[asked])
        return values

    left, right, mass = partition.edges[:-1], partition.edges[1:], partition.mass[1:-1]
    if law.discrete:
        trusted = (right - left > 0) & (right - left <= 16) & (np.abs(right) < 2**53)
        points = left[trusted, None] + np.arange(1, 17)
        second = mass.copy()
        second[trusted] = np.where(points <= right[trusted, None], density(points), 0).sum(axis=1)
    else:
        middle = left / 2 + right / 2
        second = integrate(density, left, middle) + integrate(density, middle, right)
        trusted = np.abs(integrate(density, left, right) - second) < 1e-7 * second
        trusted &= right - left > 1e6 * np.spacing(np.abs(right))
    differing = trusted & (np.abs(second - mass) > 1e-5 * mass + FARTHEST)
    return np.pad(np.where(differing, second - mass, 0), 1)


def masses_at(law: Scalar, k: Array, reach: int = 0) -> Array:
    """A row for each integer: its probability, with those of `reach` neighbours on each side."""
    points = k.clip(-(2**62), 2**62)[:, None] + np.arange(-reach - 1, reach + 1)
    below, above = (tail.reshape(points.shape) for tail in tails_at(law, points.ravel()))
    return np.where(below[:, 1:] < above[:, :-1], np.diff(below), -np.diff(above))


def roughness(law: Scalar, draws: Array) -> Array:
    """For each draw, its share of the rise and fall of the mass function, over its probability.

    The mean over sound draws is the total rise and fall, which is near 2 for a law on a lattice.
    """
    values, inverse = np.unique(draws, return_inverse=True)
    mass = masses_at(law, values, 1)
    steps = (np.abs(np.diff(mass)) - 4e-16).clip(0)
    highest = np.maximum(mass[:, :-1], mass[:, 1:])
    # A step is charged to the higher of its two integers, which is the likelier to be drawn.
    charged = np.where(mass[:, 1:2] >= highest, steps / highest.clip(1e-300), 0)
    return np.asarray(np.nan_to_num(charged).sum(axis=1)[inverse])
