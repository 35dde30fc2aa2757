"""Small chains driven by one fair coin a step, with their stationary laws."""

from dataclasses import dataclass
from fractions import Fraction

from ._chain import Chain, Update


@dataclass(frozen=True)
class Example:
    update: Update
    states: range
    weights: tuple[int, ...]

    def chain(self) -> Chain:
        return Chain(self.update, self.states, 2)

    def stationary(self) -> dict[int, Fraction]:
        total = sum(self.weights)
        return {x: Fraction(w, total) for x, w in zip(self.states, self.weights, strict=True)}


URN = Example(lambda x, u: min(x + 1, 3) if u else max(x - 1, 0), range(4), (1, 1, 1, 1))
REFLECTING = Example(lambda x, u: min(x + 1, 5) if u else max(x - 1, 1), range(1, 6), (1,) * 5)
TWO_STATES = Example(lambda x, u: 0 if x else u, range(2), (2, 1))
THREE_STATES = Example(lambda x, u: ((0, 2, 0), (1, 2, 2))[u][x], range(3), (2, 1, 2))
# Both maps reverse the order 2 < 0 < 1 < 3.
ANTIMONOTONE = Example(lambda x, u: ((1, 0, 1, 2), (0, 2, 3, 2))[u][x], range(4), (2, 2, 2, 1))
