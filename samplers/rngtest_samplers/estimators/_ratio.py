"""A multiplicative control variate: the ratio of two means."""

import math

from numpy.typing import ArrayLike

from ._estimate import Estimate, student
from ._inputs import series
from ._variance import deviation


def ratio_control(
    values: ArrayLike, control: ArrayLike, mean: float, *, chain: bool = False, level: float = 0.95
) -> Estimate:
    """The mean of `values`, times the known `mean` of `control` over its observed one.

    The standard error is the delta method's, and the bias is of order 1/n.
    """
    y = series(values, "values")
    n = len(y)
    r = series(control, "control", n)
    if not 0 < abs(mean) < math.inf or r.mean() == 0:
        raise ValueError("the known and observed means of control must be finite and not 0")
    ratio = y.mean() / r.mean()
    error = abs(mean / r.mean()) * deviation(y - ratio * r, chain=chain) / math.sqrt(n)
    return student(mean * ratio, error, level, n, n - 1)
