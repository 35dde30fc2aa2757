"""The reference samplers by name, each with the law that it claims to draw from.

A target is a SciPy distribution, a dict from outcome to probability, or one of the strings
"permutation(n=5)", "permutation(n=10, k=3)", "subset(n=10, k=3)" and "ball(d=3)". Items count
from 0. A Markov kernel comes with a function that draws exactly from its target.
"""

from ._entry import Entry
from .direct import _entries as _direct
from .mcmc import _entries as _mcmc
from .mcmc._entry import KernelEntry
from .perfect import _entries as _perfect

__all__ = ["KERNELS", "SAMPLERS", "Entry", "KernelEntry"]

SAMPLERS: dict[str, Entry] = {
    **_direct.ENTRIES,
    **_perfect.ENTRIES,
}

KERNELS: dict[str, KernelEntry] = dict(_mcmc.ENTRIES)
