"""A mixture as the proposal: it covers every law that one of its components covers."""

import numpy as np
from numpy.typing import ArrayLike

from ._inputs import Floats


def mixture_log_density(log_components: ArrayLike, shares: ArrayLike | None = None) -> Floats:
    """The log density of a mixture, from those of its components along the first axis.

    `shares` are equal by default. A normalised component's density is at most 1/share times the
    mixture's. Components with wrong constants give a mixture with other shares, which is still
    a valid proposal for a chain that is run on this very density.
    """
    logs = np.asarray(log_components, dtype=np.float64)
    if logs.ndim == 0 or len(logs) == 0 or not (logs < np.inf).all():
        raise ValueError("log_components must have a row for each component, without NaN or +inf")
    parts = np.ones(len(logs)) if shares is None else np.asarray(shares, dtype=np.float64)
    if parts.shape != logs.shape[:1] or not ((parts > 0) & (parts < np.inf)).all():
        raise ValueError(f"shares must be {len(logs)} positive numbers")
    log_shares = np.log(parts / parts.sum()).reshape(-1, *[1] * (logs.ndim - 1))
    return np.asarray(np.logaddexp.reduce(logs + log_shares, axis=0))
