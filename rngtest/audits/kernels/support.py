"""States that the target rules out: NaN, infinities, and values outside a known support."""

from typing import Any

import numpy as np

from rngtest.audits.kernels.quantities import rounding_of
from rngtest.audits.kernels.starts import Outside
from rngtest.audits.kernels.states import Reader
from rngtest.audits.samplers.base import Finding
from rngtest.audits.samplers.support import Offence, support_evidence
from rngtest.compiled import Array
from rngtest.errors import InputError
from rngtest.laws.tails import binomial_upper
from rngtest.streams.checks.base import Evidence

NAN_TARGET = "an exact draw, or a test function of it, is NaN"
_NOT_FINITE = "Look for a logarithm or a root of a negative number, or for an overflow."
_OUTSIDE = "A move out of the support must be rejected. Look at what the density gives there."


class Support:
    """An offence that exact draws commit too, or a function of the state, is held to their rate."""

    def __init__(self, reader: Reader, pilot: Array, outside: Outside | None) -> None:
        self._own, self._outside = ~reader.computed, outside
        self._rounding = rounding_of(reader.precisions)[1]
        self._always = bool(self._offences(pilot)[1].any())
        self._states = [
            Offence("states with NaN in them", meaning=_NOT_FINITE),
            Offence("states with an infinity in them", meaning=_NOT_FINITE),
            Offence("outside the target's support", meaning=_OUTSIDE),
        ]
        self._kernel_only = self._exact_only = self._runs = 0

    def _offences(self, rows: Array) -> list[Any]:
        """For each row, the three of `_states`, and whether a function of it is NaN."""
        none = np.zeros(len(rows), np.bool_)
        beyond = self._outside(rows, self._rounding).any(axis=1) if self._outside else none
        if np.isfinite(rows).all():
            return [none, none, beyond, none]
        own, computed = rows[:, self._own], rows[:, ~self._own]
        nan, infinite = np.isnan(own).any(axis=1), np.isinf(own).any(axis=1)
        return [nan, infinite, beyond & ~nan & ~infinite, np.isnan(computed).any(axis=1)]

    def note(self, first: Array, last: Array, exact: Array) -> None:
        """The states after one step and after all, and other exact draws."""
        early, ours, theirs = map(self._offences, (first, last, exact))
        if theirs[0].any():
            raise InputError(NAN_TARGET)
        self._always |= bool(theirs[1].any() or theirs[2].any())
        for i, offence in enumerate(self._states):
            offence.note(last, ours[i])
            offence.note(first, early[i] & ~ours[i])
        odd, usual = (each[1] | each[2] | each[3] for each in (ours, theirs))
        self._kernel_only += int((odd & ~usual).sum())
        self._exact_only += int((usual & ~odd).sum())
        self._runs += len(last)

    def evidence(self) -> Evidence:
        """Of all runs so far."""
        impossible = self._states[: 1 if self._always else 3]
        if any(offence.count for offence in impossible):
            return support_evidence(impossible, self._runs)
        count, other = self._kernel_only, self._exact_only
        if not count:
            return Evidence(
                0, 0.0, "every state is " + ("within the support" if self._outside else "a number")
            )
        finding = (
            f"the state, or a function of it, is no finite number after {count:,} runs and for "
            f"{other:,} exact draws"
        )
        return Finding(count, binomial_upper(count, count + other), finding, _NOT_FINITE)
