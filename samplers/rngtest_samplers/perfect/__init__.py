"""Perfect samplers: independent draws from exactly the stationary law of a Markov chain.

Each function returns a ``sampler(rng, size)``. Its `look_backs` is a `collections.Counter` of the
steps that each draw so far needed. A draw that needs over `max_steps` raises `CoalescenceError`.

A chain is given by ``update(x, u)``, the state after `x`, and by `noise`, the law of `u`: None for
uniform on [0, 1), an integer k for uniform on ``range(k)``, or a function ``noise(rng)``. With
listed `states` and an integer `noise`, the update is tabulated and runs in compiled code, and the
sampler's `matrix` holds the transition probabilities as fractions.

Examples
--------
>>> import numpy as np
>>> urn = cftp(lambda x, u: min(x + 1, 3) if u else max(x - 1, 0), range(4), noise=2)
>>> urn(np.random.default_rng(1), 5).shape
(5,)
"""

from ._cftp import cftp
from ._fill import fill
from ._ising import ising
from ._matrix import cftp_matrix
from ._read_once import read_once_cftp
from ._sampler import CoalescenceError
from ._sandwich import antimonotone_cftp, monotone_cftp

__all__ = [
    "CoalescenceError",
    "antimonotone_cftp",
    "cftp",
    "cftp_matrix",
    "fill",
    "ising",
    "monotone_cftp",
    "read_once_cftp",
]
