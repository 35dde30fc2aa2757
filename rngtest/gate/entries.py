"""One check of a gate, and the command line that it stands for."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Syntax:
    """How many subjects a command takes, and for each long option: flag, one or many values."""

    subjects: int
    options: Mapping[str, str]


@dataclass(frozen=True)
class Entry:
    """`timeout` is in seconds."""

    name: str
    command: str
    subjects: list[str]
    options: dict[str, Any]
    expect: str
    timeout: float | None
    syntax: Syntax

    @property
    def takes_alpha(self) -> bool:
        """Whether chance has a part in the verdict."""
        return "alpha" in self.syntax.options

    @property
    def takes_seed(self) -> bool:
        """Whether the command would draw a seed. For a period, a seed would name a state."""
        if self.command == "spectral":
            return bool(self.options.get("search") or self.options.get("exec"))
        return "seed" in self.syntax.options and "baseline" not in self.options  # which has one

    def arguments(self) -> list[str]:
        """What follows ``rngtest``. No text of the user's can be taken for an option."""
        words = [self.command, "--json"]
        for key, value in self.options.items():
            if isinstance(value, bool):
                words += [f"--{key}"] * value
            else:
                words += [f"--{key}={x}" for x in (value if isinstance(value, list) else [value])]
        return [*words, "--", *self.subjects]
