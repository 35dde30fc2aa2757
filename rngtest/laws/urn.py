"""A bound for counts of symbols that are too uneven or too even, however sparse they are.

Symbols come one at a time, each from one of several rows, which the past may choose. Under the null
law each is uniform. Let instead every row be an urn with a balls of each symbol. If a drawn ball is
returned with one more like it (Polya), counts are uneven; if it is kept, they are too even, as from
a generator that walks through a small set of states. Either likelihood ratio is a supermartingale
that depends on the counts alone, so by Markov's inequality its inverse is a p-value. For large a it
comes close to Chernoff's bound on the chi-square law, and to that of Good's statistic.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import special

# The standard scores that the urns suit best. Their ratios are averaged.
_SCORES = (4, 8, 24, 200)


def _stirling_error(x: NDArray[np.float64]) -> NDArray[np.float64]:
    small = np.minimum(x, 1e3)
    exact = special.gammaln(small) - (small - 0.5) * np.log(small) + small - math.log(math.tau) / 2
    return np.where(x < 1e3, exact, 1 / (12 * x))


def log_rising(counts: NDArray[np.int64], balls: float) -> NDArray[np.float64]:
    """The sum of log(1 + j / balls) over j below each count. `balls` may be a negative integer."""
    start, steps = (balls, counts) if balls > 0 else (1 - balls, -counts)
    end = np.maximum(start + steps, 1e-300)
    # log Gamma(end) - log Gamma(start) - steps log(start), in a form that does not cancel.
    growth = (end - 0.5) * np.log1p(np.maximum(steps / start, 1e-16 - 1)) - steps
    growth += _stirling_error(end) - _stirling_error(np.array(float(start)))
    if balls > 0:
        return np.asarray(growth)
    return np.where(counts > -balls, -np.inf, counts * math.log1p(-1 / balls) - growth)


def urn_bound(
    counts: NDArray[np.int64],
    times: NDArray[np.int64] | int,
    totals: NDArray[np.int64],
    symbols: int,
    *,
    upper: bool,
) -> float:
    """Each of `counts` stands in so many cells. The rows have these `totals`, of a fixed sum."""
    cells = len(totals) * symbols
    mean, ratios = totals.sum() / cells, []
    for score in _SCORES:
        spread = score * math.sqrt(2 / cells)
        balls = mean / spread if upper else -math.ceil(mean / math.tanh(spread))
        drawn = float((times * log_rising(counts, balls)).sum())
        if drawn > -math.inf:
            ratios.append(drawn - float(log_rising(totals, symbols * balls).sum()))
    return min(0.0, math.log(len(_SCORES)) - float(np.logaddexp.reduce([-math.inf, *ratios])))
