"""Chains given by code: an update function, or a pair of coupled kernels."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any

import numpy as np

from rngtest.errors import InputError, excerpt
from rngtest.reading.arrays import is_a

Rng = np.random.Generator
Order = Sequence[Hashable] | Callable[[Any, Any], bool]


@dataclass(frozen=True)
class UpdateRule:
    """A chain as ``x -> update(x, u)``, which is also a coupling of all its starts.

    With `states`, `analyze_chain` proves what the rule does. With only `bottom` and `top`, it
    simulates the two extreme paths, and the chain may be of any size. As the target of an audit,
    a rule with `states` stands for its stationary law.

    Parameters
    ----------
    update
        The next state from a state and an innovation u.
    innovations
        The law of u: equally likely values, a mapping from value to probability, or a function of
        `rng`. By default u is uniform on [0, 1).
    states
        All states.
    matrix
        The transition matrix that the rule should have, in the order of `states`.
    order
        The order in which the rule claims to be monotone: the states from lowest to highest, or a
        function that tells whether its first argument is at or below its second.
    anti_monotone
        Whether the claim is that each step reverses the order.
    bottom, top
        The lowest and the highest state.

    Examples
    --------
    >>> import rngtest
    >>> walk = rngtest.UpdateRule(
    ...     lambda x, u: min(max(x + u, 0), 3), [-1, 1], states=range(4), order=range(4)
    ... )
    >>> rngtest.analyze_chain(walk).verdict
    'pass'
    """

    update: Callable[[Any, Any], Any]
    innovations: Sequence[Any] | Mapping[Any, Any] | Callable[[Rng], Any] | None = None
    _: KW_ONLY
    states: Sequence[Hashable] | None = None
    matrix: object = None
    order: Order | None = None
    anti_monotone: bool = False
    bottom: Any = None
    top: Any = None

    def __post_init__(self) -> None:
        law: Any = self.innovations
        if is_a(law, "pandas", "Series") and law.dtype.kind == "f" and abs(law.sum() - 1) < 1e-6:
            raise InputError(
                "innovations in a Series that sums to 1 may be probabilities or values. Pass "
                "s.to_dict() for the probabilities of its labels, or s.tolist() for the values."
            )


@dataclass(frozen=True)
class LaggedCoupling:
    """A chain with a coupling of two copies, for the bounds of Biswas, Jacob and Vanetti.

    Parameters
    ----------
    start
        ``start(rng)`` draws the first state.
    step
        ``step(rng, x)`` draws the next.
    coupled_step
        ``coupled_step(rng, x, y)`` moves two copies, each as `step` would, so that they can meet.
    lag
        How many steps one copy runs ahead. The bound is tighter, and dearer, with more.

    Examples
    --------
    >>> import rngtest
    >>> def step(rng, x):
    ...     return x if rng.random() < 0.5 else rng.normal()
    >>> def coupled_step(rng, x, y):
    ...     return (x, y) if rng.random() < 0.5 else (rng.normal(),) * 2
    >>> chain = rngtest.LaggedCoupling(lambda rng: 10.0, step, coupled_step, lag=20)
    >>> rngtest.analyze_chain(chain, epsilon=0.1, seed=1).summary["burn_in_bound"]
    4
    """

    start: Callable[[Rng], Any]
    step: Callable[[Rng, Any], Any]
    coupled_step: Callable[[Rng, Any, Any], tuple[Any, Any]]
    lag: int = 10


def _asked(order: Callable[[Any, Any], Any], x: Any, y: Any) -> bool:
    answer = order(x, y)
    if type(answer) is not bool and (answer is None or np.size(answer) != 1 or answer < 0):
        raise InputError(
            f"the order returned {excerpt(answer)}. It must return True if its first argument is "
            "at or below its second, and else False."
        )
    return bool(answer)


def comparison(order: Order) -> Callable[[Any, Any], bool]:
    """Whether one state is at or below another."""
    if callable(order):
        return partial(_asked, order)
    ranks = {state: place for place, state in enumerate(order)}

    def rank(state: Hashable) -> int:
        if state not in ranks:
            raise InputError(f"the order does not list the state {excerpt(state)}")
        return ranks[state]

    return lambda x, y: rank(x) <= rank(y)


def draw_innovation(rule: UpdateRule, rng: Rng) -> Any:
    """One value of u."""
    law = rule.innovations
    if law is None:
        return rng.random()
    if callable(law):
        return law(rng)
    if isinstance(law, Mapping):
        return list(law)[rng.choice(len(law), p=list(law.values()))]
    return law[int(rng.integers(len(law)))]
