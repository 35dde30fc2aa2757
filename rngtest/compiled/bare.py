"""Runs a function's machine code without numba, from a file that `compiler` made earlier."""

import ctypes
import struct
import threading
import warnings
import zlib
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np

from rngtest.compiled import store
from rngtest.compiled.lazy import Jitted
from rngtest.system import processes

# An entry takes its arguments as 64-bit integers in a row, an array as the address of its object.
# It returns what the function does, or FAILED if that raised an exception.
_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_char_p)
FAILED = -(2**63)

_LOADING = threading.RLock()
# A child must not inherit the lock from a thread that it does not have.
processes.at_fork(
    before=_LOADING.acquire, after_in_parent=_LOADING.release, after_in_child=_LOADING.release
)


class BareJitted(Jitted):
    """Has one entry for each kind of arguments that it was called with."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._calls: dict[tuple[Any, ...], Callable[..., Any]] = {}

    @cached_property
    def dispatcher(self) -> Any:
        from rngtest.compiled import compiler

        return compiler.bare(self.function)

    def __call__(self, *arguments: Any) -> Any:
        kinds, values = [], []
        for value in arguments:
            if isinstance(value, np.ndarray):
                kinds.append((value.dtype, value.ndim, value.flags.c_contiguous))
                values.append(id(value))
            else:
                kinds.append(type(value))  # type: ignore[arg-type]
                values.append(value)
        call = self._calls.get(key := tuple(kinds))
        if call is None:
            with _LOADING:
                call = self._calls[key] = self._calls.get(key) or self._load(key, arguments)
        return call(arguments, values)

    def _load(self, kinds: tuple[Any, ...], arguments: Sequence[Any]) -> Callable[..., Any]:
        shelf = store.Shelf(self.function, self.digest, (kinds, object.__basicsize__))
        if processes.LINKS_MACHINE_CODE:
            try:
                if kept := shelf.read():
                    return self._linked(kept, shelf.symbol, kinds)
                return self._built(shelf, kinds, arguments)
            except Exception as error:  # that leans on numba's calling convention, which may change
                message = f"{self.function.__name__} needs numba in every run: {error}"
                warnings.warn(message, RuntimeWarning, stacklevel=3)
        plain = self.through_numba()
        return lambda arguments, _: plain(*arguments)

    def _built(
        self, shelf: store.Shelf, kinds: tuple[Any, ...], arguments: Sequence[Any]
    ) -> Callable[..., Any]:
        """It is kept only if it does to copies of the `arguments` what numba's own call does."""
        from rngtest.compiled import compiler

        plain = compiler.bare(self.function, kinds)
        code = compiler.machine_code(plain, shelf.symbol, _machine())
        call = self._linked(code, shelf.symbol, kinds)

        def ours(*copies: Any) -> Any:
            return call(copies, [id(x) if isinstance(x, np.ndarray) else x for x in copies])

        if _effect(ours, arguments) != _effect(plain, arguments):
            raise ArithmeticError("its machine code and numba's own call disagree")
        shelf.write(code)
        return call

    def _linked(self, code: bytes, symbol: str, kinds: tuple[Any, ...]) -> Callable[..., Any]:
        entry = _link(code, symbol)
        pack = struct.Struct("".join("Q" if kind is np.uint64 else "q" for kind in kinds)).pack

        def call(arguments: Sequence[Any], values: Sequence[int]) -> int:
            result: int = entry(pack(*values))
            if result == FAILED:
                raise ArithmeticError(f"the function {self.function.__name__} failed")
            return result

        return call


def _effect(function: Callable[..., Any], arguments: Sequence[Any]) -> list[Any]:
    """What a call returns, and what it leaves in the arrays, which it gets as copies."""
    arrays = {id(x): x.copy("K") for x in arguments if isinstance(x, np.ndarray)}
    try:
        result = function(*(arrays.get(id(x), x) for x in arguments)) or 0
    except Exception:
        result = FAILED
    return [result, *(zlib.crc32(np.ascontiguousarray(x).data) for x in arrays.values())]


def _machine() -> Any:
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    triple, name, features = store.processor()
    target = binding.Target.from_triple(triple)
    return target.create_target_machine(name, features, opt=3, codemodel="jitdefault", jit=True)


@cache
def _engine() -> Any:
    from llvmlite import binding

    return binding.create_mcjit_compiler(binding.parse_assembly(""), _machine())


def _link(code: bytes, symbol: str) -> Any:
    from llvmlite import binding

    engine = _engine()
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return _ENTRY(engine.get_function_address(symbol))
