"""Dependence between nearby draws, in value, in size, and in any pair of bands.

For scores a and b, the product over t of exp(c a(x[t]) b(x[t - lag])) / M(c b(x[t - lag])) is a
supermartingale, where M is the moment generating function of a. Its inverse is a p-value for each
c that is chosen in advance. That needs the target's law.

The pair patterns do not: in a table of disjoint pairs, given its margins, the count in any block
is hypergeometric whatever the law of the draws.
"""

import math

import numpy as np

from rngtest.audits.samplers.base import Findings
from rngtest.audits.samplers.moments import log_mgf, normal_scores
from rngtest.audits.samplers.tally import BANDS, LAGS, Tally
from rngtest.compiled import Array
from rngtest.laws.combine import bonferroni
from rngtest.laws.tails import hypergeometric_two_sided
from rngtest.streams.checks.base import Evidence, strongest

CHECKS = ("serial-correlation", "size-dependence", "pair-pattern", "long-lags")
# Each c is best for a deviation of this many standard errors.
_AIMS = np.array([3.0, 6.5, 20.0, -3.0, -6.5, -20.0])


def correlation_findings(tally: Tally, mass: Array, slack: Array) -> Findings:
    """`slack` belongs to the boundaries between cells."""
    used = np.unique(tally.band_of)
    chance = np.bincount(tally.band_of, mass, BANDS)[used]
    blur = slack[np.flatnonzero(np.diff(tally.band_of))]
    tables = [tally.pairs[0] + tally.pairs[1], *tally.pairs[2:]]
    value = normal_scores(chance)
    found: Findings = {}
    for name, what, raw in (
        ("serial-correlation", "values", value),
        ("size-dependence", "sizes", np.abs(value)),
    ):
        centred = raw - raw @ chance
        deviation = math.sqrt(centred**2 @ chance)
        if deviation < 1e-6 or tally.n <= 2 * LAGS:
            found[name] = "the target leaves it no room to vary"
            continue
        score, parts = centred / deviation, []
        for lag, table in enumerate((each[np.ix_(used, used)] for each in tables), 1):
            total, pairs = float(score @ table @ score), int(table.sum())
            # A wrong marginal law also moves the total. Counting only what remains about the
            # draws' own means keeps that from reading as dependence, and can only raise p.
            own = (
                total - float(score @ table.sum(axis=1)) * float(table.sum(axis=0) @ score) / pairs
            )
            counted = float(np.clip(own, min(total, 0), max(total, 0)))
            log_p = min(
                float(table.sum(axis=1) @ log_mgf(c * np.outer(score, score), chance, blur))
                - (c * counted if c * total > 0 else c * total)
                for c in _AIMS / math.sqrt(pairs)
            )
            finding = f"the {what} of draws {lag} apart have a correlation of {own / pairs:+.3g}"
            parts.append(Evidence(own / pairs, bonferroni(log_p, len(_AIMS)), finding))
        found[name] = strongest(parts)
    return found


def _blocks() -> tuple[list[str], Array]:
    """Sets of bands: each alone, each lower and upper end, and both ends together."""
    band, half = np.arange(BANDS), BANDS // 2
    sets = {f"in band {i + 1} of {BANDS}": band == i for i in range(BANDS)}
    for count in (2, 4, half):
        sets[f"in the lowest {count} of {BANDS} bands"] = band < count
        sets[f"in the highest {count} of {BANDS} bands"] = band >= BANDS - count
        if count < half:
            sets[f"in the outer {2 * count} of {BANDS} bands"] = (
                np.abs(band - half + 0.5) > half - count
            )
    return list(sets), np.array(list(sets.values()), np.int64)


def pattern_findings(tally: Tally) -> Findings:
    """The checks of independence that need no law."""
    found: Findings = {"pair-pattern": _pair_pattern(tally)}
    if tally.far:
        value = normal_scores(tally.band_mass)
        found["long-lags"] = tally.far.evidence({"values": value, "sizes": np.abs(value)})
    return found


def _pair_pattern(tally: Tally) -> Evidence | str:
    """The block of neighbouring pairs that is furthest from independence."""
    names, sets = _blocks()
    parts = []
    for table, place in ((tally.pairs[1], "even"), (tally.pairs[0], "odd")):
        if not (pairs := int(table.sum())):
            return "needs 3 draws"
        both, first, second = (
            sets @ table @ sets.T,
            sets @ table.sum(axis=1),
            sets @ table.sum(axis=0),
        )
        expected = np.outer(first / pairs, second)
        variance = expected * np.outer(1 - first / pairs, 1 - second / pairs)
        excess = np.abs(both - expected)
        i, j = np.unravel_index((excess**2 / (variance + excess / 3 + 1e-9)).argmax(), both.shape)
        log_p = hypergeometric_two_sided(int(both[i, j]), pairs, int(first[i]), int(second[j]))
        finding = (
            f"a draw {names[i]} at an {place} place is followed by one {names[j]} "
            f"{both[i, j]:,} times, where {expected[i, j]:,.1f} are expected"
        )
        parts.append(
            Evidence(float(both[i, j] - expected[i, j]), bonferroni(log_p, both.size), finding)
        )
    return strongest(parts)
