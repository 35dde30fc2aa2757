"""The number of draws that a given relative error needs."""

import math

from scipy import special

from ._estimate import each_tail


def sample_size(
    relative_error: float, mean: float, variance: float | None = None, *, level: float = 0.95
) -> int:
    """Draws after which the normal interval's half-width is `relative_error` times `mean`.

    `variance` is that of one term. Without it, `mean` is the probability of an event.
    """
    if variance is None:
        if not 0 < mean < 1:
            raise ValueError(f"without a variance, mean must be a probability, not {mean}")
        variance = mean * (1 - mean)
    if not (relative_error > 0 and 0 < abs(mean) < math.inf and 0 <= variance < math.inf):
        raise ValueError("need relative_error > 0, a finite mean other than 0, and variance >= 0")
    z = float(special.ndtri(each_tail(level)))
    return max(1, math.ceil((z * math.sqrt(variance) / mean / relative_error) ** 2))
