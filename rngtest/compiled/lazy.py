"""Stand-ins for numba's objects. It reads `_numba_type_` when a function refers to one."""

from collections.abc import Callable
from functools import cached_property, update_wrapper
from importlib import import_module
from typing import Any

from rngtest.compiled.store import source_digest


class Instruction:
    """The intrinsic of this name in a `module` beside this one."""

    def __init__(self, name: str, module: str = "instructions") -> None:
        self._name, self._module = name, f"rngtest.compiled.{module}"

    @property
    def _numba_type_(self) -> Any:
        from rngtest.compiled import compiler

        return compiler.type_of(getattr(import_module(self._module), self._name))


class Jitted:
    """A function that numba compiles, caches and calls."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        # Now, since the file may be replaced before the first call, as by an upgrade.
        self.digest = source_digest(function)
        update_wrapper(self, function)

    @cached_property
    def dispatcher(self) -> Any:
        """Numba's own object."""
        return self.through_numba()

    def through_numba(self) -> Any:
        """A dispatcher that Python can call."""
        from rngtest.compiled import compiler

        return compiler.plain(self.function, self.digest)

    @property
    def _numba_type_(self) -> Any:
        return self.dispatcher._numba_type_

    def __call__(self, *arguments: Any) -> Any:
        return self.dispatcher(*arguments)

    def __reduce__(self) -> str:
        return self.function.__qualname__
