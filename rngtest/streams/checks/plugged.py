"""A check from a plugin, as one of ours."""

import inspect
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rngtest.compiled import Array
from rngtest.errors import InputError, describe
from rngtest.streams.checks.base import Check, Evidence
from rngtest.streams.checks.views import Field

_SAMPLE_WORDS = 1 << 16


def plugged_check(name: str, plugin: Any) -> type[Check]:
    """The plugin is a class: ``Plugin(bits)``, ``update(words)``, ``p_value()``, and `least`."""

    @contextmanager
    def blamed() -> Iterator[None]:
        try:
            yield
        except (Exception, SystemExit) as error:
            raise InputError(f"the plugin {name!r} is broken: {describe(error)}") from error

    class Plugged(Check):
        meaning = (inspect.getdoc(plugin) or "").partition("\n")[0]

        def __init__(self, field: Field) -> None:
            with blamed():
                self._inner = plugin(field.bits)
                least = max(int(getattr(self._inner, "least", 1)), 1)
            super().__init__(field, sample=_SAMPLE_WORDS, least=least)

        def update(self, words: Array) -> None:
            with blamed():
                self._inner.update(words.copy())

        def evidence(self) -> Evidence:
            with blamed():
                p_value = float(self._inner.p_value())
                if not 0 <= p_value <= 1:
                    raise ValueError(f"its p-value is {p_value}")
            log_p = math.log(max(p_value, math.ulp(0.0)))
            return Evidence(p_value, log_p, "the plugin gave this p-value")

    return Plugged
