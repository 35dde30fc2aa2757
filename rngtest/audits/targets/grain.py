"""How coarsely the values of a density or a mass function are rounded.

They form a staircase where they underflow, where their logarithm has a large constant, or where
large terms cancel. It is smooth from close by, and sound draws do not follow it.
"""

from collections.abc import Callable

import numpy as np

from rngtest.audits.targets.kinds import UnevaluableError
from rngtest.compiled import Array

# From points at which the law has its mass to the relative rounding of the values there.
Grain = Callable[[Array], float]

LEVELS = (np.arange(2000) + 0.5) / 2000  # of the quantiles that serve as such points
_COARSEST = 1e-3


def grain_of(values: Array, *, log: bool, narrow: bool) -> float:
    """`values` are those at distinct points. They are `narrow` if the function gave float32."""
    values = values[np.isfinite(values) & (log | (values > 0))]
    if not len(values):
        return 0.0
    size, short = np.abs(values), values.astype(np.float32)
    if not narrow and (short == values).all():
        # Round numbers fit float32 too, but neither use its last bits nor underflow in it.
        narrow = bool((short.view(np.uint32) & 3).any() or (0 < size.max() < 1e-38))
    units = np.spacing(size.astype(np.float32) if narrow else size)
    grain = float(np.median(units if log else units / size))
    heights = np.unique(values if log else np.log(values))
    if narrow and 4 <= len(heights) <= len(values) / 4:
        step = 2 ** np.rint(np.log2(np.diff(heights).min()))
        if (np.abs(heights - step * np.rint(heights / step)) < 1e-3 * step).all():
            grain = max(grain, float(step))
    if grain > _COARSEST:
        raise UnevaluableError(f"its values are rounded in steps of {grain:.1g} of their size")
    return grain
