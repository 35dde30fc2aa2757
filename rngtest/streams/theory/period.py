"""What is known of a period."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Period:
    """`length` is None unless it was proved or seen.

    `full` tells whether it is the longest that a generator of this kind and size can have. It is
    None if that is not known, or if the kind has no such mark. `why` is one or two sentences.
    """

    length: int | None
    full: bool | None
    why: str
    proved: bool = True


def not_proved(why: str, full: bool | None = None) -> Period:
    """No period, and no guess."""
    return Period(None, full, why, proved=False)
