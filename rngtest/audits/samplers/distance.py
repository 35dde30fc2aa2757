"""How far a scalar law can be from its target, by Dvoretzky, Kiefer and Wolfowitz."""

import math
from contextlib import suppress
from functools import lru_cache

import numpy as np

from rngtest.audits.samplers.base import Rounding
from rngtest.audits.samplers.partition import Partition, keys_of, subdivided
from rngtest.audits.samplers.tally import locate
from rngtest.audits.targets.kinds import Scalar, UnevaluableError
from rngtest.audits.targets.timing import in_time
from rngtest.compiled import Array

_UNPLANNED = 10**9
_FINEST = 2.0**-19


def kolmogorov(partition: Partition, counts: Array, alpha: float) -> tuple[float, float]:
    """The distance seen at the edges, and a bound that allows for chance and for the cells."""
    n = int(counts.sum())
    excess = np.append(0, counts.cumsum()) / n - partition.below
    off = np.maximum(excess - partition.more, -excess - partition.less).clip(0)
    hidden = partition.mass - partition.less[1:] - partition.more[:-1]
    worst = (np.maximum(off[:-1], off[1:]) + np.where(partition.atom, 0, hidden).clip(0)).max()
    return float(off.max()), float(worst) + math.sqrt(math.log(2 / alpha) / (2 * n))


@lru_cache(maxsize=4)
def _finer(
    law: Scalar, coarse: Partition, rounding: Rounding, seconds: float, body: float
) -> Partition:
    with suppress(UnevaluableError):
        fine = in_time(seconds, lambda: subdivided(law, coarse, rounding, body))
        if np.isin(coarse.edges, fine.edges).all():
            return fine
    return coarse


class FineCounts:
    """Smaller cells for the rest of a long audit, in which a cell would be most of the bound."""

    def __init__(
        self,
        law: Scalar,
        coarse: Partition,
        rounding: Rounding,
        seconds: float,
        planned: int | None,
    ) -> None:
        body = max(1 / math.sqrt(planned or _UNPLANNED), _FINEST)
        self._partition = _finer(law, coarse, rounding, seconds, body)
        self._keys = keys_of(self._partition.edges)
        self._coarse = np.append(locate(self._keys, keys_of(coarse.edges)), len(coarse.edges))
        self._counts = np.zeros(len(self._coarse), np.int64)

    def cells(self, x: Array) -> Array:
        """Count the next draws, and return their coarse cells."""
        cells = locate(keys_of(x), self._keys)
        self._counts += np.bincount(cells, minlength=len(self._counts))
        return np.asarray(self._coarse[cells])

    def bound(self, alpha: float) -> float:
        """From the draws that were counted here."""
        return kolmogorov(self._partition, self._counts, alpha)[1] if self._counts.any() else 1.0
