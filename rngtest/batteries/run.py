"""`run_battery`: from a user's arguments to a result."""

from collections.abc import Callable, Sequence
from dataclasses import asdict

from rngtest.batteries import findings
from rngtest.batteries.loop import Plan, measure
from rngtest.batteries.rows import MIB, Row, select
from rngtest.batteries.tables import BATTERIES, value_row
from rngtest.budget import DEFAULT_ALPHA, parse_alpha
from rngtest.errors import InputError, excerpt
from rngtest.generators.names import choose_seed
from rngtest.lattice.section import theory_section
from rngtest.notation import parse_integer, parse_seconds, parse_size
from rngtest.reproduce import reproduce
from rngtest.results import Result
from rngtest.sources.options import input_options, text_options
from rngtest.sources.stream import DEFAULT_STALL_TIME, Layout, Patience
from rngtest.sources.subjects import Command, open_source, subject_name

_NO_LIMIT = 2**60
_DEEP_MIN_BYTES = MIB


def run_battery(
    source: object = None,
    *,
    battery: str = "standard",
    max_bytes: int | float | str | None = None,
    seed: int | str | None = None,
    alpha: float | str = DEFAULT_ALPHA,
    exec: str | None = None,
    min_bytes: int | float | str | None = None,
    max_time: float | str | None = None,
    stall_time: float | str = DEFAULT_STALL_TIME,
    checks: str | Sequence[str] | None = None,
    keep_going: bool = False,
    jobs: int | str = 1,
    format: str = "auto",
    word_bits: int | str | None = None,
    byte_order: str = "little",
    range: str | tuple[int, int] | range | None = None,
    float_bits: int | str | None = None,
    column: int | str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    progress: Callable[[int, int | None], None] | None = None,
) -> Result:
    """Run a battery of checks on a generator.

    Parameters
    ----------
    source
        A catalogue name, a path, ``"-"``, ``"module:object"``, bytes, an array, a binary file, a
        NumPy `BitGenerator`, `Generator` or `RandomState`, a `random.Random`, an iterator, or a
        callable. A class, or a callable with a parameter named `seed`, makes one of these. A
        callable without parameters gives one value a call; any other gives `n` values or bytes.
    battery
        ``"quick"``, ``"standard"``, ``"deep"`` or ``"classic"``.
    max_bytes
        How much to read at most, as a number or like ``"64MiB"``. By default the battery's size.
    seed
        For a source that takes one. By default it is drawn. The result records it.
    alpha
        The probability, at most, that a sound source fails the whole run.
    exec
        In place of `source`, a command that writes the values. ``{seed}`` in it is filled in.
    min_bytes
        With less than this, a run that finds no flaw is inconclusive.
    max_time, stall_time
        Seconds for the whole run, and seconds to wait for a silent pipe or command.
    checks
        Names, families or wildcard patterns of the checks to run. By default all.
    keep_going
        Go on after the first failure.
    jobs
        Threads. The result does not depend on them.
    format, word_bits, byte_order, range, float_bits
        How to read the values, and which ones the source claims. `range` includes both ends.
    column, delimiter, decimal, thousands
        How a text file is laid out, where that cannot be told. Columns count from 1.
    progress
        Called now and then with the bytes read and the bytes planned, or None.

    Returns
    -------
    Result
        Ctrl-C ends the run early, and what was measured is returned.

    Raises
    ------
    InputError
        If an argument or the source cannot be used.

    Examples
    --------
    >>> import numpy as np, rngtest
    >>> rngtest.run_battery(np.random.PCG64, max_bytes="1MiB", seed=1).verdict
    'pass'
    >>> rngtest.run_battery("randu", seed=1).verdict
    'fail'
    """
    arguments = dict(locals())
    if (source is None) == (exec is None):
        raise InputError("give either a source or a command with --exec")
    if not isinstance(battery, str) or battery not in BATTERIES:
        raise InputError(f"--battery must be one of {' '.join(BATTERIES)}, not {excerpt(battery)}")
    subject = source if exec is None else Command(str(exec))
    table = BATTERIES[battery]
    least = 0 if min_bytes is None else parse_size(min_bytes, "--min-bytes")
    size = table.size and max(table.size, least)
    size = size if max_bytes is None else parse_size(max_bytes, "--max-bytes")
    if size and least > size:
        raise InputError("--min-bytes is larger than --max-bytes")
    plan = Plan(
        size or _NO_LIMIT, parse_alpha(alpha), keep_going, parse_integer(jobs, "--jobs", 1, 256)
    )
    options = input_options(
        format=format,
        word_bits=word_bits,
        byte_order=byte_order,
        range=range,
        float_bits=float_bits,
        text=text_options(column, delimiter, decimal, thousands),
    )
    select([value_row(0, 3), *table.rows], checks)  # a wrong name is refused before any reading
    chosen_seed = choose_seed(seed, source)
    patience = Patience(
        parse_seconds(stall_time, "--stall-time"),
        None if max_time is None else parse_seconds(max_time, "--max-time"),
    )

    with open_source(subject, options, chosen_seed, patience) as opened:
        layout = opened.stream.layout
        rows = select(_rows_for(table.rows, layout), checks)
        report = (lambda read: progress(read, size)) if progress else None
        run = measure(opened.stream, rows, plan, patience, report)

    if table.size is None and run.stop == "time limit":
        least = least or _DEEP_MIN_BYTES
    results = findings.check_results(run)
    # Whole values may fall a few bytes short of a size that was reached.
    least = min(least, layout.bytes_of(8 * least // layout.size))
    requirement = findings.Requirement(least, timed=least > 0)
    verdict, reason, explanation = findings.judge(run, results, plan.alpha, requirement)
    culprits = findings.culprits(run)
    theory, lattice_tables = theory_section(opened.structure())
    arguments["seed"] = chosen_seed if opened.seeded else None
    return Result(
        kind="run",
        subject=subject_name(subject),
        verdict=verdict,
        reason=reason,
        explanation=[*map(findings.describe_culprit, culprits), *explanation],
        alpha=plan.alpha,
        seed=chosen_seed if opened.seeded or seed is not None else None,
        reproduce=reproduce("run", run_battery, arguments, "source"),
        summary={
            "bytes": layout.bytes_of(run.values),
            "values": run.values,
            "battery": battery,
            "format": layout.format,
            "reading": layout.reading,
            "bits": layout.bits,
            "range": [layout.low, layout.low + layout.span - 1],
            "stopped": run.stop,
            "bias_bound": findings.bias_bound(run, plan.alpha),
            "recurrences": [asdict(culprit) for culprit in culprits],
            **theory,
        },
        checks=results,
        tables=findings.tables(run) | lattice_tables,
    )


def _rows_for(rows: Sequence[Row], layout: Layout) -> list[Row]:
    whole_bits = layout.span == 2**layout.bits
    return list(rows) if whole_bits else [value_row(layout.low, layout.span), *rows]
