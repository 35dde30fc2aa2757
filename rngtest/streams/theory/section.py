"""The period and the lattice as parts of a result, for `spectral` and for `run`."""

from collections.abc import Sequence
from typing import Any

from rngtest.streams.generators.structures import Structure
from rngtest.streams.theory.dual import lattice_of
from rngtest.streams.theory.merit import Spectrum, harmonic_merit, spectra
from rngtest.streams.theory.period import Period
from rngtest.streams.theory.periods import is_quick, period_of

DEFAULT_DIMS = range(2, 9)
DEFAULT_MIN_MERIT = 0.1

Tables = dict[str, list[dict[str, Any]]]


def lattice_tables(found: Sequence[Spectrum]) -> Tables:
    """The figures, and the bases from which a report draws the lattices."""
    return {
        "lattice": [
            {
                "d": each.d,
                "nu_squared": each.nu_squared,
                "merit": each.merit,
                "vector": list(each.vector),
                "distance": each.distance,
                "planes": each.planes,
            }
            for each in found
        ],
        "dual_bases": [
            {"d": each.d, "vector": list(row)}
            for each in found
            if each.d <= 3
            for row in each.basis
        ],
    }


def theory_summary(period: Period | None, found: Sequence[Spectrum]) -> dict[str, Any]:
    """The headline figures."""
    merits = {each.d: each.merit for each in found}
    summary = {
        "min_merit": min(merits.values(), default=None),
        "harmonic_merit": harmonic_merit(merits) if merits else None,
    }
    if period is None:
        return summary
    return {
        "period": period.length,
        "full_period": period.full,
        "period_proved": period.proved,
    } | summary


def theory_section(structure: Structure) -> tuple[dict[str, Any], Tables]:
    """What a run adds for a generator with a lattice. It leaves out a period that takes time."""
    lattice = lattice_of(structure)
    if lattice is None or lattice.order >= DEFAULT_DIMS[-1]:
        return {}, {}
    found = spectra(lattice, DEFAULT_DIMS, range(DEFAULT_DIMS[-1]))
    period = period_of(structure) if is_quick(structure) else None
    return theory_summary(period, found), lattice_tables(found)
