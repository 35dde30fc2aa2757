"""Monte Carlo estimators, each of which returns an `Estimate` with a standard error.

Most take `values`, the function of interest at each draw, and leave the drawing to the caller.
`level` is the nominal coverage of the interval. Bad input raises `ValueError`.

Examples
--------
>>> import numpy as np
>>> x = np.random.default_rng(1).normal(5, 1, 10_000)
>>> tail = importance(x > 5, 12.5 - 5 * x)  # P(Z > 5), from draws of N(5, 1)
>>> tail.low < 2.8665e-7 < tail.high
True
"""

from ._antithetic import antithetic
from ._bootstrap import bootstrap
from ._bound import variance_bound
from ._control import control_variates
from ._crude import crude
from ._estimate import Estimate
from ._family import importance_family
from ._halton import halton, halton_points
from ._importance import importance
from ._mixture import mixture_log_density
from ._quantile import quantile
from ._ratio import ratio_control
from ._sample_size import sample_size

__all__ = [
    "Estimate",
    "antithetic",
    "bootstrap",
    "control_variates",
    "crude",
    "halton",
    "halton_points",
    "importance",
    "importance_family",
    "mixture_log_density",
    "quantile",
    "ratio_control",
    "sample_size",
    "variance_bound",
]
