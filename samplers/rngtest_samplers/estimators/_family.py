"""Importance sampling for a whole family of laws from one run."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from numpy.typing import ArrayLike

from ._estimate import Estimate
from ._importance import importance
from ._inputs import series

Parameter = TypeVar("Parameter")


def importance_family(
    values: ArrayLike,
    log_target: Callable[[Parameter], ArrayLike],
    parameters: Iterable[Parameter],
    log_proposal: ArrayLike,
    *,
    chain: bool = False,
    level: float = 0.95,
) -> list[Estimate]:
    """A self-normalised estimate for each parameter. They share draws, so their errors correlate.

    ``log_target(parameter)`` and `log_proposal` are log densities at the draws, up to constants.
    """
    f = series(values, "values")
    proposal = series(log_proposal, "log_proposal", len(f))
    targets = (series(log_target(p), f"log_target({p})", len(f), log=True) for p in parameters)
    return [importance(f, t - proposal, normalize=True, chain=chain, level=level) for t in targets]
