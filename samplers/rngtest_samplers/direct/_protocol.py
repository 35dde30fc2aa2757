"""What a sampler is, and the uniforms that every one starts from."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Array = NDArray[Any]
Function = Callable[[Array], Array]
Sampler = Callable[[Generator, int], Array]


def open_uniform(rng: Generator, size: int) -> Array:
    """Uniforms with all 53 bits, and with 0 moved to the middle of its cell."""
    return np.maximum(rng.random(size), 2.0**-54)
