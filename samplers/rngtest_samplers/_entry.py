"""What the catalogue holds for each name."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from numpy.random import Generator
from numpy.typing import NDArray

Pair = tuple[Callable[[Generator, int], NDArray[Any]], object]


@dataclass(frozen=True)
class Entry:
    """A sampler and its target, as a function of numeric parameters.

    Attributes
    ----------
    summary
        One sentence.
    make
        Takes keyword parameters and returns (sampler, target), or raises ValueError.
    defaults
        Every parameter of `make`. An int marks an integer parameter.
    ranges
        Where a sound sampler is claimed to be right, at about a second per million draws or less.
    flaw
        What is wrong, for a flawed twin.
    """

    summary: str
    make: Callable[..., tuple[Callable[[Generator, int], NDArray[Any]], object]]
    defaults: Mapping[str, int | float]
    ranges: Mapping[str, tuple[float, float]]
    flaw: str | None = None


def entry(
    summary: str,
    build: Callable[..., Pair],
    flaw: str | None = None,
    **parameters: tuple[float, float, float],
) -> Entry:
    """Each parameter is given as (low, default, high)."""
    defaults = {name: default for name, (_, default, _) in parameters.items()}
    ranges = {name: (low, high) for name, (low, _, high) in parameters.items()}

    def make(**given: float) -> Pair:
        if unknown := sorted(given.keys() - defaults.keys()):
            raise ValueError(f"unknown parameters {unknown}; this sampler has {list(defaults)}")
        return build(**defaults | given)

    return Entry(summary, make, defaults, ranges, flaw)
