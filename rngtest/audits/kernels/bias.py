"""How far a kernel's stationary law could be from its target.

The mean change of a bounded score within the audited steps has an exact confidence bound. If the
steps undo a share f of any departure from the stationary law, the bias is that change over f.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from rngtest.audits.kernels.tally import CLIP, GROUPS, LAST, MIDDLE, START, Tally
from rngtest.compiled import Array

_STAKES = (0.9 / 2.0 ** np.arange(14))[:, None, None]
_RANGES = np.array([[2 * CLIP], [CLIP**2]])  # of a change in location, and in spread
_LEAST_SD = 0.4  # of the scores of a quantity that nearly always has one value
_LEAST_VARIATION = 100  # summed over the runs, below which mixing cannot be measured
_LEAST_SLOW_SHARE = 0.05
_WIDER = 1 + np.geomspace(1e-6, 100, 2000)


def _clipped_variance(sd: Array) -> Array:
    """Of a normal variable, against that of a standard one."""
    edge = (CLIP / np.append(1, sd)) ** 2
    variance = special.chdtr(3, edge) / edge + special.chdtrc(1, edge)
    return np.asarray(variance[1:] / variance[0])


_GROWTH = _clipped_variance(_WIDER) - 1


@dataclass(frozen=True)
class Bound:
    """`value` may be infinite. It is set by the quantity `worst`, which `forgets` that share.

    The runs must grow `needed` times to reach the goal. The bias is at `least` so much. Quantities
    that vary among exact draws and never change are `kept`. If `late`, the share is that of a slow
    part, which longer runs measure far better.
    """

    value: float
    worst: int
    forgets: float
    needed: float
    least: float
    kept: bool
    late: bool


class Changes:
    """From start to end. Arrays have a row for the location and one for the spread.

    For changes x >= -1 and a stake s < 1, the product of (1 + s x) / exp(s E x) over the runs has a
    mean of at most 1, wherever they stop. If no |s x| exceeds m, then log(1 + s x) is at least
    s x - c (s x / m)^2, with c = -log(1 - m) - m (Fan, Grama and Liu 2015), so sums suffice.
    """

    def __init__(self, tally: Tally) -> None:
        values, _, gaps = tally.sums.sum(axis=0) / tally.runs
        self.runs, self.mean, self.square = tally.runs, values[LAST] - values[START], gaps[LAST]
        most = (_STAKES * tally.widest / _RANGES).clip(1e-4)
        self._costs = (-np.log1p(-most) - most) * (_STAKES / most / _RANGES) ** 2 * self.square
        variance = values[START, 1] - values[START, 0] ** 2
        self.units = np.array([np.sqrt(variance.clip(_LEAST_SD**2)), values[START, 1]])
        self.units[1] = self.units[1].clip(_LEAST_SD**2)

    def log_p(self, tolerance: float) -> Array:
        """That the change is within what a bias of `tolerance` standard deviations explains."""
        allowed = np.array([[tolerance], [2 * tolerance * (1 + tolerance)]]) * self.units
        gain = (np.abs(self.mean) - allowed) / _RANGES
        wealth = self.runs * (_STAKES * gain - self._costs)
        return np.asarray(math.log(2 * len(_STAKES)) - special.logsumexp(wealth, axis=0))

    def margin(self, alpha: float, times: float = 1) -> Array:
        """By which the true change may exceed the mean, on a side that is fixed beforehand."""
        price = math.log(len(_STAKES) / alpha) / (self.runs * times)
        return np.asarray(_RANGES * ((self._costs + price) / _STAKES).min(0))


def _correlations(sums: Array, runs: Array) -> tuple[Array, Array]:
    """Of the middle and of the last state with the start, for each set of sums."""
    values, squares, gaps = np.moveaxis(sums / runs[:, None, None, None, None], 1, 0)
    variances = squares - values**2
    moves = gaps - (values - values[:, :1]) ** 2
    rho = 1 - moves / (variances + variances[:, :1]).clip(1e-300)
    return rho[:, MIDDLE], rho[:, LAST]


def _forgetting(tally: Tally, steps: int, counted: Array) -> Array:
    """The least share of a departure that the steps undo: on the whole, and of a slow part.

    The errors are the jackknife's.
    """
    total = tally.sums.sum(axis=0, keepdims=True)
    middle, last = _correlations(
        np.concatenate([total, total - tally.sums]), tally.runs - np.append(0, tally.sizes)
    )

    def lowered(x: Array, errors: float) -> Array:
        return np.asarray(x[0] - errors * x[1:].std(axis=0) * math.sqrt(GROUPS - 1))

    def fading(errors: float) -> Array:
        lost = lowered(middle - last, errors).clip(0)
        return np.asarray(1 - (last[0] / (last[0] + lost)).clip(0) ** (steps / (steps - half)))

    forgets, half = lowered(1 - last, 2), steps // 2
    if not half:
        return np.array([forgets, forgets])
    # What is left after half the steps may fade more slowly than the rest did. If another quantity
    # is as slow throughout, it shows that part better, and has its own bound.
    slower = lowered(last - np.abs(middle) ** (steps / half), 5) > 0
    hidden = slower & (last[0] > _LEAST_SLOW_SHARE) & (fading(-3) < forgets[counted].min(initial=1))
    return np.array([forgets, np.where(hidden, fading(3), 1)])


def _in_deviations(up: Array, down: Array, forgets: Array) -> Array:
    """For each quantity, from the most that its location and its spread may rise and fall."""
    location = np.maximum(up[0], down[0]) / forgets[0] / 0.99  # clipping hides a little
    fall = down[1].clip(0) / forgets[1]
    narrower = np.where(fall < 0.97, 1 - np.sqrt(1 - fall / 0.97), fall / 0.97)
    # Steps of a given size take longer to cross a wider law.
    low, high = np.zeros(len(location), int), np.full(len(location), len(_WIDER))
    while (low < high).any():
        i = np.minimum((low + high) // 2, len(_WIDER) - 1)
        short = _GROWTH[i] * (1 - (1 - forgets[1]) ** (_WIDER[i] ** -2)) < up[1]
        enough = ~short | (_WIDER[i] > 2)  # further out the rise need not grow with the width
        low, high = np.where(enough, low, np.minimum(i + 1, high)), np.where(enough, i, high)
    wider = _WIDER[np.minimum(low, len(_WIDER) - 1)] - 1
    return np.array([location, np.maximum(narrower, wider)])


def bias_bound(tally: Tally, steps: int, alpha: float, goal: float) -> Bound:
    """The largest bias is that of one quantity on one side, so `alpha` need not be shared out."""
    changes = Changes(tally)
    values, squares, gaps = tally.sums.sum(axis=0)
    varies = squares[START] - values[START] ** 2 / tally.runs >= _LEAST_VARIATION
    moves = gaps[MIDDLE] + gaps[LAST] > 0
    kept, counted = bool((varies & ~moves)[0].any()), varies & moves
    # What a kernel keeps for good, as one block of a Gibbs sweep does, is no slow part.
    overall, late = _forgetting(tally, steps, counted)
    forgets = np.where(counted, overall if kept else np.fmin(overall, late), 1).clip(0, 1)

    def bounds(mean: Array, margin: Array) -> Array:
        up, down = ((margin + sign * mean) / changes.units for sign in (1, -1))
        return np.where(counted, _in_deviations(up, down, forgets), 0)

    margin = changes.margin(alpha)
    found = bounds(changes.mean, margin)
    side, worst = np.unravel_index(found.argmax(), found.shape)
    value = float(found.max()) if counted.any() else math.inf

    def expected(times: float) -> float:
        chance = 3 * np.sqrt(changes.square / (tally.runs * times))
        return float(bounds(0 * chance, changes.margin(alpha, times) + chance).max())

    factors = 2 ** np.arange(1, 40, 0.5) if value >= goal and forgets.min() > 0 else ()
    needed = next((float(times) for times in factors if expected(times) < goal), math.inf)
    sure = (np.abs(changes.mean) - margin).clip(0) / changes.units / [[1], [2]]
    least = float(np.where(counted & (overall > 0), sure / overall, 0).max())
    share = float(forgets[side, worst])
    return Bound(value, int(worst), share, needed, least, kept, share < overall[side, worst] / 4)
