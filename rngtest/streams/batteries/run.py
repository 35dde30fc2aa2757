"""`run_battery`: from a user's arguments to a result."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rngtest.errors import InputError
from rngtest.notation import MAX_BYTES, parse_integer, parse_seconds, parse_size
from rngtest.reading.options import input_options
from rngtest.results.budget import DEFAULT_ALPHA, parse_alpha
from rngtest.results.reproduce import reproduce
from rngtest.results.result import Result
from rngtest.running.campaigns import campaign, refuse_campaign
from rngtest.running.patience import DEFAULT_STALL_TIME
from rngtest.streams.batteries import many
from rngtest.streams.batteries.loop import Plan
from rngtest.streams.batteries.nist.bits import is_finite
from rngtest.streams.batteries.nist.parameters import parameters_text
from rngtest.streams.batteries.single import (
    Settings,
    Tested,
    parse_battery,
    run_stream,
    validate_checks,
)
from rngtest.streams.batteries.tables import BATTERIES, MEMORY
from rngtest.streams.generators.names import choose_seed
from rngtest.streams.generators.structures import Opaque
from rngtest.streams.sources.splitting import choose_split
from rngtest.streams.sources.subjects import open_source, source_or_command, subject_name

Progress = Callable[[int, int | None], None] | None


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
    parameters: str | Mapping[str, int | float | str] | None = None,
    keep_going: bool = False,
    memory: int | float | str | None = None,
    streams: int | str | None = None,
    split: str | None = None,
    seeds: int | str | None = None,
    jobs: int | str = 1,
    scheduler: str | None = None,
    tasks_dir: str | os.PathLike[str] | None = None,
    resume: bool = False,
    format: str = "auto",
    dtype: str | None = None,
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
        ``"quick"``, ``"standard"``, ``"deep"``, ``"classic"``, ``"nist"`` (SP 800-22) or
        ``"simulations"`` (models with known answers).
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
    parameters
        Of the ``"nist"`` battery, as a mapping or like ``"length=1e6,sequences=100,serial=16"``.
    keep_going
        Go on after the first failure.
    memory
        For the tables that grow with a ``"deep"`` run, like ``"4GiB"``. By default 256 MiB.
    streams, split
        Test this many parallel streams against each other. They come from ``"seeds"`` in a row,
        or by ``"spawn"``, ``"jump"``, ``"advance:N"`` or ``"fork"``, or `source` is a list of them.
    seeds
        Run the whole battery on this many seeds in a row.
    jobs, scheduler
        Threads for one stream; for many, processes, or the address of a Dask scheduler. The
        result does not depend on them.
    tasks_dir, resume
        A folder in which finished tasks are saved, and whether to go on from those.
    format, dtype, word_bits, byte_order, range, float_bits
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
    subject = source_or_command(source, exec)
    table = BATTERIES[parse_battery(battery)]
    least = 0 if min_bytes is None else parse_size(min_bytes, "--min-bytes")
    size = table.size and max(table.size, least)
    size = size if max_bytes is None else parse_size(max_bytes, "--max-bytes")
    if size and least > size:
        raise InputError("--min-bytes is larger than --max-bytes")
    plan = Plan(
        size or MAX_BYTES, parse_alpha(alpha), keep_going, parse_integer(jobs, "--jobs", 1, 256)
    )
    options = input_options(
        format=format,
        word_bits=word_bits,
        byte_order=byte_order,
        range=range,
        float_bits=float_bits,
        dtype=dtype,
        column=column,
        delimiter=delimiter,
        decimal=decimal,
        thousands=thousands,
    )
    validate_checks(battery, checks)
    if parameters is not None:
        if battery != "nist":
            raise InputError("--parameters applies only to --battery nist")
        arguments["parameters"] = parameters_text(parameters) or None
    one_stream = streams is None and seeds is None
    settings = Settings(
        battery,
        checks,
        plan,
        least,
        options,
        parse_seconds(stall_time, "--stall-time"),
        None if max_time is None else parse_seconds(max_time, "--max-time"),
        arguments["parameters"],
        bounded=max_bytes is not None or (one_stream and is_finite(subject)),
        memory=MEMORY if memory is None else _parse_memory(memory),
    )
    if split is not None and streams is None:
        raise InputError("--split applies only with --streams")
    if one_stream:
        refuse_campaign(arguments, "--streams or --seeds")
        chosen_seed = choose_seed(seed, source)
        tested, seeded = _run_one(subject, settings, chosen_seed, size, progress)
    else:
        (tested, chosen_seed), seeded = _run_many(subject, settings, arguments), True
    arguments["seed"] = chosen_seed if seeded else None
    arguments |= _without_the_clock(tested, max_time is not None)
    return Result(
        kind="run",
        subject=subject_name(subject),
        verdict=tested.verdict,
        reason=tested.reason,
        explanation=tested.explanation,
        alpha=plan.alpha,
        seed=chosen_seed if seeded or seed is not None else None,
        reproduce=reproduce("run", run_battery, arguments, "source"),
        summary=tested.summary,
        checks=tested.checks,
        tables=tested.tables,
    )


def _parse_memory(value: object) -> int:
    size = parse_size(value, "--memory")
    if size < 1 << 20:
        raise InputError("--memory must be at least 1MiB")
    try:
        np.empty(size, np.uint8)  # which only reserves it
    except MemoryError:
        raise InputError(f"this machine cannot give the --memory of {value}") from None
    return size


def _without_the_clock(tested: Tested, timed: bool) -> dict[str, Any]:
    """The arguments with which a faster or slower machine reads the same data."""
    if "split" in tested.summary:  # each part gets as much as any has read
        read = max(check.details.get("bytes", 0) for check in tested.checks) if timed else 0
    elif tested.summary["stopped"] in ("time limit", "interrupt"):
        read = tested.summary["bytes"]
    else:
        return {"max_time": None}
    return {"max_time": None, "max_bytes": read, "min_bytes": None} if read else {}


def _run_one(
    subject: object, settings: Settings, seed: int, size: int | None, progress: Progress
) -> tuple[Tested, bool]:
    """Also whether the seed had a part in it."""
    patience = settings.patience()
    with open_source(subject, settings.reading, seed, patience) as opened:
        report = (lambda read: progress(read, size)) if progress else None
        tested = run_stream(opened.stream, settings, patience, report)
    tested.summary["reading"] = "; ".join([tested.summary["reading"], *opened.stream.remarks])
    if isinstance(structure := opened.structure(), Opaque):
        return tested, opened.seeded
    from rngtest.streams.theory.section import theory_section  # FLINT is slow to import

    theory, tables = theory_section(structure)
    whole = replace(tested, summary=tested.summary | theory, tables=tested.tables | tables)
    return whole, opened.seeded


def _run_many(subject: object, settings: Settings, arguments: dict[str, Any]) -> tuple[Tested, int]:
    """Also the first seed."""
    if arguments["streams"] is not None and arguments["seeds"] is not None:
        raise InputError("give either --streams or --seeds")
    unlimited = settings.plan.max_bytes == MAX_BYTES and settings.max_time is None
    if unlimited and not BATTERIES[settings.battery].module:
        raise InputError("with --streams or --seeds, this battery needs --max-bytes or --max-time")
    key = "streams" if arguments["seeds"] is None else "seeds"
    count = parse_integer(arguments[key], f"--{key}", 1 + (key == "streams"), many.MAX_STREAMS)
    split = choose_split(subject, "seeds" if key == "seeds" else arguments["split"], count)
    if arguments["seed"] is None:
        seed = choose_seed(None, subject) % (2**31 - 2 * many.MAX_STREAMS)  # all fit a C int
    else:
        seed = parse_integer(arguments["seed"], "--seed", -(2**256), 2**256 - 1)
    with campaign("run", arguments, seed) as running:
        if key == "seeds":
            parts = many.seed_parts(subject, count, running.seed, settings)
        else:
            parts = many.stream_parts(subject, split, count, running.seed, settings)
        tested = many.run_parts(parts, running, arguments["progress"])
    summary = tested.summary | {key: count, "split": split.way}
    return replace(tested, summary=summary), running.seed
