"""`spectral_test`: from a user's arguments to a result."""

import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from rngtest.errors import InputError
from rngtest.notation import parse_integer, parse_integers, parse_real, parse_seconds
from rngtest.results.reproduce import reproduce
from rngtest.results.result import Result
from rngtest.running.campaigns import campaign, refuse_campaign
from rngtest.running.executors import Executor
from rngtest.streams.generators.names import choose_seed
from rngtest.streams.sources.subjects import Command
from rngtest.streams.theory import search as searching
from rngtest.streams.theory.merit import MAX_DIMENSION, spectra
from rngtest.streams.theory.section import (
    DEFAULT_DIMS,
    DEFAULT_MIN_MERIT,
    Tables,
    lattice_tables,
    theory_summary,
)
from rngtest.streams.theory.subject import (
    Subject,
    congruential_subject,
    examine,
    source_subject,
)
from rngtest.streams.theory.verdict import judge

MAX_LAG = 2**256
Number = int | str


def spectral_test(
    multiplier: Number | None = None,
    modulus: Number | None = None,
    *,
    increment: Number = 0,
    dims: Iterable[int] | str | int = DEFAULT_DIMS,
    min_merit: float | str = DEFAULT_MIN_MERIT,
    lags: Iterable[int] | str | None = None,
    generator: object = None,
    exec: str | None = None,
    seed: Number | None = None,
    max_time: float | str = 20,
    search: bool = False,
    candidates: Number = 20_000,
    top: Number = 10,
    multiplier_bits: Number | None = None,
    jobs: Number | None = None,
    scheduler: str | None = None,
    tasks_dir: str | os.PathLike[str] | None = None,
    resume: bool = False,
) -> Result:
    """Prove a generator's period, and measure the lattice on which its tuples lie.

    Parameters
    ----------
    multiplier, modulus, increment
        The generator x -> (multiplier * x + increment) mod modulus.
    dims
        The lengths of the tuples, from 2 to 40, such as ``range(2, 9)`` or ``"2-8"``.
    min_merit
        A merit below this fails. So does a period that is proved to be short of full.
    lags
        The positions of a tuple's values, if not 0, 1, 2, ... Dimension d uses the first d.
    generator, exec
        In place of the three numbers: a catalogue name, or any source or command that
        `run_battery` takes, whose cycle is then searched for.
    seed
        The state whose period is wanted; by default one on the longest cycle. For a search or a
        black box it is drawn, and recorded.
    max_time
        Seconds for factoring or for a cycle search. After that the period is "not proved".
    search
        Look for the best full-period multiplier for `modulus` and `increment`, and judge that.
    candidates, top, multiplier_bits, jobs
        How many multipliers a search tries, how many it lists for each ranking, their largest
        size, and the processes to use (by default one for each core).
    scheduler, tasks_dir, resume
        For a search: the address of a Dask scheduler, a folder in which finished tasks are saved,
        and whether to go on from those.

    Returns
    -------
    Result
        ``summary`` has `period`, `full_period` and `min_merit`, and ``tables["lattice"]`` has the
        exact `nu_squared`, the `merit` and the shortest dual `vector` for each `d`.

    Examples
    --------
    >>> import rngtest
    >>> randu = rngtest.spectral_test(65539, 2**31)
    >>> randu.verdict, randu.summary["period"] == 2**29
    ('fail', True)
    >>> randu.tables["lattice"].set_index("d").loc[3, "vector"]
    [9, -6, 1]
    """
    arguments = dict(locals())
    positions, dimensions = _tuples(dims, lags)
    threshold = parse_real(min_merit, "--min-merit", 0, 1)
    seconds = parse_seconds(max_time, "--max-time")
    start = None if seed is None else choose_seed(seed)
    c = parse_integer(increment, "--increment")
    found_by_search: tuple[list[str], dict[str, Any], Tables] = [], {}, {}
    if not search:
        refuse_campaign(arguments, "--search")

    if generator is not None or exec is not None:
        given = [x for x in (generator, exec, multiplier, modulus) if x is not None]
        if search or c or len(given) > 1:
            raise InputError("give a generator, or --exec, or a --modulus: only one of them")
        subject = source_subject(generator if exec is None else Command(exec), start)
        start = subject.seed
    elif modulus is None or (multiplier is not None) == bool(search):
        raise InputError("give a generator's name, or --modulus with --multiplier or --search")
    elif search:
        if lags is not None:
            raise InputError("--search does not take --lags")
        start = choose_seed(start)
        m = parse_integer(modulus, "the modulus", 2)
        bits = 128 if multiplier_bits is None else multiplier_bits
        plan = searching.Search(
            modulus=m,
            increment=c % m,
            dims=tuple(dimensions),
            candidates=parse_integer(candidates, "--candidates", 1, 10**10),
            top=parse_integer(top, "--top", 1, 1000),
            limit=2 ** parse_integer(bits, "--multiplier-bits", 2, 128),
            seed=start,
        )
        with campaign("spectral", arguments, start) as running:
            start = running.seed
            subject, found_by_search = _search(replace(plan, seed=start), running.executor)
    else:
        a, m = parse_integer(multiplier, "the multiplier"), parse_integer(modulus, "the modulus")
        subject = congruential_subject(a, c, m, start)

    examined = examine(subject, seconds)
    period, lattice = examined.period, examined.lattice
    found = spectra(lattice, dimensions, positions) if lattice else []
    verdict, reason, explanation, checks = judge(period, lattice, found, positions, threshold)
    notes, figures, tables = found_by_search
    if examined.recovered:
        figures = {"recovered": examined.recovered.parameters, "reading": examined.reading}
    arguments |= {"seed": start, "jobs": None, "lags": None if lags is None else positions}
    arguments["dims"] = dims if isinstance(dims, str) or dims is DEFAULT_DIMS else dimensions
    return Result(
        kind="spectral",
        subject=subject.name,
        verdict=verdict,
        reason=reason,
        explanation=notes + explanation,
        alpha=None,
        seed=start,
        reproduce=reproduce("spectral", spectral_test, arguments, "generator"),
        summary=theory_summary(period, found) | {"merit_threshold": threshold} | figures,
        checks=checks,
        tables=lattice_tables(found) | tables,
    )


