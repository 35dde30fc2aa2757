"""The reference samplers by name, each with the law that it claims to draw from.

A target is a SciPy distribution, a dict from outcome to probability, or one of the strings
"permutation(n=5)", "permutation(n=10, k=3)", "subset(n=10, k=3)" and "ball(d=3)". Items count
from 0.
"""

from ._entry import Entry
from .direct import _entries as _direct
from .perfect import _entries as _perfect

__all__ = ["SAMPLERS", "Entry"]

SAMPLERS: dict[str, Entry] = {
    **_direct.ENTRIES,
    **_perfect.ENTRIES,
}
