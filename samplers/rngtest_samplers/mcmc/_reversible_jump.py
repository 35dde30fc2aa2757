"""Reversible jumps between spaces of different dimension.

A move draws u and maps (x, u) one-to-one to (y, v); its reverse would draw v and map back. The
acceptance ratio is p(y) j'(y) g'(v) |d(y, v) / d(x, u)| / (p(x) j(x) g(u)), where j and j' are the
chances of choosing the two moves, and g and g' are the densities of their draws.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from numpy.random import Generator

from ._kernel import Kernel, LogDensity, accepts, log_target_ratio


@dataclass(frozen=True, kw_only=True)
class Move:
    """One direction of a reversible jump.

    Attributes
    ----------
    reverse
        The name of the move that undoes this one, which may be its own.
    chance
        ``chance(x)`` is the probability of trying this move from `x`.
    transform
        ``transform(x, u)`` gives ``(y, v, log_jacobian)``, where the reverse maps (y, v) to (x, u).
    draw
        ``draw(rng, x)`` gives `u`. Without it the move is deterministic, and `u` is None.
    log_draw
        ``log_draw(x, u)`` is the normalised log density of `u`.
    """

    reverse: str
    chance: Callable[[Any], float]
    transform: Callable[[Any, Any], tuple[Any, Any, float]]
    draw: Kernel | None = None
    log_draw: Callable[[Any, Any], float] | None = None

    def __post_init__(self) -> None:
        if (self.draw is None) != (self.log_draw is None):
            raise ValueError("draw and log_draw must be given together")


def _log_choice(move: Move, x: Any, u: Any) -> float:
    chance = move.chance(x)
    if chance == 0:
        return -math.inf
    return math.log(chance) + (move.log_draw(x, u) if move.log_draw else 0.0)


def reversible_jump(log_density: LogDensity, moves: Mapping[str, Move]) -> Kernel:
    """A reversible kernel on a union of spaces.

    Parameters
    ----------
    log_density
        The constant that it omits must be the same in every space.
    moves
        By name. Where their chances sum to less than 1, the chain stays put with the rest.
    """
    table = dict(moves)
    if not table:
        raise ValueError("moves must not be empty")
    for name, move in table.items():
        if move.reverse not in table or table[move.reverse].reverse != name:
            raise ValueError(f"{name!r} needs a move {move.reverse!r} whose reverse is {name!r}")

    def choose(rng: Generator, x: Any) -> Move | None:
        chances = [move.chance(x) for move in table.values()]
        if not (min(chances) >= 0 and sum(chances) <= 1 + 1e-9):
            raise ValueError(f"chances must be nonnegative and sum to at most 1, not {chances}")
        rest = rng.random()
        for move, chance in zip(table.values(), chances, strict=True):
            if (rest := rest - chance) < 0:
                return move
        return None

    def step(rng: Generator, x: Any) -> Any:
        if (move := choose(rng, x)) is None:
            return x
        u = move.draw(rng, x) if move.draw else None
        y, v, log_jacobian = move.transform(x, u)
        log_ratio = log_target_ratio(log_density, x, y)
        if log_ratio > -math.inf:
            back = _log_choice(table[move.reverse], y, v)
            log_ratio += back - _log_choice(move, x, u) + log_jacobian
        return y if accepts(rng, log_ratio) else x

    return step
