"""Ways to make one valid p-value from several."""

import math
from collections.abc import Callable

# Simulation confirms each limit law down to this p-value, and no further.
CONFIRMED = 1e-4


def bonferroni(log_p: float, count: float) -> float:
    """The smallest of `count` p-values, corrected. They may depend on each other."""
    return min(0.0, log_p + math.log(count))


def sidak(log_p: float, count: float) -> float:
    """The smallest of `count` independent p-values, corrected."""
    if log_p >= 0:
        return 0.0
    if log_p < -600:
        return bonferroni(log_p, count)
    log_complement = math.log1p(-math.exp(log_p)) if log_p < -1 else math.log(-math.expm1(log_p))
    return math.log(-math.expm1(count * log_complement))


def two_sided(log_lower: float, log_upper: float) -> float:
    """Twice the smaller tail."""
    return bonferroni(min(log_lower, log_upper), 2)


def guarded(log_limit: float, log_bound: Callable[[], float]) -> float:
    """A limit law's p-value inside its confirmed range, and a proven bound beyond it.

    The result is below a level t < `CONFIRMED` only if the bound is, so it is valid there
    whatever the error of the limit law. The bound is computed only when it is needed.
    """
    edge = math.log(CONFIRMED)
    if log_limit >= edge:
        return log_limit
    return min(edge, log_bound())
