"""All estimators on the samples and on their bits, and the figure that they give (3.1.3)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from rngtest.compiled import Array
from rngtest.streams.entropy import contexts, counts, recent
from rngtest.streams.entropy.base import Estimate, Symbols
from rngtest.streams.entropy.tuples import tuple_estimates


@dataclass(frozen=True)
class Row:
    """An estimate `on` the "literal" samples or on their "bitstring", and its bits for a sample."""

    estimator: str
    on: str
    min_entropy: float
    per_sample: float
    saw: str


def _estimates(symbols: Symbols, iid: bool) -> Iterator[tuple[str, Estimate | None]]:
    yield "Most Common Value", counts.most_common_value(symbols)
    if iid:
        return
    if symbols.kinds == 2:
        yield "Collision", counts.collision(symbols)
        yield "Markov", counts.markov(symbols)
        yield "Compression", counts.compression(symbols)
    yield from zip(("t-Tuple", "LRS"), tuple_estimates(symbols), strict=True)
    yield "MultiMCW", recent.most_common_in_window(symbols)
    yield "Lag", recent.lag(symbols)
    yield "MultiMMC", contexts.multi_mmc(symbols)
    yield "LZ78Y", contexts.lz78y(symbols)


def assess(
    samples: Array, bits: int | None, *, iid: bool, tick: Callable[[], None] = lambda: None
) -> list[Row]:
    """Each sample also gives so many `bits`, the highest first, unless it has only two values.

    An estimator that lacks the data that it needs has no row.
    """
    views = [("literal", Symbols.of(samples), 1)]
    if bits and views[0][1].kinds > 2:
        string = np.unpackbits(samples[:, None], axis=1)[:, 8 - bits :].ravel()
        views.append(("bitstring", Symbols(string, np.arange(2), "bit"), bits))
    rows = []
    for on, symbols, width in views:
        for name, found in _estimates(symbols, iid):
            rows += (
                [Row(name, on, found.entropy, width * found.entropy, found.saw)] if found else []
            )
            tick()
    return rows


def lowest(rows: list[Row]) -> Row:
    """The row that sets the figure. Among equals, the simplest explains best."""
    return min(rows, key=lambda row: row.per_sample)
