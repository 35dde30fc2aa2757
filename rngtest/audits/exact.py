"""`exact_law`: from a user's arguments to a result."""

import math
from collections.abc import Callable, Hashable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from rngtest.audits.samplers.base import show
from rngtest.audits.samplers.finite import hashable
from rngtest.audits.samplers.subjects import find_subject
from rngtest.audits.targets.kinds import Finite, Scalar, Vector
from rngtest.audits.targets.resolve import load_target, required_arguments, resolve
from rngtest.audits.targets.timing import tails_at
from rngtest.chains.chain import MarkovChain
from rngtest.errors import InputError
from rngtest.laws.exact.explore import explore
from rngtest.laws.exact.tree import Explored
from rngtest.notation import parse_integer, parse_real, parse_seconds
from rngtest.results.reproduce import reproduce
from rngtest.results.result import CheckResult, Result, Verdict
from rngtest.streams.sources.subjects import subject_name

Chance = Callable[[Any], Fraction | float]

_FLOAT_ROUNDING = 1e-12
_MOST_ROWS = 2000


def exact_law(
    draw: object,
    target: object = None,
    *,
    tolerance: float | str = 1e-9,
    max_paths: int | str = 100_000,
    max_time: float | str = 60,
) -> Result:
    """Prove what a function of `rng` returns with which probability, with no sampling error.

    Parameters
    ----------
    draw
        ``draw(rng)``, which returns a hashable outcome, a list or an array. It may call `integers`,
        `choice`, `permutation`, `shuffle`, `random` and `uniform`. A uniform may be shifted,
        scaled, compared and rounded. A ``sampler(rng, size)`` or a catalogue name works too.
    target
        A mapping from outcome to probability, a `MarkovChain`, a discrete SciPy distribution, or
        text such as ``"permutation(n=3)"``.
    tolerance
        A pass needs the mass that is not yet assigned to be below this.
    max_paths, max_time
        When to stop. The bounds that were reached until then still hold.

    Returns
    -------
    Result
        ``summary["law"]`` maps each outcome to a proven lower bound, and ``summary["unresolved"]``
        is the rest, all as fractions. The verdict is fail if a lower bound exceeds the target.

    Examples
    --------
    >>> import rngtest
    >>> law = rngtest.exact_law(lambda rng: int(rng.integers(8)) % 3).summary["law"]
    >>> [str(law[outcome]) for outcome in range(3)]
    ['3/8', '3/8', '1/4']
    """
    arguments = dict(locals())
    least = parse_real(tolerance, "--tolerance", 0, 1)
    limits = (
        parse_integer(max_paths, "--max-paths", 1, 10**8),
        parse_seconds(max_time, "--max-time"),
    )
    subject = find_subject(draw, {})
    function: Any = getattr(subject.sampler, "draw", subject.sampler)
    if function is None:
        raise InputError("the exact law needs a function of rng, not stored draws")
    law = subject.target if target is None else target
    chance, canonical, known = _chance_of(law) if law is not None else (None, hashable, [])
    one = function if required_arguments(function) < 2 else lambda rng: function(rng, 1)[0]

    def exceeds(found: Explored, outcome: Hashable) -> bool:
        return chance is not None and found.law[outcome] > chance(outcome) + _FLOAT_ROUNDING

    found = explore(lambda rng: canonical(one(rng)), least, *limits, exceeds, strict=True)
    outcomes = _ordered([*found.law, *(outcome for outcome in known if outcome not in found.law)])
    verdict, reason, notes, checks = _judge(found, chance, least)
    rows = [
        {
            "outcome": show(outcome),
            "lower": float(found.law.get(outcome, 0)),
            "upper": float(found.law.get(outcome, 0) + found.unresolved),
            **({"target": float(chance(outcome))} if chance else {}),
            "fraction": found.law.get(outcome, Fraction(0)),
        }
        for outcome in outcomes[:_MOST_ROWS]
    ]
    command = reproduce("audit", exact_law, arguments, "draw")
    return Result(
        kind="exact",
        subject=subject_name(draw),
        verdict=verdict,
        reason=reason,
        explanation=notes,
        alpha=None,
        seed=None,
        reproduce=command + " --exact" * command.startswith("rngtest "),
        summary={
            "law": {outcome: found.law[outcome] for outcome in outcomes if outcome in found.law},
            "unresolved": found.unresolved,
            "paths": found.runs,
            "stopped": "interrupt"
            if found.limit == "interrupt"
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


def _chance_of(target: Any) -> tuple[Chance, Callable[[Any], Hashable], list[Hashable]]:
    """Each outcome's probability, the form in which outcomes are compared, and those known."""
    target = load_target(target) if isinstance(target, str) else target
    law = resolve(target)
    if isinstance(law, Finite):
        table: Mapping[Any, Any] = dict(zip(law.outcomes, law.probabilities.tolist(), strict=True))
        if isinstance(target, MarkovChain | Mapping):
            table = target if isinstance(target, Mapping) else target.stationary_law()
        return lambda outcome: table.get(outcome, 0), hashable, list(law.outcomes[:_MOST_ROWS])
    if isinstance(law, Scalar) and law.discrete:

        def mass(k: Any) -> float:
            if not isinstance(k, int | float) or k % 1 or not law.low <= k <= law.high:
                return 0.0
            below, above = tails_at(law, np.array([int(k) - 1, int(k)], np.int64))
            # Never 0 within the support, since only a true 0 leaves no room for rounding.
            return max(float(min(below[1] - below[0], above[0] - above[1])), 1e-300)

        return mass, hashable, []
    if isinstance(law, Vector) and law.uniform_items:
        ways = (math.comb if law.unordered else math.perm)(len(law.uniform_items), law.size)

        def share(row: Any) -> Fraction:
            numeric = (
                isinstance(row, tuple)
                and len(row) == law.size
                and all(isinstance(x, int) for x in row)
            )
            return Fraction(int(numeric and law.valid(np.array([row]), 0)[0]), ways)

        return share, (lambda row: hashable(sorted(row))) if law.unordered else hashable, []
    raise InputError("an exact law can be compared only with a discrete target")


def _text(number: Fraction | float) -> str:
    short = isinstance(number, Fraction | int) and number.denominator < 10**9
    return str(number) if short else f"{float(number):.12g}"


def _judge(
    found: Explored, chance: Chance | None, tolerance: float
) -> tuple[Verdict, str, list[str], list[CheckResult]]:
    rest = found.unresolved
    resolved = rest < tolerance or not rest
    left = (
        f"a mass of {float(rest):.3g} is unresolved"
        if rest
        else "every path was followed to its end"
    )
    checks = [
        CheckResult("resolved", "pass" if resolved else "inconclusive", float(rest), reason=left)
    ]
    if chance and found.law:

        def excess(outcome: Hashable) -> Fraction:
            target = chance(outcome)
            inexact = found.used_floats or not isinstance(target, Fraction | int)
            return (
                found.law[outcome]
                - Fraction(target)
                - Fraction(_FLOAT_ROUNDING * inexact * bool(target))
            )

        worst = max(found.law, key=excess)
        if excess(worst) > 0:
            reason = (
                f"The outcome {show(worst)} has probability {'at least ' * bool(rest)}"
                f"{_text(found.law[worst])}, but the target gives it {_text(chance(worst))}."
            )
            checks.insert(0, CheckResult("target", "fail", float(excess(worst)), reason=reason))
            return "fail", reason, [f"This is a proof, not a statistical finding: {left}."], checks
        checks.insert(0, CheckResult("target", "pass", reason="no lower bound exceeds the target"))
    claim = "The law is the target's" if chance else f"The law has {len(found.law):,} outcomes"
    if resolved:
        return "pass", f"{claim}: {left}.", [], checks
    why = "the walk was interrupted" if found.limit == "interrupt" else found.limit
    bound = f"The total variation distance from the target is at most {float(rest):.3g}."
    return (
        "inconclusive",
        f"A mass of {float(rest):.3g} is unresolved, and {why}.",
        [bound] * bool(chance),
        checks,
    )
