"""Additive control variates, with coefficients fitted by least squares."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ._estimate import Estimate, student
from ._inputs import series
from ._variance import deviation


def control_variates(
    values: ArrayLike, controls: ArrayLike, means: ArrayLike, *, level: float = 0.95
) -> Estimate:
    """The mean of `values`, corrected by `controls` of shape (n,) or (n, k) with known `means`.

    It is the intercept of a regression. Fitting the coefficients leaves a bias of order 1/n.
    """
    y = series(values, "values")
    n = len(y)
    columns = np.atleast_2d(np.asarray(controls).T)
    x = np.column_stack([series(column, "controls", n) for column in columns])
    known = np.atleast_1d(np.asarray(means, dtype=np.float64))
    if known.shape != x.shape[1:] or not np.isfinite(known).all():
        raise ValueError(f"means must hold a finite number for each of {x.shape[1]} controls")
    varying = np.ptp(x, axis=0) > 0
    x = (x - known)[:, varying] / np.ptp(x, axis=0)[varying]
    offset = x.mean(axis=0)
    centred = x - offset
    slopes, _, rank, _ = np.linalg.lstsq(centred, y - y.mean(), rcond=1e-10)
    freedom = n - 1 - int(rank)
    if freedom < 1:
        raise ValueError(f"{rank} controls need more than {n} values")
    leverage = 1 / n + np.sum((offset @ np.linalg.pinv(centred, 1e-10)) ** 2)
    error = deviation(y - centred @ slopes) * math.sqrt(leverage * (n - 1) / freedom)
    return student(float(y.mean() - offset @ slopes), error, level, n, freedom)
