"""The table from which a report draws its Q-Q, difference and tail plots."""

import numpy as np

from rngtest.audits.samplers.base import Tables
from rngtest.audits.samplers.partition import Partition
from rngtest.compiled import Array

_MOST_ROWS = 1500


def fit_table(partition: Partition, counts: Array) -> Tables:
    """At each edge `x`: the target's two tails, the draws in each, and what rounding allows."""
    n, running = int(counts.sum()), counts.cumsum()[:-1]
    below, above = partition.below[1:-1], partition.above[1:-1]
    wanted = np.flatnonzero((np.minimum(below, above) > 0.01 / n) | ((running > 0) & (running < n)))
    slack = np.maximum(partition.less, partition.more)[1:-1]
    rows = [
        {
            "x": partition.edges[i].item(),
            "target_below": float(below[i]),
            "target_above": float(above[i]),
            "draws_below": int(running[i]),
            "draws_above": n - int(running[i]),
            "slack": float(slack[i]),
        }
        for i in wanted[:: -(-len(wanted) // _MOST_ROWS) or 1]
    ]
    return {"fit": rows}
