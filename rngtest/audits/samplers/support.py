"""Draws that the target rules out: NaN, infinities, and values outside the support."""

from dataclasses import dataclass

from rngtest.audits.samplers.base import Finding, show
from rngtest.compiled import Array
from rngtest.laws.tails import binomial_upper
from rngtest.streams.checks.base import Evidence, strongest

# Stands for zero, so that the logarithm of a p-value stays finite.
IMPOSSIBLE = 1e-300
NOT_FINITE = "Look for overflow, cancellation, 0/0, or the logarithm of 0."


@dataclass(eq=False)
class Offence:
    """One way to be outside, which a sound draw is with probability `chance` at most."""

    what: str
    chance: float = IMPOSSIBLE
    meaning: str | None = None
    count: int = 0
    example: str = ""

    def note(self, draws: Array, guilty: Array) -> None:
        """Count the draws that the mask marks."""
        if found := int(guilty.sum()):
            self.example = self.example or show(draws[guilty.argmax()])
            self.count += found


def support_evidence(offences: list[Offence], n: int) -> Evidence:
    """The worst of them, among `n` draws."""
    parts = []
    for offence in offences:
        finding = "every draw is a number within the support"
        log_p = binomial_upper(offence.count, n, min(max(offence.chance, IMPOSSIBLE), 1))
        if offence.count:
            example = (
                f", such as {offence.example}"
                if offence.example not in offence.what.lower()
                else ""
            )
            finding = (
                f"{offence.count / n:.3%} of the draws ({offence.count:,}) are "
                f"{offence.what}{example}"
            )
            finding += f"; rounding explains up to {offence.chance:.3%}" * (offence.chance > 1e-5)
        parts.append(Finding(offence.count, log_p, finding, offence.meaning, specific=True))
    return strongest(parts)
