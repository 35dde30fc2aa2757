"""`analyze_chain`: from a user's arguments to a result."""

import os
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np

from rngtest.chains import structure
from rngtest.chains.chain import MarkovChain
from rngtest.chains.figures import Figures, chain_figures
from rngtest.chains.matrices import narrow_error
from rngtest.chains.rules import LaggedCoupling, UpdateRule
from rngtest.chains.simulated import simulate
from rngtest.chains.verdict import chain_checks, judge
from rngtest.errors import InputError, describe, excerpt
from rngtest.notation import parse_integer, parse_number, parse_real
from rngtest.reading.arrays import is_a
from rngtest.results.budget import DEFAULT_ALPHA, parse_alpha
from rngtest.results.reproduce import reproduce
from rngtest.results.result import CheckResult, Result
from rngtest.running.importing import is_reference, load_object
from rngtest.streams.generators.names import choose_seed
from rngtest.streams.sources.subjects import subject_name

MAX_STEPS = 10**9
OnStates = Sequence[Any] | Mapping[Any, Any] | Callable[[Any], Any] | str


def analyze_chain(
    matrix: object,
    *,
    steps: int | str | None = None,
    stationary: OnStates | None = None,
    function: OnStates | None = None,
    epsilon: float | str = 0.01,
    runs: int | str = 5000,
    seed: int | str | None = None,
    alpha: float | str = DEFAULT_ALPHA,
    delimiter: str | None = None,
    decimal: str | None = None,
    normalize: bool = False,
) -> Result:
    """Find a chain's structure, its stationary law, and how fast it gets there.

    Parameters
    ----------
    matrix
        A `MarkovChain` or anything that makes one, an `UpdateRule`, or a `LaggedCoupling`.
    steps
        The last time in the table of distances; by default the burn-in. In a simulation, the most
        steps of a run; by default 10,000.
    stationary
        A claimed stationary law: a value for each state, a mapping, or text such as ``"1/3,2/3"``.
    function
        The function of the state whose mean is wanted, in the same forms or as a callable. By
        default the state itself if it is a number, and else its index.
    epsilon
        The total variation distance that the burn-in must reach.
    runs, seed, alpha
        For a simulation: the runs, their seed, and the chance that a confidence limit is too low.
    delimiter, decimal
        For a CSV file, where they cannot be told.
    normalize
        Divide each row by its sum, if that misses 1 by no more than its printed rounding.

    Returns
    -------
    Result
        A pass means that the chain is ergodic and leaves a claimed law invariant.

    Examples
    --------
    >>> import rngtest
    >>> result = rngtest.analyze_chain([["1/2", "1/2"], [1, 0]])
    >>> result.verdict, [str(p) for p in result.summary["stationary"]]
    ('pass', ['2/3', '1/3'])
    """
    arguments = dict(locals())
    last = None if steps is None else parse_integer(steps, "--steps", 1, MAX_STEPS)
    aim, level = parse_real(epsilon, "--epsilon", 1e-12, 1), parse_alpha(alpha)
    subject: Any = matrix
    if isinstance(matrix, str) and not os.path.lexists(matrix) and is_reference(matrix):
        subject = load_object(matrix)
    simulated = isinstance(subject, LaggedCoupling) or (
        isinstance(subject, UpdateRule) and subject.states is None
    )
    arguments["seed"] = start = choose_seed(seed) if simulated else None
    try:
        if simulated:
            figures, checks = _simulated(
                subject, runs, last, aim, level, start, given=(stationary, function)
            )
        else:
            chain, maps, checks = _with_matrix(
                subject, delimiter=delimiter, decimal=decimal, normalize=normalize
            )
            values = (
                _as_numbers(chain.states)
                if function is None
                else _on_states(function, chain, "--function")
            )
            claimed = None if stationary is None else _on_states(stationary, chain, "--stationary")
            figures = None
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"the chain's code raised {describe(error)}") from error
    if figures is None:
        checks += chain_checks(chain, claimed, narrow_error(stationary))
        figures = chain_figures(chain, values, last, aim, maps)
        figures.summary |= {"reading": chain._matrix.reading} if chain._matrix.reading else {}
    checks += [CheckResult(name, "skipped", reason=why) for name, why in figures.skipped.items()]
    verdict, reason, explanation = judge(figures.summary, checks, level)
    if not simulated and chain._matrix.rounding:
        explanation.append(
            "The rows were normalised, and all figures are those of the result. Rounding can hide "
            "that a chain is reversible, or that it has a rare transition."
        )
    if simulated and verdict == "pass" and isinstance(subject, UpdateRule):
        explanation.append(
            f"All this assumes that the update function is {'anti-' * subject.anti_monotone}"
            "monotone, and that bottom and top are its extreme states. The runs showed nothing "
            "against that, but only a rule that lists its states and their order can be proved so."
            + " Its matrix was not checked, which also needs the states."
            * (subject.matrix is not None)
        )
    elif simulated and verdict == "pass":
        explanation.append(
            "All this assumes that coupled_step moves each copy as step would, which was not "
            "checked. If it draws them together in any other way, the bounds are too low."
        )
    return Result(
        kind="chain",
        subject=subject_name(matrix) if isinstance(matrix, str | os.PathLike) else "the chain",
        verdict=verdict,
        reason=reason,
        explanation=explanation,
        alpha=level if simulated else None,
        seed=start,
        reproduce=reproduce("chain", analyze_chain, arguments, "matrix"),
        summary=figures.summary,
        checks=checks,
        tables=figures.tables,
    )


