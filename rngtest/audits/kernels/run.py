"""`audit_kernel`: from a user's arguments to a result."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from rngtest.audits.kernels import effort
from rngtest.audits.kernels.bias import bias_bound
from rngtest.audits.kernels.experiment import Experiment
from rngtest.audits.kernels.models import Subject, find_kernel
from rngtest.audits.kernels.verdict import LEAST_MOVES, MEANINGS, Attempt, judge
from rngtest.audits.samplers.verdict import weighed
from rngtest.errors import InputError, describe
from rngtest.notation import parse_integer, parse_real
from rngtest.results.budget import DEFAULT_ALPHA, Rounds, open_ended_share, parse_alpha
from rngtest.results.reproduce import reproduce
from rngtest.results.result import Result
from rngtest.running.randomness import TorchSeed
from rngtest.streams.generators.names import choose_seed
from rngtest.streams.sources.bit_generator import numpy_generator
from rngtest.streams.sources.subjects import subject_name

_MOST_RUNS, _MOST_STEPS = 10**9, 10**7
_LATER_ROUNDS, _LARGE_ROUND = 3, 10**6  # times the runs of the first, up to that many
# The effort may grow so many times for a whole standard deviation, and more for a finer bound.
# Where the forecast asks for more, but not hopelessly more, a smaller growth is tried.
_GROWTH, _TRIAL, _HOPELESS = 24, 8, 256

Progress = Callable[[int, int | None], None] | None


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
    batched: bool = False,
    resolution: float | str | None = None,
    bias_tolerance: float | str = 0,
    generator: object = None,
    progress: Progress = None,
) -> Result:
    """Test whether an MCMC kernel leaves its target invariant, and bound the bias that may remain.

    Parameters
    ----------
    step
        ``step(rng, x)`` returns the next state. Or a kernel of BlackJAX or NumPyro, a sampler or a
        move of emcee, or the name of a reference kernel.
    draw_exact
        ``draw_exact(rng)`` returns an exact draw from the target. Or a distribution, a finite law,
        a `Density` of one variable, independent reference draws, or a `BayesianModel`.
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
        Unless both are given, they grow if a pass needs that.
    batched
        The functions are ``step(rng, states)`` and ``draw_exact(rng, size)``, with a state a row.
    resolution
        The bias that a pass must rule out, in standard deviations. The effort grows to reach it.
    bias_tolerance
        The bias to allow, in standard deviations, as for a kernel without an accept step.
    generator
        Any source that `run_battery` takes, in place of PCG64.
    progress
        Called now and then with the runs done and planned in the current round.

    Returns
    -------
    Result
        A pass has ``summary["bias_bound"]``: how far the stationary mean or spread of a test
        quantity could be off. If that may be a whole standard deviation, it is inconclusive.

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
    first_runs = None if n is None else parse_integer(n, "n", LEAST_MOVES, _MOST_RUNS)
    length = None if steps is None else parse_integer(steps, "--steps", 1, _MOST_STEPS)
    tolerance = parse_real(bias_tolerance, "--bias-tolerance", 0, 0.5)
    goal = 1.0 if resolution is None else parse_real(resolution, "--resolution", 1e-4, 1)
    grows = n is None or steps is None or resolution is not None
    rng = (
        np.random.default_rng(start)
        if generator is None
        else numpy_generator(generator, seed=start)
    )
    attempts: list[Attempt] = []
    try:
        with np.errstate(all="ignore"):
            with TorchSeed(start, "kernel"):
                subject = find_kernel(
                    step, draw_exact, functions, start, reversible=reversible, batched=batched
                )
            with TorchSeed(start):  # anew, as loading the kernel may have imported PyTorch
                experiment = Experiment(subject, rng, first_runs, length, tolerance)
                # The effort is pinned, so that the command repeats the audit whatever the machine.
                arguments |= {"seed": start, "n": experiment.runs, "steps": experiment.steps}
                attempts.extend(_rounds(experiment, subject, level, goal, grows, progress))
    except KeyboardInterrupt:
        if not attempts:
            raise
        attempts[-1] = replace(attempts[-1], decision=None)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        calls = "states), draw_exact(rng, size)" if batched else "x), draw_exact(rng)"
        raise InputError(
            f"the kernel, its target or a test function raised {describe(error)}. They are called "
            f"as step(rng, {calls} and function(x)."
        ) from error

    final, done = attempts[-1], sum(each.last.tally.runs for each in attempts)
    with np.errstate(all="ignore"):
        judged = judge(final, experiment, subject, done, goal, level)
    bounded = judged.verdict != "fail" and final.decision and math.isfinite(final.bound.value)
    arguments["resolution"] = goal if grows else None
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
            "rounds": len(attempts),
            "moved": final.last.moved,
            "reversible": subject.reversible,
            "bias_bound": final.bound.value if bounded else None,
            "stopped": "size limit" if final.decision else "interrupt",
        },
        checks=judged.checks,
        tables=final.last.tables,
    )


def _rounds(
    experiment: Experiment,
    subject: Subject,
    alpha: float,
    goal: float,
    grows: bool,
    progress: Progress,
) -> Iterator[Attempt]:
    """The state after each. If a pass bounds the bias too loosely, all starts again, larger."""
    grows = grows and not subject.pool
    most = experiment.runs * experiment.steps * _GROWTH / goal**2
    for number in count(1):
        share = open_ended_share(alpha, number) if grows and alpha > 1e-15 else alpha
        rounds, decision, pooled = Rounds(share, 1 if subject.pool else 7), None, None
        later = max(min(_LATER_ROUNDS * experiment.runs, _LARGE_ROUND), experiment.runs)
        while decision is None:
            last = experiment.round(later if pooled else experiment.runs, progress)
            checks = weighed(last.findings, rounds.threshold, MEANINGS)
            p_values = [check.p_value for check in checks if check.p_value is not None]
            decision = rounds.decide(min(p_values) * len(p_values))
            pooled = last.tally.joined(pooled)
            bound = bias_bound(pooled, experiment.steps, share, goal)
            yield (attempt := Attempt(decision, checks, last, bound, pooled.runs))
        ended = decision == "fail" or last.moved < LEAST_MOVES or share == alpha
        if ended or attempt.settles(goal, experiment.tolerance):
            return
        assert pooled
        times = 2 / bound.forgets if bound.value < goal else bound.needed
        room = most / (experiment.runs * experiment.steps)
        if number == 1 and (bound.late or room < times <= _HOPELESS / goal**2):
            times = min(times, _TRIAL)
        if times > room:
            return
        experiment.runs, experiment.steps = effort.grown(
            pooled.runs, experiment.steps, times, 0 if bound.value < goal else bound.forgets
        )
