"""Runs a function's machine code without numba, from a file that `machine_code` made earlier."""

import ctypes
import os
import struct
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, cached_property
from typing import Any

import numpy as np

from rngtest.compiled import store
from rngtest.compiled.lazy import Jitted
from rngtest.system import processes

# An entry takes 64-bit integers in a row: the address of _TURN, and then its arguments, an array as
# the address of its object. It returns what the function does, or FAILED after an exception.
_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_char_p)
FAILED = -(2**63)
_TURN = ctypes.c_int64()  # whether a thread is between entries, and so likely to hold the GIL

_LOADING = threading.RLock()
# A child must not inherit the lock from a thread that it does not have.
processes.at_fork(
    before=_LOADING.acquire, after_in_parent=_LOADING.release, after_in_child=_LOADING.release
)
_translating = ContextVar("translating", default=False)
_meanwhile: list[Callable[[], None]] = []


@contextmanager
def before_compiling(action: Callable[[], None]) -> Iterator[None]:
    """Call `action` once if a bare function turns out to have no kept code."""
    _meanwhile.append(action)
    try:
        yield
    finally:
        with _LOADING, suppress(ValueError):
            _meanwhile.remove(action)


class BareJitted(Jitted):
    """Has one entry for each kind of arguments that it was called with."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._calls: dict[tuple[Any, ...], Callable[..., Any]] = {}

    @cached_property
    def dispatcher(self) -> Any:
        from rngtest.compiled import compiler

        return compiler.helper(self.function)

    @property
    def _numba_type_(self) -> Any:
        from rngtest.compiled import compiler

        if _translating.get():
            from rngtest.compiled import machine_code

            return compiler.type_of(machine_code.helper(self.function))
        return self.dispatcher._numba_type_

    def __call__(self, *arguments: Any) -> Any:
        kinds, values = _taken_apart(arguments)
        call = self._calls.get(kinds)
        if call is None:
            with _LOADING:
                call = self._calls[kinds] = self._calls.get(kinds) or self._load(kinds)
        return call(arguments, values)

    def _load(self, kinds: tuple[Any, ...]) -> Callable[..., Any]:
        shelf = store.Shelf(self.function, self.digest, (kinds, object.__basicsize__))
        if processes.LINKS_MACHINE_CODE:
            try:
                if not (code := shelf.read()):
                    store.tell_compiling()
                    while _meanwhile:
                        _meanwhile.pop()()
                    _try_the_convention()
                    shelf.write(code := _built(self.function, kinds, shelf.symbol))
                return _linked(self.function, kinds, shelf.symbol, code)
            except Exception as error:  # that leans on numba's inner workings, which may change
                message = f"{self.function.__name__} needs numba in every run: {error}"
                warnings.warn(message, RuntimeWarning, stacklevel=3)
        plain = self.through_numba()
        return lambda arguments, _: plain(*arguments)


def _taken_apart(arguments: Sequence[Any]) -> tuple[tuple[Any, ...], list[Any]]:
    """Their kinds, and what an entry takes for them."""
    kinds: list[Any] = []
    values = []
    for value in arguments:
        if isinstance(value, np.ndarray):
            kinds.append((value.dtype, value.ndim, value.flags.c_contiguous))
            values.append(id(value))
        else:
            kinds.append(type(value))
            values.append(value)
    return tuple(kinds), values


def _built(function: Callable[..., Any], kinds: tuple[Any, ...], symbol: str) -> bytes:
    from rngtest.compiled import machine_code

    before = _translating.set(True)
    try:
        return machine_code.object_file(function, kinds, symbol, _machine())
    finally:
        _translating.reset(before)


def _linked(
    function: Callable[..., Any], kinds: tuple[Any, ...], symbol: str, code: bytes
) -> Callable[..., Any]:
    entry = _link(code, symbol)
    pack = struct.Struct("Q" + "".join("Q" if kind is np.uint64 else "q" for kind in kinds)).pack
    turn = ctypes.addressof(_TURN)

    def call(arguments: Sequence[Any], values: Sequence[int]) -> int:
        result: int = entry(pack(turn, *values))
        if result == FAILED:
            raise ArithmeticError(f"the function {function.__name__} failed")
        return result

    return call


def _probe(table: Any, row: Any, small: int, large: Any) -> int:
    row[-1] = table[1, 2] + 10 * table.shape[1] + 100 * len(row)
    return 2 * small + (large > np.uint64(1 << 63))  # type: ignore[no-any-return]


@cache
def _try_the_convention() -> None:
    """No code is kept unless every sort of argument arrives as it does in Python."""
    table, rows = np.arange(24).reshape(4, 6).T[::2], np.zeros((2, 5), np.int32)
    ours, pythons = ((table, row, -7, np.uint64(2**64 - 1)) for row in rows)
    kinds, values = _taken_apart(ours)
    symbol = f"probe_{os.urandom(8).hex()}"
    call = _linked(_probe, kinds, symbol, _built(_probe, kinds, symbol))
    if call(ours, values) != _probe(*pythons) or (rows[0] != rows[1]).any():
        raise ArithmeticError("machine code and Python disagree on a function's arguments")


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
