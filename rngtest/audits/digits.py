"""Residues and low bits of integer draws, which a fit on wide cells cannot see.

Where the mass function changes slowly, each residue modulo m has probability 1/m, give or take the
total rise and fall of that function; for bit j, 2^j times as much.
"""

import numpy as np

from rngtest.audits.base import Findings, Rounding
from rngtest.audits.intervals import binomial_between, furthest
from rngtest.audits.partition import Partition
from rngtest.checks.base import Evidence
from rngtest.checks.frequency import BitFrequency
from rngtest.checks.views import View
from rngtest.compiled import Array
from rngtest.laws.combine import bonferroni
from rngtest.targets.kinds import Scalar

_MODULI = (2, 3, 4, 5, 7, 8, 10, 16, 32, 64)
_COMMON = 6720  # a multiple of them all


def is_smooth(law: Scalar, partition: Partition) -> bool:
    """Whether neighbouring integers in a wide cell have nearly the same probability."""
    widths = np.diff(partition.edges)
    wide = np.flatnonzero((widths >= 16) & (partition.mass[1:-1] > 1e-9 * widths))
    if law.exact_integers or not len(wide):
        return True
    points = partition.edges[wide[:: max(len(wide) // 8, 1)], None] + np.arange(17)
    mass = -np.diff(law.tails(points)[1])
    return bool((np.abs(np.diff(mass)) <= 0.1 * mass[:, 1:] + 1e-14).all())


class Digits:
    """Counts only the draws in cells that hold several values, all of which the type can hold."""

    def __init__(self, partition: Partition, rounding: Rounding) -> None:
        widths = np.diff(partition.edges).astype(np.uint64).astype(np.float64)
        exact = (
            np.maximum(np.abs(partition.edges[:-1]), np.abs(partition.edges[1:])) * rounding.step
            < 1
        )
        self._counted = np.concatenate([[False], (widths > 1) & exact, [False]])
        heights = np.where(self._counted, partition.mass / np.concatenate([[1], widths, [1]]), 0)
        total = partition.mass[self._counted].sum()
        # Twice the variation of the cells' averages allows for that within them.
        self._variation = (
            2 * np.abs(np.diff(heights)).sum() / total + 8 * 2.0**-53 if total > 1e-4 else 1.0
        )
        self._residues = np.zeros(_COMMON, np.int64)
        self._bits = BitFrequency(View().of(64))

    def update(self, values: Array, cells: Array) -> None:
        """Count the next draws."""
        if self._variation < 0.25:
            values = values[self._counted[cells]]
            self._residues += np.bincount(values % _COMMON, minlength=_COMMON)
            self._bits.update(values.view(np.uint64))

    def findings(self) -> Findings:
        """The worst residue, and the worst bit."""
        n = self._bits.words
        if not n:
            return dict.fromkeys(
                ("residues", "low-bits"), "the target is so narrow that the fit sees single values"
            )
        classes = [(m, r) for m in _MODULI for r in range(m == 2, m)]
        counts = np.array([self._residues[r::m].sum() for m, r in classes])
        chance = np.array([1 / m for m, _ in classes])
        # Parity comes first: it is the simplest account of the same fault.
        i, log_p = self._weigh(counts, chance, np.full(len(chance), self._variation))
        m, r = classes[i]
        what = "odd" if m == 2 else f"{r} modulo {m}"
        residues = Evidence(
            counts[i] / n,
            log_p,
            f"{counts[i] / n:.4%} of the draws are {what}, where {1 / m:.4%} are expected",
        )
        slack = self._variation * 2.0 ** np.arange(63)
        usable = slack < 0.5
        bit, log_p = self._weigh(
            self._bits.ones[:63][usable], np.full(usable.sum(), 0.5), slack[usable]
        )
        share = self._bits.ones[bit] / n
        return {
            "residues": residues,
            "low-bits": Evidence(share, log_p, f"bit {bit} is 1 in {share:.4%} of the draws"),
        }

    def _weigh(self, counts: Array, chance: Array, slack: Array) -> tuple[int, float]:
        n, least, most = self._bits.words, (chance - slack).clip(0), (chance + slack).clip(0, 1)

        def log_p(i: int) -> float:
            return bonferroni(binomial_between(int(counts[i]), n, least[i], most[i]), len(counts))

        i = 0 if log_p(0) < -100 else furthest(counts, n, least, most)
        return i, log_p(i)