def _simulated(
    chain: UpdateRule | LaggedCoupling,
    runs: object,
    last: int | None,
    epsilon: float,
    alpha: float,
    seed: int | None,
    *,
    given: tuple[object, ...],
) -> tuple[Figures | None, list[CheckResult]]:
    if any(each is not None for each in given):
        raise InputError("--stationary and --function need a chain whose states are listed")
    if isinstance(chain, UpdateRule) and (chain.bottom is None or chain.top is None):
        raise InputError("an update rule needs its states, or its bottom and top states")
    if isinstance(chain, LaggedCoupling):
        parse_integer(chain.lag, "the lag", 1, MAX_STEPS)
    count = parse_integer(runs, "--runs", 20, 100_000)
    figures, check = simulate(
        chain, count, last or 10_000, epsilon, alpha, np.random.default_rng(seed)
    )
    return figures, [check]


def _with_matrix(
    subject: Any, **reading: Any
) -> tuple[MarkovChain, structure.Maps | None, list[CheckResult]]:
    if isinstance(subject, MarkovChain):
        return subject, None, []
    if isinstance(subject, str) and subject.endswith(".py"):
        raise InputError(f"{subject} is Python code. Name the chain in it: {subject}:NAME")
    if callable(subject):
        raise InputError(
            "an update function is a chain only with its states: give "
            "rngtest.UpdateRule(update, innovations, states=...)"
        )
    if not isinstance(subject, UpdateRule):
        return MarkovChain(subject, **reading), None, []
    states = list(subject.states if subject.states is not None else ())
    maps = structure.random_maps(subject, states)
    chain = structure.chain_of(maps, states)
    checks = [] if subject.matrix is None else [structure.same_matrix(chain, subject.matrix)]
    claims = (subject.order, subject.bottom, subject.top)
    if subject.anti_monotone or any(claim is not None for claim in claims):
        checks.append(structure.monotone(subject, maps, states))
    return chain, maps, [*checks, structure.coalesces(maps, states)]


def _as_numbers(states: Sequence[Any]) -> list[Any]:
    """The states if all are numbers, and else their indices."""
    if not all(issubclass(kind, Real | Decimal | np.bool_) for kind in set(map(type, states))):
        return list(range(len(states)))
    plain = (state.item() if isinstance(state, np.generic) else state for state in states)
    return [Fraction(state) if isinstance(state, Decimal) else state for state in plain]


def _by_label(series: Any, states: Sequence[Any]) -> Any:
    """As a mapping, unless its labels cannot be meant as the states. Then it is read in order."""
    labels, places = list(series.index), list(range(len(states)))
    if not series.index.is_unique:
        return series
    if set(labels) == set(states):
        return series.to_dict()
    named = {str(state): state for state in states}
    if set(map(str, labels)) != named.keys() and places in (labels, list(states)):
        return series
    return {named.get(str(label), label): value for label, value in series.to_dict().items()}


def _on_states(given: Any, chain: MarkovChain, what: str) -> list[Any]:
    """One number for each state. Those that are not given as floats stay exact."""
    if is_a(given, "pandas", "Series"):
        given = _by_label(given, chain.states)
    if isinstance(given, str):
        given = given.split(",")
    elif isinstance(given, Mapping):
        if stray := given.keys() - set(chain.states):
            raise InputError(f"{what} names {excerpt(stray.pop())}, which is not a state")
        given = [given.get(state, 0) for state in chain.states]
    elif callable(given):
        given = [given(state) for state in chain.states]
    if np.ndim(given) != 1 or len(given) != len(chain.states):
        raise InputError(f"{what} needs one number for each of the {len(chain.states):,} states")
    values = given.tolist() if isinstance(given, np.ndarray) else given
    return [
        x
        if isinstance(x, float) and abs(x) < 1e150
        else parse_number(+x if isinstance(x, bool) else x, what)
        for x in values
    ]
