"""`audit_sampler`: from a user's arguments to a result."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from rngtest.audits.samplers.base import PRECISIONS
from rngtest.audits.samplers.edges import DEFAULT_RARE
from rngtest.audits.samplers.single import Audited, Request, audit_once
from rngtest.audits.samplers.sweep import Sweep, on_executor, parse_axes
from rngtest.audits.samplers.verdict import judge
from rngtest.errors import InputError, excerpt
from rngtest.notation import parse_integer, parse_real, parse_seconds
from rngtest.reading.advice import Choice
from rngtest.reading.options import input_options
from rngtest.results.budget import DEFAULT_ALPHA, parse_alpha
from rngtest.results.reproduce import reproduce
from rngtest.results.result import Result
from rngtest.running.campaigns import campaign, refuse_campaign
from rngtest.running.patience import DEFAULT_STALL_TIME
from rngtest.streams.generators.names import choose_seed
from rngtest.streams.sources.subjects import Command, subject_name

MAX_DRAWS = 10**12


def audit_sampler(
    sampler: object = None,
    target: object = None,
    *,
    n: int | float | str | None = None,
    seed: int | str | None = None,
    alpha: float | str = DEFAULT_ALPHA,
    sweep: Mapping[str, tuple[float, float]] | Sequence[str] | str | None = None,
    generator: object = None,
    statistic: object = None,
    precision: object = None,
    rare: float | str | None = None,
    exec: str | None = None,
    support: str | None = None,
    dim: int | str | None = None,
    target_time: float | str = 30,
    stall_time: float | str = DEFAULT_STALL_TIME,
    jobs: int | str = 1,
    scheduler: str | None = None,
    tasks_dir: str | os.PathLike[str] | None = None,
    resume: bool = False,
    dtype: str | None = None,
    column: int | str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    progress: Callable[[int, int | None], None] | None = None,
) -> Result:
    """Test whether a sampler's draws are independent and have the target law.

    Parameters
    ----------
    sampler
        ``sampler(rng, size)``, which returns `size` draws, one in each row. Or
        ``sampler(key, shape)`` for JAX, a distribution of PyTorch, NumPyro or SciPy, a catalogue
        name, a NumPy method such as ``"Generator.poisson(3)"``, a path, an array of draws, or a
        mapping from outcome to count.
    target
        A distribution, a mapping from outcome to probability, a CDF, a `Density`, a
        `MarkovChain`, a reference sample or sampler, or text such as ``"gamma(a=0.5)"`` and
        ``"permutation(n=5)"``. A distribution and a catalogue sampler have their own.
    n
        The number of draws. By default all that a file or an array holds, or else 1,000,000, and
        up to 200,000 against a density of vectors.
    seed
        By default it is drawn. The result records it.
    alpha
        The probability, at most, that a sound sampler fails, over all checks and sweep points.
    sweep
        Ranges of parameters, such as ``{"lam": (1e-3, 1e18)}``. The sampler gets them as keywords,
        and `target` is a function of them. A range with two integer ends gives integers.
    generator
        Any source that `run_battery` takes, to drive the sampler in place of PCG64.
    statistic
        A function of one draw, to audit in its place where the states are too many to list.
        `target` is then the law of that function.
    precision
        The type to which the values were rounded before they were widened, such as ``"bfloat16"``.
    rare
        The check ``edges`` fails on an impossible outcome that is at least this likely. By default
        1e-12. ``summary["edges"]`` lists all that were found.
    exec
        In place of `sampler`, a command that prints draws. ``{n}``, ``{seed}`` and a sweep's
        parameters in it are filled in.
    support, dim
        ``LO:HI`` and the length of its vectors, for a density that is named in text.
    target_time, stall_time
        Seconds for the target's own functions, and seconds to wait for a silent command.
    jobs, scheduler
        Processes for a sweep, or the address of a Dask scheduler. The result is the same.
    tasks_dir, resume
        A folder in which a sweep's finished points are saved, and whether to go on from those.
    dtype, column, delimiter, decimal, thousands
        How to read a file: the type of raw numbers, or the layout of text.
    progress
        Called now and then with the draws, or sweep points, done and planned.

    Returns
    -------
    Result
        ``summary`` has `n` and, for a scalar or finite target, `distance_bound`.

    Examples
    --------
    >>> import rngtest
    >>> from scipy import stats
    >>> def twelve_uniforms(rng, size):
    ...     return rng.random((size, 12)).sum(axis=1) - 6
    >>> rngtest.audit_sampler(twelve_uniforms, stats.norm(), seed=1).verdict
    'fail'
    """
    arguments = dict(locals())
    if (sampler is None) == (exec is None):
        raise InputError("give either a sampler or a command with --exec")
    request = Request(
        subject=sampler if exec is None else Command(str(exec)),
        target=target,
        n=None if n is None else parse_integer(n, "n", 1, MAX_DRAWS),
        seed=choose_seed(seed, generator),
        alpha=parse_alpha(alpha),
        generator=generator,
        statistic=statistic,
        precision=_parse_precision(precision),
        rare=DEFAULT_RARE if rare is None else parse_real(rare, "--rare", 0, 1),
        support=support,
        dim=None if dim is None else parse_integer(dim, "--dim", 1),
        reading=input_options(
            dtype=dtype, column=column, delimiter=delimiter, decimal=decimal, thousands=thousands
        ),
        stall_time=parse_seconds(stall_time, "--stall-time"),
        target_time=parse_seconds(target_time, "--target-time"),
    )
    parse_integer(jobs, "--jobs", 1, 1024)
    if sweep is None:
        refuse_campaign(arguments, "--sweep")
        audited = audit_once(request, progress)
        judged, summary, tables = judge(audited, request.alpha), audited.summary, audited.tables
        seeded = audited.seeded
        if judged.verdict == "fail" and (hint := _other_reading(request, audited)):
            judged.explanation.insert(0, hint)
    else:
        axes = parse_axes(sweep)
        with campaign("audit", arguments, request.seed) as running:
            request = replace(request, seed=running.seed)
            family = Sweep(request, axes, partial(on_executor, running.executor), progress)
            family.run()
            running.complete = not family.interrupted
        (judged, summary, tables), seeded = family.report(), True
        if isinstance(sampler, str | None):
            arguments["sweep"] = ",".join(f"{axis.name}={axis.low}:{axis.high}" for axis in axes)
    arguments["seed"] = request.seed if seeded else None
    return Result(
        kind="audit",
        subject=subject_name(request.subject),
        verdict=judged.verdict,
        reason=judged.reason,
        explanation=judged.explanation,
        alpha=request.alpha,
        seed=request.seed if seeded or seed is not None else None,
        reproduce=reproduce("audit", audit_sampler, arguments, "sampler"),
        summary=summary | ({"target": target} if isinstance(target, str) else {}),
        checks=judged.checks,
        tables=tables,
    )


def _parse_precision(given: object) -> str | None:
    """A name, or a type of NumPy or of another library."""
    name = str(getattr(given, "__name__", given)).rpartition(".")[2]
    if given is not None and name not in PRECISIONS:
        raise InputError(f"--precision must be one of {' '.join(PRECISIONS)}, not {excerpt(given)}")
    return None if given is None else name


def _other_reading(request: Request, audited: Audited) -> str | None:
    """A failure may only mean that the values were not taken as they were meant."""
    draws = audited.draws
    trials = [
        (x, replace(request, reading=replace(request.reading, **x.options))) for x in draws.others
    ]
    if name := audited.narrower:
        choice = Choice({"precision": name}, f"the values were rounded to {name} on purpose")
        trials.append((choice, replace(request, precision=name)))
    for choice, changed in trials:
        if draws.feed:
            changed = replace(changed, subject=draws.feed.at_hand(), n=None)
        with suppress(InputError):
            trial = audit_once(changed)
            if judge(trial, request.alpha).verdict == "pass":
                tried = f"read like that, the first {trial.summary['n']:,} draws show no flaw"
                return f"If {choice.purpose}, pass {choice.flags} ({tried})."
    return None
