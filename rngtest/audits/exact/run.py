"""`exact_law`: from a user's arguments to a result."""

import time
from collections.abc import Hashable
from fractions import Fraction
from typing import Any

import numpy as np

from rngtest.audits.exact.claim import claim_of
from rngtest.audits.exact.proof import excess, for_doubles, judge
from rngtest.audits.exact.sampling import LOOKS, sample, with_sample
from rngtest.audits.samplers.base import show
from rngtest.audits.samplers.finite import hashable
from rngtest.audits.samplers.subjects import find_subject
from rngtest.audits.targets.resolve import required_arguments
from rngtest.errors import InputError
from rngtest.laws.exact.explore import explore
from rngtest.laws.exact.tree import Explored
from rngtest.notation import parse_integer, parse_real, parse_seconds
from rngtest.reading.snapshots import snapshot
from rngtest.results.budget import DEFAULT_ALPHA, equal_share, parse_alpha
from rngtest.results.reproduce import reproduce
from rngtest.results.result import Result
from rngtest.running.importing import each_file_once
from rngtest.streams.generators.names import choose_seed
from rngtest.streams.sources.subjects import subject_name

_MOST_ROWS = 2000
_WALK_SHARE = 0.75  # of the time, if a sample may follow


def exact_law(
    draw: object,
    target: object = None,
    *,
    tolerance: float | str = 1e-9,
    max_paths: int | str = 100_000,
    max_time: float | str = 60,
    alpha: float | str | None = None,
    seed: int | str | None = None,
) -> Result:
    """Prove what a function of `rng` returns with which probability, with no sampling error.

    Parameters
    ----------
    draw
        ``draw(rng)``, which returns a hashable outcome, a list or an array. It may call `integers`,
        `choice`, `permutation`, `shuffle`, `random` and `uniform`. A uniform may be shifted,
        scaled, compared and rounded. A ``sampler(rng, size)`` or a catalogue name works too.
    target
        A mapping from outcome to probability, a `MarkovChain`, an `UpdateRule`, a discrete SciPy
        distribution, or text such as ``"permutation(n=3)"``.
    tolerance
        A pass needs the mass that is not yet assigned to be below this.
    max_paths, max_time
        When to stop. The bounds that were reached until then still hold. With a target, the
        last quarter of the time is kept for a sample from a real generator, which is drawn if the
        walk neither passes nor refutes the function.
    alpha
        The probability, at most, that this sample fails a sound function. By default 1e-6.
    seed
        Of the sample. By default it is drawn. The result records it.

    Returns
    -------
    Result
        ``summary["law"]`` maps each outcome to a proven lower bound, and ``summary["unresolved"]``
        is the rest, all as fractions. The verdict is fail if a lower bound exceeds the target,
        which is a proof, or if the check ``sample`` fails, which is not.

    Examples
    --------
    >>> import rngtest
    >>> law = rngtest.exact_law(lambda rng: int(rng.integers(8)) % 3).summary["law"]
    >>> [str(law[outcome]) for outcome in range(3)]
    ['3/8', '3/8', '1/4']
    """
    arguments = dict(locals())
    least = parse_real(tolerance, "--tolerance", 0, 1)
    paths = parse_integer(max_paths, "--max-paths", 1, 10**8)
    seconds = parse_seconds(max_time, "--max-time")
    rate, start = parse_alpha(DEFAULT_ALPHA if alpha is None else alpha), choose_seed(seed)
    alpha_each = equal_share(rate, len(LOOKS))
    with each_file_once():
        subject = find_subject(draw, {})
        function: Any = getattr(subject.sampler, "draw", subject.sampler)
        if function is None:
            given = "" if draw is None else ", not stored draws"
            raise InputError(f"the exact law needs a function of rng, such as mine.py:draw{given}")
        law = subject.target if target is None else target
        claim = None if law is None else claim_of(law)
    batched, canonical = required_arguments(function) > 1, claim.canonical if claim else hashable

    def one(rng: np.random.Generator) -> Hashable:
        return canonical(snapshot(function(rng, 1)[0] if batched else function(rng)))

    def refuted(found: Explored, outcome: Hashable) -> bool:
        return claim is not None and excess(found, outcome, claim) > 0

    deadline, walk_time = time.monotonic() + seconds, seconds * (_WALK_SHARE if claim else 1)
    found = for_doubles(explore(one, least, paths, walk_time, refuted, strict=True))
    if claim and claim.single and found.law and all(isinstance(x, tuple) for x in found.law):
        raise InputError(
            f"the function returns rows such as {show(next(iter(found.law)))}, but the target's "
            "outcomes are single values. Return one value, or give the law of the rows."
        )
    finding, draws, interrupted = judge(found, claim, least), 0, found.limit == "interrupt"
    if claim and finding[0] == "inconclusive" and not interrupted:
        deadline = max(deadline, time.monotonic() + seconds - walk_time)  # judging takes time too
        sampled, interrupted = sample(one, claim, alpha_each, start, deadline)
        finding = with_sample(finding, sampled, rate)
        draws, arguments["seed"] = 0 if isinstance(sampled, str) else sampled.summary["n"], start
    verdict, reason, notes, checks = finding
    known = claim.outcomes[:_MOST_ROWS] if claim else ()
    outcomes = _ordered([*found.law, *(outcome for outcome in known if outcome not in found.law)])
    rows = [
        {
            "outcome": show(outcome),
            "lower": float(found.law.get(outcome, 0)),
            "upper": float(found.law.get(outcome, 0) + found.unresolved),
            **({"target": float(claim.chance(outcome))} if claim else {}),
            "fraction": found.law.get(outcome, Fraction(0)),
        }
        for outcome in outcomes[:_MOST_ROWS]
    ]
    if "--max-time" in (found.limit or ""):  # the same paths, also on a slower machine
        arguments |= {"max_paths": found.runs, "max_time": 4 * seconds}
    command = reproduce("audit", exact_law, arguments, "draw")
    return Result(
        kind="exact",
        subject=subject_name(draw),
        verdict=verdict,
        reason=reason,
        explanation=notes,
        alpha=rate if draws or alpha is not None else None,
        seed=None if arguments["seed"] is None else start,
        reproduce=command + " --exact" * command.startswith("rngtest "),
        summary={
            "law": {outcome: found.law[outcome] for outcome in outcomes if outcome in found.law},
            "unresolved": found.unresolved,
            "paths": found.runs,
            **({"n": draws} if draws else {}),
            "stopped": "interrupt"
            if interrupted
            else "size limit"
            if found.limit
            else "end of input",
        },
        checks=checks,
        tables={"law": rows},
    )


def _ordered(outcomes: list[Any]) -> list[Any]:
    try:
        return sorted(outcomes)
    except TypeError:
        return outcomes
