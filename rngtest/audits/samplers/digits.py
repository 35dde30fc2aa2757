"""Residues and low bits of integer draws, which a fit on wide cells cannot see.

Where the mass function changes slowly, each residue modulo m has probability 1/m, give or take the
total rise and fall of that function; for bit j, 2^j times as much.
"""

import numpy as np

from rngtest.audits.samplers.base import Finding, Findings, Rounding
from rngtest.audits.samplers.intervals import binomial_between, furthest
from rngtest.audits.samplers.partition import Partition
from rngtest.compiled import Array
from rngtest.laws.combine import bonferroni
from rngtest.streams.checks.base import Evidence, strongest
from rngtest.streams.checks.frequency import BitFrequency
from rngtest.streams.checks.views import View

_MODULI = (2, 3, 4, 5, 7, 8, 10, 16, 32, 64)
_COMMON = 6720  # a multiple of them all
CLASSES = [(m, r) for m in _MODULI for r in range(m == 2, m)]
_LARGE = (8, 16, 24, 32)  # powers of two
_LEAST_MASS = 1e-4
_FLOAT_PATH = (
    "The last digits are not random. That happens when an integer passes through a float that is "
    "too short to hold it."
)


class DigitCounts:
    """How many integers lie in each of `CLASSES`, and how many have each bit set."""

    def __init__(self) -> None:
        self._residues = np.zeros(_COMMON, np.int64)
        self.bits = BitFrequency(View().of(64))

    def add(self, values: Array) -> None:
        """Count the next int64 values."""
        self._residues += np.bincount(values % _COMMON, minlength=_COMMON)
        self.bits.update(np.require(values, requirements=["C", "W"]).view(np.uint64))

    def classes(self) -> Array:
        """The count in each class."""
        return np.array([self._residues[r::m].sum() for m, r in CLASSES])


def class_name(index: int) -> str:
    """Such as "odd" or "3 modulo 8"."""
    m, r = CLASSES[index]
    return "odd" if m == 2 else f"{r} modulo {m}"


class Digits:
    """Counts only the draws in cells that hold several values, all of which the type can hold.

    The steep head of a wide law would hide a fault in its large values, so those are also counted
    by themselves, as far out as a uniform number can reach every integer.
    """

    def __init__(self, partition: Partition, rounding: Rounding) -> None:
        edges, mass = partition.edges, partition.mass
        widths = np.pad(np.diff(edges).astype(np.uint64).astype(np.float64), 1, constant_values=1)
        exact, sizes = rounding.holds_integers(edges), np.abs(edges.astype(np.float64))
        counted = (widths > 1) & np.pad(exact[:-1] & exact[1:], 1)
        self._regions = [_Region(counted, mass, widths, 0.0, "draws")]
        self._large = bool(mass[np.pad(sizes > 2**24, (1, 0))].sum() > _LEAST_MASS)
        step, last = max(rounding.step, 2.0**-53), mass[counted].sum()
        nearest = np.pad(np.minimum(sizes[:-1], sizes[1:]), 1)
        for power in _LARGE:
            large = counted & (nearest >= 2.0**power) & (mass > 512 * step * widths)
            if _LEAST_MASS < (total := mass[large].sum()) < last / 2:
                coarseness = 4 * step * widths[large].sum() / total
                name = f"draws counted beyond 2^{power}"
                self._regions.append(_Region(large, mass, widths, coarseness, name))
                last = total

    def update(self, values: Array, cells: Array) -> None:
        """Count the next draws."""
        for region in self._regions:
            region.update(values, cells)

    def allow_for(self, cells: Array, roughness: Array) -> None:
        """Take the rise and fall that the target shows at some draws, where that is more."""
        for region in self._regions:
            region.allow_for(cells, roughness)

    def findings(self) -> Findings:
        """The worst residue, and the worst bit."""
        found = [each for region in self._regions if (each := region.findings(self._large))]
        return {
            check: strongest([each[check] for each in found])
            if found
            else "the target is so narrow or so uneven that digits tell nothing"
            for check in ("residues", "low-bits")
        }


class _Region:
    """The digits of the draws in some cells. `coarseness` adds to the error of every share."""

    def __init__(
        self, counted: Array, mass: Array, widths: Array, coarseness: float, name: str
    ) -> None:
        self._counted, self._name, self._counts = counted, name, DigitCounts()
        self._bits = self._counts.bits
        heights, total = np.where(counted, mass / widths, 0), mass[counted].sum()
        # Twice the variation of the cells' averages allows for that within them.
        self._variation = (
            2 * np.abs(np.diff(heights)).sum() / total + 8 * 2.0**-53 + coarseness
            if total > _LEAST_MASS
            else 1.0
        )

    def update(self, values: Array, cells: Array) -> None:
        """Count the next draws."""
        if self._variation < 0.25:
            self._counts.add(values[self._counted[cells]])

    def allow_for(self, cells: Array, roughness: Array) -> None:
        if len(own := roughness[self._counted[cells]]):
            self._variation = max(self._variation, 2 * float(own.mean()))

    def findings(self, large: bool) -> dict[str, Evidence]:
        """The worst residue, and the worst bit. `large` values may not fit into a float."""
        n = self._bits.words
        if not n or self._variation >= 0.25:
            return {}
        counts, chance = self._counts.classes(), np.array([1 / m for m, _ in CLASSES])
        # Parity comes first: it is the simplest account of the same fault.
        i, log_p = self._weigh(counts, chance, np.full(len(chance), self._variation))
        meaning = _FLOAT_PATH if large and counts[0] < 0.5 * n - 3 * n**0.5 else None
        residues = Finding(
            counts[i] / n,
            log_p,
            f"{counts[i] / n:.4%} of the {self._name} are {class_name(i)}, "
            f"where {chance[i]:.4%} are expected",
            meaning,
        )
        slack = self._variation * 2.0 ** np.arange(63)
        usable = slack < 0.5
        bit, log_p = self._weigh(
            self._bits.ones[:63][usable], np.full(usable.sum(), 0.5), slack[usable]
        )
        share = self._bits.ones[bit] / n
        return {
            "residues": residues,
            "low-bits": Finding(
                share, log_p, f"bit {bit} is 1 in {share:.4%} of the {self._name}", meaning
            ),
        }

    def _weigh(self, counts: Array, chance: Array, slack: Array) -> tuple[int, float]:
        n, least, most = self._bits.words, (chance - slack).clip(0), (chance + slack).clip(0, 1)

        def log_p(i: int) -> float:
            return bonferroni(binomial_between(int(counts[i]), n, least[i], most[i]), len(counts))

        i = 0 if log_p(0) < -100 else furthest(counts, n, least, most)
        return i, log_p(i)
