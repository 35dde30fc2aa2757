"""Draws from a real generator, where the walk left the verdict open.

A draw's running time can depend on its outcome, so the draws that fit into a given time are biased.
They are therefore weighed only at sizes fixed beforehand, each with its own part of `alpha`. The
clock decides how many of these looks take place, which cannot add to their false alarms.
"""

import time
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from rngtest.audits.exact.claim import Claim
from rngtest.audits.exact.proof import Finding
from rngtest.audits.samplers.run import audit_sampler
from rngtest.audits.targets.kinds import Finite
from rngtest.errors import InputError, describe
from rngtest.results.result import CheckResult, Result, worst_check

LOOKS = (100, 1000, 3000, 10_000, 30_000, 100_000)


class _TimeUpError(BaseException):
    pass


def _generator(seed: int, deadline: float) -> np.random.Generator:
    class Timed(np.random.Generator):
        """It reads the clock at every call, since a single draw may never end."""

        def __getattribute__(self, name: str) -> Any:
            if time.monotonic() > deadline:
                raise _TimeUpError
            return super().__getattribute__(name)

    return Timed(np.random.PCG64(seed))


def sample(
    draw: Callable[[np.random.Generator], Hashable],
    claim: Claim,
    alpha_each: float,
    seed: int,
    deadline: float,
) -> tuple[Result | str, bool]:
    """The last look, or why there was none, and whether the user interrupted. A failure ends it."""
    rng, draws = _generator(seed, deadline), list[Hashable]()
    last: Result | str = f"it ended before {LOOKS[0]} draws"
    try:
        for n in LOOKS:
            try:
                draws += [draw(rng) for _ in range(n - len(draws))]
            except (Exception, SystemExit) as error:
                raise InputError(f"the function raised {describe(error)}") from error
            if time.monotonic() > deadline:  # the function may have swallowed the signal
                break
            # Otherwise as objects, so that NumPy converts no outcome into another.
            plain = not isinstance(claim.law, Finite) or set(map(type, draws)) in ({int}, {float})
            try:
                stored = draws if plain else np.fromiter(draws, object)
                last = audit_sampler(stored, claim.law, alpha=alpha_each, seed=seed)
            except InputError as error:
                return str(error), False
            if (interrupted := last.summary["stopped"] == "interrupt") or last.verdict == "fail":
                return last, interrupted
    except (_TimeUpError, KeyboardInterrupt) as stop:
        return last, isinstance(stop, KeyboardInterrupt)
    return last, False


def with_sample(proved: Finding, sampled: Result | str, alpha: float) -> Finding:
    """A sample can refute the function. It cannot pass it."""
    verdict, reason, notes, checks = proved
    if isinstance(sampled, str) or sampled.verdict == "inconclusive":
        why = sampled if isinstance(sampled, str) else sampled.reason.rstrip(".")
        check = CheckResult("sample", "skipped", reason=why)
        return verdict, reason, [*notes, f"No sample was judged: {why}."], [*checks, check]
    worst = worst_check(sampled.checks) or CheckResult("", "pass")
    seen = (
        f"its strongest check is {worst.name}: {worst.reason}"
        if sampled.verdict == "fail"
        else sampled.reason
    )
    check = CheckResult(
        "sample", sampled.verdict, worst.statistic, worst.log10_p, worst.threshold, seen
    )
    if sampled.verdict == "pass":
        note = f"Statistical, not proved: {sampled.reason}"
        return verdict, reason, [*notes, note], [*checks, check]
    note = (
        f"This is a statistical finding, not a proof: it rests on {sampled.summary['n']:,} draws "
        f"from a real generator. A sound function fails so with probability at most {alpha:g}."
    )
    walk = f"The walk found no flaw. {reason}"
    return "fail", sampled.reason, [note, walk, *notes], [check, *checks]
