"""The Euler scheme for a stochastic differential equation."""

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from ..direct._protocol import Array
from ._common import between, finite, normals, whole

Coefficient = Callable[[Array], Array | float]


def euler_paths(
    rng: Generator,
    size: int,
    drift: Coefficient,
    volatility: Coefficient,
    *,
    start: float = 1,
    time: float = 1,
    steps: int = 16,
) -> Array:
    """`size` paths of dX = drift(X) dt + volatility(X) dB, as rows of ``steps + 1`` values.

    Both functions take an array with the present value of every path.
    """
    step, start = between(time, "time") / whole(steps, "steps", 1), finite(start, "start")
    noise = math.sqrt(step) * normals(rng, whole(size, "size"), steps)
    paths = np.full((steps + 1, size), start)
    for k in range(steps):
        x = paths[k]
        paths[k + 1] = x + drift(x) * step + volatility(x) * noise[:, k]
    return paths.T


def ornstein_uhlenbeck_euler_law(
    *, rate: float = 1, volatility: float = 1, start: float = 1, time: float = 1, steps: int = 16
) -> tuple[float, float]:
    """The mean and standard deviation of the scheme's last value, for the drift ``-rate * x``.

    That value is exactly normal. Its moments differ from the diffusion's by O(1 / steps).
    """
    step = between(time, "time") / whole(steps, "steps", 1)
    factor = 1 - finite(rate, "rate") * step
    variance = step * math.fsum(factor ** (2 * k) for k in range(steps))
    mean = finite(start, "start") * factor**steps
    return mean, between(volatility, "volatility") * math.sqrt(variance)
