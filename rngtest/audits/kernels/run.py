"""`audit_kernel`: from a user's arguments to a result."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rngtest.audits.kernels.experiment import Experiment, Round
from rngtest.audits.kernels.models import find_kernel
from rngtest.audits.samplers.verdict import Judged, explain_failure, weighed
from rngtest.errors import InputError, describe
from rngtest.notation import parse_integer
from rngtest.results.budget import DEFAULT_ALPHA, Rounds, parse_alpha
from rngtest.results.reproduce import reproduce
from rngtest.results.result import CheckResult, Result
from rngtest.streams.generators.names import choose_seed
from rngtest.streams.sources.bit_generator import numpy_generator
from rngtest.streams.sources.subjects import subject_name
from rngtest_reports.wording import plural

_LATER_ROUNDS = 3  # times the runs of the first
_LEAST_MOVES = 30

_NOT_INVARIANT = (
    "The kernel does not keep its target. Look at the acceptance ratio (a Hastings factor, a "
    "Jacobian), at whether a rejection repeats the state, and at updates that use stale values."
)
_NOT_REVERSIBLE = (
    "The kernel does not keep its target, or it is not reversible as claimed: a sweep in fixed "
    "order is not."
)
MEANINGS = {
    "support": "Look for a logarithm or a root of a negative number, or for an overflow.",
    "two-sample": _NOT_INVARIANT,
    "joint-distribution": "The kernel does not keep the posterior of this prior and simulator.",
    "drift": _NOT_INVARIANT,
    "rank": _NOT_REVERSIBLE,
    "calibration": _NOT_REVERSIBLE,
    "reversibility": _NOT_REVERSIBLE,
}


def audit_kernel(
    step: object,
    draw_exact: object = None,
    *,
    seed: int | str | None = None,
    alpha: float | str = DEFAULT_ALPHA,
    reversible: bool = False,
    functions: object = None,
    n: int | float | str | None = None,
    steps: int | str | None = None,
    generator: object = None,
    progress: Callable[[int, int | None], None] | None = None,
) -> Result:
    """Test whether an MCMC kernel leaves its target invariant, however slowly it mixes.

    Parameters
    ----------
    step
        ``step(rng, x)`` returns the next state. Or the name of a reference kernel.
    draw_exact
        ``draw_exact(rng)`` returns an exact draw from the target. Or a SciPy distribution, a
        finite law, or a `BayesianModel`.
    seed
        By default it is drawn. The result records it.
    alpha
        The probability, at most, that a sound kernel fails.
    reversible
        Claim detailed balance, which adds the rank and reversibility tests.
    functions
        Test functions of the state, in a list or by name. They are needed unless a state is a
        number, an array, or a tuple or dictionary of those. For a model they get (theta, data).
    n, steps
        The runs in the first round, and the steps in each. By default they suit the kernel's cost.
    generator
        Any source that `run_battery` takes, in place of PCG64.
    progress
        Called now and then with the runs done and planned in the current round.

    Returns
    -------
    Result
        A kernel that hardly ever moves is inconclusive.

    Examples
    --------
    >>> import rngtest
    >>> def too_wide(rng, x):
    ...     return 0.5 * x + rng.normal()
    >>> rngtest.audit_kernel(too_wide, lambda rng: rng.normal(), n=5000, seed=1).verdict
    'fail'
    """
    arguments = dict(locals())
    level, start = parse_alpha(alpha), choose_seed(seed, generator)
    first_runs = None if n is None else parse_integer(n, "n", _LEAST_MOVES, 10**6)
    length = None if steps is None else parse_integer(steps, "--steps", 1, 10**6)
    subject = find_kernel(step, draw_exact, functions, reversible=reversible)
    rng = (
        np.random.default_rng(start)
        if generator is None
        else numpy_generator(generator, seed=start)
    )
    rounds, decision, done = Rounds(level), None, 0
    last: Round | None = None
    try:
        with np.errstate(all="ignore"):
            experiment = Experiment(subject, rng, first_runs, length)
            while decision is None:
                runs = experiment.runs * (_LATER_ROUNDS if done else 1)
                last = experiment.round(runs, progress)
                checks, done = weighed(last.findings, rounds.threshold, MEANINGS), done + runs
                p_values = [check.p_value for check in checks if check.p_value is not None]
                decision = rounds.decide(min(p_values) * len(p_values))
    except KeyboardInterrupt:
        if not done:
            raise
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(
            "the kernel, its target or a test function raised "
            f"{describe(error)}. They are called as "
            "step(rng, x), draw_exact(rng) and function(x)."
        ) from error
    assert last is not None

    judged = _judge(decision, checks, last, done, experiment.steps, level)
    # The effort is pinned, so that the command repeats the audit whatever the machine.
    arguments |= {"seed": start, "n": experiment.runs, "steps": experiment.steps}
    command = reproduce("audit", audit_kernel, arguments, "step")
    if command.startswith("rngtest "):
        command = command.replace(" --draw-exact ", " --target ") + " --kernel"
    return Result(
        kind="audit",
        subject=subject_name(step),
        verdict=judged.verdict,
        reason=judged.reason,
        explanation=judged.explanation,
        alpha=level,
        seed=start,
        reproduce=command,
        summary={
            "n": done,
            "steps": experiment.steps,
            "rounds": rounds.number,
            "moved": last.moved,
            "reversible": subject.reversible,
            "stopped": "size limit" if decision else "interrupt",
        },
        checks=list(map(_calmed, judged.checks)),
        tables=last.tables,
    )


def _calmed(check: CheckResult) -> CheckResult:
    """A finding names the largest gap, and would read like a flaw even where it is none."""
    if check.verdict != "pass" or check.name == "support":
        return check
    return replace(check, reason=f"within chance (at worst, {check.reason})")


def _judge(
    decision: str | None,
    checks: list[CheckResult],
    last: Round,
    runs: int,
    steps: int,
    alpha: float,
) -> Judged:
    if any(check.verdict == "fail" for check in checks):
        reason, paragraphs = explain_failure(checks)
        return Judged(
            "fail",
            reason,
            [*paragraphs, f"A sound kernel fails with probability at most {alpha:g}."],
            checks,
        )
    if decision is None:
        return Judged(
            "inconclusive",
            "The audit was interrupted while it looked again at a suspect result.",
            [],
            checks,
        )
    if last.moved < _LEAST_MOVES:
        moves = f"moved in only {plural(last.moved, 'run')}" if last.moved else "never moved"
        return Judged(
            "inconclusive", f"The kernel {moves}, and standing still keeps any law.", [], checks
        )
    paragraphs = [
        "That covers invariance, not mixing: `rngtest diagnose` judges that from a chain's output."
    ]
    if last.still:
        paragraphs.insert(
            0,
            f"{last.still:,} of the state's numbers never changed, so nothing is "
            "known of their update.",
        )
    ran = sum(check.verdict == "pass" for check in checks)
    return Judged(
        "pass",
        f"{plural(ran, 'check')} found no flaw in {runs:,} runs of {plural(steps, 'step')}.",
        paragraphs,
        checks,
    )
