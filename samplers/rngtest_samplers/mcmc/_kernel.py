"""What kernels share: their type, the Metropolis rule and the checks on their input."""

import math
from collections.abc import Callable
from typing import Any, Literal

from numpy.random import Generator

Kernel = Callable[[Generator, Any], Any]
LogDensity = Callable[[Any], float]
Order = Literal["fixed", "random"]


def accepts(rng: Generator, log_ratio: float) -> bool:
    """True with probability min(1, exp(log_ratio))."""
    if log_ratio >= 0:
        return True
    if math.isnan(log_ratio):
        raise ValueError("the acceptance ratio is NaN; check the density and the proposal")
    return rng.random() < math.exp(log_ratio)


def log_target_ratio(log_density: LogDensity, x: Any, y: Any) -> float:
    here, there = log_density(x), log_density(y)
    if not math.isfinite(here):
        raise ValueError(f"log_density must be finite at the current state {x!r}, not {here}")
    if not there < math.inf:
        raise ValueError(f"log_density is {there} at {y!r}; return -inf off the support")
    return there - here


def require_positive(name: str, value: float) -> None:
    if not 0 < value < math.inf:
        raise ValueError(f"{name} must be positive and finite, not {value}")


def require_order(order: str) -> None:
    if order not in ("fixed", "random"):
        raise ValueError(f"order must be 'fixed' or 'random', not {order!r}")
