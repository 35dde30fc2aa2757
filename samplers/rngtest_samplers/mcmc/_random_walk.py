"""Random-walk Metropolis, with normal increments."""

from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from ._kernel import Kernel, LogDensity
from ._metropolis import metropolis_hastings


def random_walk(log_density: LogDensity, scale: ArrayLike = 1.0) -> Kernel:
    """A reversible kernel on numbers or arrays, which moves all coordinates at once.

    Parameters
    ----------
    scale
        The standard deviation of an increment: one number, or an array shaped like the state.
    """
    scales = np.array(scale, np.float64)
    if not (np.isfinite(scales) & (scales > 0)).all():
        raise ValueError(f"scale must be positive and finite, not {scale!r}")
    shape = scales.shape
    width = scales if shape else float(scales)

    def propose(rng: Generator, x: Any) -> Any:
        if isinstance(x, float) and not shape:
            return x + width * rng.standard_normal()
        if shape and np.shape(x) != shape:
            raise ValueError(f"scale has shape {shape}, but the state has shape {np.shape(x)}")
        return x + width * rng.standard_normal(np.shape(x))

    return metropolis_hastings(log_density, propose, None)