def _tuples(dims: object, lags: object) -> tuple[list[int], list[int]]:
    """The positions in a tuple, and the dimensions to test."""
    dimensions = sorted(set(parse_integers(dims, "a dimension", 2, MAX_DIMENSION)))
    if lags is None:
        return list(range(dimensions[-1])), dimensions
    positions = parse_integers(lags, "a lag", 0, MAX_LAG)
    if len(set(positions)) < len(positions) or not 2 <= len(positions) <= MAX_DIMENSION:
        raise InputError(f"--lags takes 2 to {MAX_DIMENSION} different positions, such as 0,24,55")
    if dims is DEFAULT_DIMS:
        return positions, list(range(2, len(positions) + 1))
    if dimensions[-1] > len(positions):
        raise InputError(f"dimension {dimensions[-1]} needs as many --lags, not {len(positions)}")
    return positions, dimensions


def _search(
    plan: searching.Search, executor: Executor
) -> tuple[Subject, tuple[list[str], dict[str, Any], Tables]]:
    screened, exhaustive, scored = searching.run_search(plan, executor)
    by_worst, by_harmonic = searching.rankings(scored, plan.top)
    rows = [
        {
            "ranking": name,
            "rank": rank,
            "multiplier": each.multiplier,
            "hex": hex(each.multiplier),
            "min_merit": each.worst,
            "harmonic_merit": each.harmonic,
        }
        for name, ranking in (("worst", by_worst), ("harmonic", by_harmonic))
        for rank, each in enumerate(ranking, 1)
    ]
    best = by_worst[0].multiplier
    note = (
        "This multiplier has the best worst merit of "
        f"{'all ' * exhaustive}{screened:,} full-period "
        "multipliers that were screened."
    )
    figures = {"multiplier": best, "screened": screened, "exhaustive": exhaustive}
    subject = congruential_subject(best, plan.increment, plan.modulus, None)
    return subject, ([note], figures, {"multipliers": rows})
