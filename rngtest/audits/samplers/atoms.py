"""What steps by a density cannot see: draws that pile up on a border, or on single values.

A density that is smooth across a window has few of the window's draws within a hundredth of it.
So each test holds the draws within rounding against those in a window a hundred times as wide.
"""

import math

import numpy as np

from rngtest.audits.samplers.base import Finding, Rounding, rounding_of
from rngtest.audits.samplers.moves import Walk, room
from rngtest.audits.targets.spaces import Space
from rngtest.compiled import Array
from rngtest.laws.combine import bonferroni
from rngtest.laws.tails import binomial_upper
from rngtest.reading.samples import Printed
from rngtest.streams.checks.base import Evidence

_WINDOW = 100
_MOST_SHARE = 0.25  # of a window's draws: far more than a density without a pole allows
_PROBED, _KEPT, _KEPT_NUMBERS = 128, 8192, 1 << 21


class Border:
    """Arrays have the axes (draw, part, coordinate)."""

    def __init__(self, space: Space, rounding: Rounding, walk: Walk, pilot: Array) -> None:
        self._space, self._rounding, self._walk = space, rounding, walk
        rooms = room(space, pilot, rounding)
        self._inner = pilot[rooms.argmax(axis=0), np.arange(pilot.shape[1])]
        self._edge = 3 * rounding.relative
        self._inward = np.clip(2 * self._edge / rooms.max(axis=0), 1e-30, 1 / _WINDOW)[:, None]
        self._counts = np.zeros((3, pilot.shape[1]), np.int64)  # on it, near it, all
        self._pole = np.zeros(pilot.shape[1], np.bool_)

    def add(self, x: Array) -> None:
        """Count the draws, and see whether the density rises towards those on the border."""
        rooms = room(self._space, x, self._rounding)
        on = rooms <= self._edge
        self._counts += np.array([on, rooms <= _WINDOW * self._edge, on | True]).sum(axis=1)
        rows = np.flatnonzero((on & ~self._pole).any(axis=1))[:_PROBED]
        if len(rows):
            x, on = x[rows], on[rows]
            there, near, far = (
                self._walk.raw_density(x + t * self._inward * (self._inner - x))
                for t in (0, 1, _WINDOW)
            )
            flat = np.fmax(there, near) - far < math.log(_WINDOW) / 4
            self._pole |= (on & ~(flat & np.isfinite(far))).any(axis=0)

    def evidence(self) -> Evidence:
        """Only where the window leaves some draws out: in many dimensions it may hold all."""
        on, near, count = self._counts
        on = on * (~self._pole & (near <= 0.99 * count))
        log_p = [binomial_upper(int(k), int(n), _MOST_SHARE) for k, n in zip(on, near, strict=True)]
        i = int(np.argmin(log_p))
        finding = "every draw is a number within the support"
        if log_p[i] < -3:
            whose = f" of member {i}" * (len(on) > 1)
            finding = f"{on[i] / count[i]:.3%} of the draws{whose} lie on the border of the support"
        meaning = "The density has no such mass there. Look for clipping in place of rejection."
        return Finding(int(on[i]), bonferroni(log_p[i], len(on)), finding, meaning, specific=True)


class Ties:
    """Among the first draws, for each entry. Values may have passed through float32."""

    def __init__(self, rounding: Rounding, size: int) -> None:
        self._rounding = rounding.widest(rounding_of("float32", Printed()))
        self._kept, self._most = np.empty((0, size)), min(_KEPT, _KEPT_NUMBERS // size)

    def add(self, rows: Array) -> None:
        """Draws that are away from every border."""
        if len(self._kept) < self._most:
            self._kept = np.concatenate([self._kept, rows[: self._most - len(self._kept)]])

    def evidence(self, names: list[str]) -> Evidence | None:
        """None if the values are too coarse to tell."""
        if len(self._kept) < _WINDOW:
            return None
        x = np.sort(self._kept, axis=0)
        scale = x[-len(x) // 4] - x[len(x) // 4]
        window = _WINDOW * self._rounding.slack(np.abs(x[1:]) + scale)
        gaps, fine = np.diff(x, axis=0), window < scale / 100
        if not fine.any():
            return None
        tied, near = ((fine & each).sum(axis=0) for each in (gaps == 0, gaps <= window))
        log_p = [
            binomial_upper(int(k), int(n), _MOST_SHARE) for k, n in zip(tied, near, strict=True)
        ]
        i = int(np.argmin(log_p))
        finding = f"in {names[i]}, {tied[i]:,} of {len(x):,} draws repeat an earlier value"
        return Evidence(int(tied[i]), bonferroni(log_p[i], len(log_p)), finding)
