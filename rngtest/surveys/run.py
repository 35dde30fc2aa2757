"""`survey`: from a user's arguments to a result."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rngtest.audits.samplers.run import MAX_DRAWS
from rngtest.errors import InputError
from rngtest.notation import parse_integer
from rngtest.results import documents
from rngtest.results.budget import DEFAULT_ALPHA, equal_share, parse_alpha
from rngtest.results.reproduce import reproduce
from rngtest.results.result import Result
from rngtest.running.campaigns import campaign
from rngtest.streams.generators.names import choose_seed
from rngtest.surveys.families import Family, chosen_rows, load_table, version_of
from rngtest.surveys.points import Point, Task, survey_row
from rngtest.surveys.verdict import Surveyed, judge


def survey(
    library: object,
    *,
    only: str | None = None,
    ordinary: bool = False,
    n: int | float | str | None = None,
    seed: int | str | None = None,
    alpha: float | str = DEFAULT_ALPHA,
    baseline: Result | str | os.PathLike[str] | None = None,
    jobs: int | str | None = None,
    scheduler: str | None = None,
    tasks_dir: str | os.PathLike[str] | None = None,
    resume: bool = False,
    progress: Callable[[int, int | None], None] | None = None,
) -> Result:
    """Audit every sampler of a library, in each type and over the range of its parameters.

    Parameters
    ----------
    library
        ``"numpy"``, ``"scipy"``, ``"python"``, ``"torch"`` or ``"jax"``. Or a mapping from names to
        `Family`, or a reference to one. A name with None, or with a reason, is not covered.
    only
        Names of samplers, with commas. They may have wildcards and a type: ``"t*:float32"``.
    ordinary
        Leave the sweeps out.
    n
        The draws at each point. By default those of the baseline, or else the table's.
    seed
        By default that of the baseline, or else it is drawn. The result records it.
    alpha
        The probability, at most, that a sound library fails, over all samplers and points.
    baseline
        An earlier survey, or its path. Only what it does not have counts toward the verdict.
    jobs, scheduler
        Processes, by default one for each core, or the address of a Dask scheduler.
    tasks_dir, resume
        A folder in which finished samplers are saved, and whether to go on from those.
    progress
        Called with the samplers done and planned.

    Returns
    -------
    Result
        The table ``samplers`` has each `sampler` and `dtype` with its `verdict` and
        `failing_region`, worst first. ``points`` has every audit.

    Examples
    --------
    >>> import rngtest
    >>> result = rngtest.survey("numpy", only="Generator.zipf", ordinary=True, seed=1)
    >>> list(result.tables["samplers"]["verdict"])
    ['pass']
    """
    arguments = dict(locals())
    level, table = parse_alpha(alpha), load_table(library)
    rows, before = chosen_rows(table, only), _baseline(baseline)
    share = equal_share(level, len(rows))
    if before:  # so that a library that has not changed gives the same result
        seed = before["seed"] if seed is None else seed
        n = arguments["n"] = before["summary"].get("n") if n is None else n
    draws = None if n is None else parse_integer(n, "n", 1000, MAX_DRAWS)
    with campaign("survey", arguments | {"baseline": None}, choose_seed(seed)) as running:
        named = isinstance(library, str)
        families: list[Any] = [library if named else table[row.name] for row in rows]
        tasks = [
            Task(family, row, running.seed, share, bool(ordinary), draws)
            for family, row in zip(families, rows, strict=True)
        ]
        report = (lambda done: progress(done, len(tasks))) if progress else None
        outcomes, error = running.gather(survey_row, tasks, report)
    arguments["seed"] = running.seed
    alone = arguments | {"alpha": share, "baseline": None}
    surveyed = [
        Surveyed(
            row,
            [Point(**point) for point in points],
            reproduce("survey", survey, alone | {"only": row.label}, "library"),
        )
        for row, points in zip(rows, outcomes + [[]] * (len(rows) - len(outcomes)), strict=True)
    ]
    judged, tables = judge(surveyed, before["tables"]["points"] if before else None, level)
    lacking = {name: why for name, why in table.items() if not isinstance(why, Family)}
    if lacking and only is None:
        tables["not_covered"] = [{"sampler": name, "why": why} for name, why in lacking.items()]
    stopped = (
        "interrupt" if isinstance(error, KeyboardInterrupt) else "crash" if error else "finished"
    )
    covered = {name.partition("/")[0] for name in table.keys() - lacking.keys()}
    return Result(
        kind="survey",
        subject=str(library) if named else "a table of samplers",
        verdict=judged.verdict,
        reason=judged.reason,
        explanation=judged.explanation
        + [f"It was cut short: {str(error) or 'interrupted'}."] * bool(error),
        alpha=level,
        seed=running.seed,
        reproduce=reproduce("survey", survey, arguments, "library"),
        summary={
            "library_version": version_of(library),
            "covered": len(covered),
            "not_covered": list(lacking),
            "n": draws,
            "audits": len(tables["points"]),
            "ordinary": bool(ordinary),
            "stopped": stopped,
        },
        checks=judged.checks,
        tables=tables,
    )


def _baseline(given: Result | str | os.PathLike[str] | None) -> dict[str, Any] | None:
    if given is None:
        return None
    document = given.to_dict() if isinstance(given, Result) else documents.load(Path(given))
    points = document["tables"].get("points")
    usable = document["kind"] == "survey" and points and "seed" in document
    if not usable or not all(point.keys() >= {"row", "point", "verdict"} for point in points):
        raise InputError("the baseline must be the result of a survey")
    return document
