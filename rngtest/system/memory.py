"""How the C library hands out memory."""

import numpy as np


def reuse_scratch_memory() -> None:
    """Having freed one large block, glibc keeps smaller ones for reuse.

    Otherwise it gets each scratch array from the system afresh, which takes up to a third of a run.
    """
    np.empty(30 << 20, np.uint8)
