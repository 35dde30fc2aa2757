"""`audit_fit`: from a user's arguments to a result."""

import os
import uuid
from collections.abc import Callable

from rngtest.audits.fits.ranks import Task, run_fits
from rngtest.audits.fits.verdict import judge
from rngtest.notation import parse_integer
from rngtest.results.budget import DEFAULT_ALPHA, parse_alpha
from rngtest.results.reproduce import reproduce
from rngtest.results.result import Result
from rngtest.running.campaigns import campaign
from rngtest.streams.generators.names import choose_seed
from rngtest.streams.sources.subjects import subject_name

_MOST_TASKS = 250


def audit_fit(
    fit: object,
    model: object = None,
    *,
    runs: int | float | str = 500,
    seed: int | str | None = None,
    alpha: float | str = DEFAULT_ALPHA,
    jobs: int | str = 1,
    scheduler: str | None = None,
    tasks_dir: str | os.PathLike[str] | None = None,
    resume: bool = False,
    progress: Callable[[int, int | None], None] | None = None,
) -> Result:
    """Test whether a whole Bayesian fit gives the right posterior, on simulated data sets.

    Parameters
    ----------
    fit
        ``fit(rng, data)`` returns many posterior draws, one a row, in the form that the prior's
        have. Or NumPyro's ``MCMC``, or a NumPyro model alone, which NUTS then fits.
    model
        A `BayesianModel`, or a NumPyro model.
    runs
        The data sets. Each costs one fit.
    seed
        By default it is drawn. The result records it.
    alpha
        The probability that a right fit fails: at most that if its draws are independent.
    jobs, scheduler
        Processes, or the address of a Dask scheduler.
    tasks_dir, resume
        A folder in which finished fits are saved, and whether to go on from those.
    progress
        Called with the fits done and planned.

    Returns
    -------
    Result
        The table ``quantities`` has each posterior's `shift` and `width`, worst first.

    Examples
    --------
    >>> import rngtest
    >>> model = rngtest.BayesianModel(lambda rng: rng.normal(), lambda rng, mu: rng.normal(mu))
    >>> def narrow(rng, y):
    ...     return rng.normal(y / 2, 0.4, size=100)
    >>> "too narrow" in rngtest.audit_fit(narrow, model, seed=1).reason
    True
    """
    arguments = dict(locals())
    level, count = parse_alpha(alpha), parse_integer(runs, "--runs", 10, 10**6)
    size = -(-count // _MOST_TASKS)
    with campaign("audit --fit", arguments, choose_seed(seed)) as running:
        token = uuid.uuid4().hex
        tasks = [
            Task(fit, model, running.seed, range(first, min(first + size, count)), token)
            for first in range(0, count, size)
        ]
        report = (lambda done: progress(min(done * size, count), count)) if progress else None
        lost = 0

        def hopeless(fits: list[dict[str, object]]) -> bool:
            nonlocal lost
            lost = lost + len(fits) if lost >= 0 and all("raised" in x for x in fits) else -1
            return lost >= 20

        parts, error = running.gather(
            run_fits, tasks, report, hopeless, lambda fits: all("raised" not in x for x in fits)
        )
    judged, summary, tables = judge([each for part in parts for each in part], count, level)
    command = reproduce("audit", audit_fit, arguments | {"seed": running.seed}, "fit")
    if command.startswith("rngtest "):
        command = command.replace(" --model ", " --target ") + " --fit"
    stopped = "interrupt" if isinstance(error, KeyboardInterrupt) else "crash"
    return Result(
        kind="audit",
        subject=subject_name(fit),
        verdict=judged.verdict,
        reason=judged.reason,
        explanation=judged.explanation + [f"{error}."] * bool(error and str(error)),
        alpha=level,
        seed=running.seed,
        reproduce=command,
        summary=summary | {"stopped": stopped if error else "size limit"},
        checks=judged.checks,
        tables=tables,
    )
