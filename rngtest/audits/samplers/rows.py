"""Rows of independent draws from one scalar law, and strings, which are rows of characters."""

from collections.abc import Callable
from operator import itemgetter

import numpy as np

from rngtest.audits.samplers.base import Auditor, Findings, Rounding
from rngtest.audits.samplers.finite import FiniteAudit
from rngtest.audits.samplers.scalar import ScalarAudit
from rngtest.audits.samplers.support import Offence, support_evidence
from rngtest.audits.samplers.vector import Features
from rngtest.audits.targets.kinds import Finite, Strings
from rngtest.audits.targets.scipy_laws import uniform_integers
from rngtest.audits.targets.vectors import spread_out
from rngtest.compiled import Array
from rngtest.errors import InputError

_COLUMNS = 32


class RowsAudit(Features):
    """All values in turn, and some columns alone. `single` audits values, of which so many come."""

    def __init__(
        self, single: Callable[[Array, int | None], Auditor], first: Array, planned: int | None
    ) -> None:
        super().__init__()
        width = first.shape[1]
        self._all = single(first.ravel(), planned and planned * width)
        self.parts.append(("all values in turn", np.ravel, self._all))
        for i in spread_out(width, _COLUMNS):
            self.parts.append((f"x[{i}]", itemgetter(np.s_[:, i]), single(first[:, i], 0)))

    def update(self, draws: Array) -> None:
        """Take the next rows."""
        self._feed(draws)

    def rules_out(self, draws: Array) -> Array:
        """Rows with any value that is."""
        return np.asarray(self._all.rules_out(draws.ravel()).reshape(draws.shape).any(axis=1))

    def findings(self) -> Findings:
        """Weigh all rows so far."""
        return self._merged({}, fed=True)


class StringsAudit(Features):
    """The characters as rows, and their start as one number, which shows strings that repeat."""

    def __init__(self, law: Strings, seconds: float, planned: int | None) -> None:
        super().__init__()
        self._law, size = law, len(law.alphabet)
        self._wrong = Offence(f"not {law.length} characters of the alphabet")
        self._digit = np.full(max(map(ord, law.alphabet)) + 2, -1)
        self._digit[list(map(ord, law.alphabet))] = np.arange(size)
        letters = Finite(list(law.alphabet), np.full(size, 1 / size))
        self.parts = RowsAudit(
            lambda _, count: FiniteAudit(letters, Rounding(), count),
            np.empty((0, law.length)),
            planned,
        ).parts
        lead = max(j for j in range(1, min(law.length, 62) + 1) if size**j <= 2**62)
        places = size ** np.arange(lead)[::-1]
        numbers = ScalarAudit(uniform_integers(0, size**lead - 1), places, Rounding(), seconds, 0)
        name = f"the first {lead} characters as a number"
        self.parts.append((name, lambda rows: self._digits(rows[:, :lead]) @ places, numbers))

    def _digits(self, rows: Array) -> Array:
        return np.asarray(self._digit.take(np.ascontiguousarray(rows).view(np.uint32), mode="clip"))

    def _strings(self, draws: Array) -> Array:
        if draws.dtype.kind == "S" or isinstance(draws.flat[0], bytes):
            draws = np.char.decode(draws.astype("S"), "latin-1")
        if not isinstance(draws.flat[0], str):
            raise InputError(f"the target is a law of strings, but a draw is {draws[0]}")
        return (
            draws.astype(str) if draws.ndim == 1 else np.array(list(map("".join, draws.tolist())))
        )

    def _characters(self, strings: Array) -> Array:
        return strings.astype(f"U{self._law.length}").view("U1").reshape(len(strings), -1)

    def rules_out(self, draws: Array) -> Array:
        """Strings of another length, or with another character."""
        strings = self._strings(draws)
        strange = (self._digits(self._characters(strings)) < 0).any(axis=1)
        return np.asarray(strange | (np.char.str_len(strings) != self._law.length))

    def update(self, draws: Array) -> None:
        """Take the next strings."""
        strings = self._strings(draws)
        self._n += len(strings)
        self._wrong.note(strings, wrong := self.rules_out(strings))
        self._feed(self._characters(strings[~wrong]) if not wrong.all() else strings[:0])

    def findings(self) -> Findings:
        """Weigh all strings so far."""
        own: Findings = {"support": support_evidence([self._wrong], self._n)}
        return self._merged(own, fed=self._n > self._wrong.count)
