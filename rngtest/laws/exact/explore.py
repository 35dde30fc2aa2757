"""Joins the tree walk and the stand-in generator."""

from collections.abc import Callable, Hashable
from fractions import Fraction

import numpy as np

from rngtest.laws.exact.stand_in import StandIn
from rngtest.laws.exact.tree import Explored, Walker


def explore(
    draw: Callable[[np.random.Generator], Hashable],
    tolerance: float,
    max_paths: int,
    seconds: float,
    settled: Callable[[Hashable, Fraction], bool] = lambda *_: False,
) -> Explored:
    """Lower bounds on the law of ``draw(rng)``."""
    walker = Walker()
    rng = StandIn(walker)
    return walker.walk(lambda: draw(rng), tolerance, max_paths, seconds, settled)
