"""Options that may make data readable. None is suggested before it has been tried."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from rngtest.errors import InputError
from rngtest.notation import format_integer
from rngtest.running.patience import SourceStoppedError
from rngtest.system.processes import join_command

_MOST_SUGGESTED = 4
_MOST_OPTIONS = 3

Attempt = Callable[[Mapping[str, Any]], object]


@dataclass(frozen=True)
class Choice:
    """Options, by their keywords. `purpose` says when to choose them, as in "for one number"."""

    options: Mapping[str, Any]
    purpose: str = ""

    @property
    def flags(self) -> str:
        """As they are typed in a shell."""
        return " ".join(
            f"--{key.replace('_', '-')}" + ("" if value is True else f" {_typed(value)}")
            for key, value in self.options.items()
        )


def _typed(value: Any) -> str:
    if isinstance(value, tuple):
        return ":".join(map(format_integer, value))
    return join_command([{" ": "space", "\t": "tab"}.get(value, str(value))])


class ReadingError(InputError):
    """Data that cannot be read as they are, with the `choices` under which they might be."""

    def __init__(self, message: str, choices: Iterable[Choice] = ()) -> None:
        super().__init__(message)
        self.choices = tuple(choices)


def _working(
    choices: Iterable[Choice], attempt: Attempt, allowed: Collection[str]
) -> Iterator[Choice]:
    """A choice that only leads to another question is completed with that one's first answer."""
    for choice in choices:
        if len(choice.options) > _MOST_OPTIONS or any(key not in allowed for key in choice.options):
            continue
        try:
            attempt(choice.options)
        except ReadingError as error:
            further = (
                Choice({**choice.options, **more.options}, f"{choice.purpose} {more.purpose}")
                for more in error.choices
                if not more.options.keys() & choice.options.keys()
            )
            if found := next(_working(further, attempt, allowed), None):
                yield found
        except (InputError, SourceStoppedError):
            continue
        else:
            yield choice


@contextmanager
def advising(attempt: Attempt, allowed: Collection[str]) -> Iterator[None]:
    """Add to a `ReadingError` the choices under which `attempt` raises none.

    `allowed` are the keywords that the command takes.
    """
    try:
        yield
    except ReadingError as error:
        found = zip(range(_MOST_SUGGESTED), _working(error.choices, attempt, allowed), strict=False)
        ways = [f"{choice.flags} {choice.purpose}".strip() for _, choice in found]
        advice = f"{str(error).removesuffix('.')}. Pass {', or '.join(ways)}"
        # A full stop right after an option would be copied with it.
        stop = "." if ways and " " in ways[-1].rpartition("--")[2].partition(" ")[2] else ""
        raise InputError(advice + stop if ways else str(error)) from None
