"""What the catalogue holds for each kernel."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from numpy.random import Generator

from ..direct._parameters import require_between, require_integer
from ._kernel import Kernel


@dataclass(frozen=True)
class ReferenceKernel:
    """A kernel and the law that it claims to keep.

    Attributes
    ----------
    draw_exact
        ``draw_exact(rng)`` is one exact draw from the target.
    reversible
        Whether the kernel claims detailed balance.
    functions
        Real functions of a state that is neither a number nor an array of fixed shape.
    """

    step: Kernel
    draw_exact: Callable[[Generator], Any]
    reversible: bool
    functions: dict[str, Callable[[Any], float]] | None = None


@dataclass(frozen=True)
class KernelEntry:
    """A kernel and its target, as a function of numeric parameters.

    Attributes
    ----------
    summary
        One sentence.
    make
        Takes keyword parameters and returns `step`, `draw_exact`, `reversible` and `functions` as
        the attributes of one object, or raises ValueError.
    defaults
        Every parameter of `make`. An int marks an integer parameter.
    flaw
        What is wrong, for a flawed twin.
    """

    summary: str
    make: Callable[..., ReferenceKernel]
    defaults: Mapping[str, int | float]
    flaw: str | None = None


def entry(
    summary: str,
    build: Callable[..., ReferenceKernel],
    flaw: str | None = None,
    **parameters: tuple[Any, Any, Any],
) -> KernelEntry:
    """Each parameter is given as (low, default, high)."""
    defaults = {name: default for name, (_, default, _) in parameters.items()}

    def make(**given: Any) -> ReferenceKernel:
        if unknown := sorted(given.keys() - defaults.keys()):
            raise ValueError(f"unknown parameters {unknown}; this kernel has {list(defaults)}")
        for name, value in given.items():
            low, default, high = parameters[name]
            require = require_integer if isinstance(default, int) else require_between
            require(name, value, low, high)
        return build(**defaults | given)

    return KernelEntry(summary, make, defaults, flaw)
