"""The pictures in a report, chosen by the tables that a result has."""

from collections.abc import Callable

from rngtest_reports import Document
from rngtest_reports.figures import (
    chains,
    diagnostics,
    entropy,
    evidence,
    fit,
    kernels,
    lattice,
    points,
    simulations,
    surveys,
)
from rngtest_reports.figures.picture import Picture

_DRAWINGS: tuple[Callable[[Document], Picture | None], ...] = (
    surveys.trust,
    entropy.estimators,
    entropy.histogram,
    entropy.correlations,
    entropy.along,
    fit.sweep,
    fit.outcomes,
    fit.quantiles,
    fit.difference,
    fit.tails,
    kernels.ranks,
    kernels.shift,
    diagnostics.traces,
    diagnostics.chain_ranks,
    diagnostics.autocorrelations,
    diagnostics.windows,
    chains.convergence,
    chains.stationary,
    chains.law,
    chains.paths,
    chains.coalescence,
    simulations.scores,
    simulations.arcsine,
    simulations.ising_energy,
    simulations.ising_heat,
    points.triples,
    evidence.against_bytes,
    evidence.p_values,
    evidence.bit_map,
    points.pairs,
    lattice.pairs_lattice,
    lattice.triples_lattice,
    lattice.merits,
)


def figures(document: Document) -> list[Picture]:
    """Every picture for which the document has enough data to say something."""
    pictures = []
    for draw in _DRAWINGS:
        try:
            picture = draw(document)
        except (LookupError, StopIteration, TypeError, ValueError, ArithmeticError) as error:
            # An edited or foreign table costs its picture, not the report.
            title = draw.__name__.replace("_", " ").capitalize()
            picture = Picture(title, f"Not drawn: its table cannot be used ({error!r}).", "")
        if picture:
            pictures.append(picture)
    return pictures
