"""Everything that needs numba: dispatchers, and machine code that runs without it."""

import logging
import pickle
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import binding, ir
from numba.core import caching, ccallback, cgutils, event, serialize
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target

from rngtest.compiled import store
from rngtest.compiled.bare import FAILED

_OPTIONS = {"nogil": True, "error_model": "numpy"}
_WORD = ir.IntType(64)
_ALWAYS_LINKED = ("llvm.", "memcpy", "memmove", "memset", "bzero")
_GLOBAL = re.compile(r'@"?((?<=")[^"]+|[-\w$.]+)')  # a name in LLVM's assembly


@cache
def _tell_compiling() -> None:
    logging.getLogger("rngtest").info("compiling for this processor; the code is kept")


class _Listener(event.Listener):  # type: ignore[misc]
    def on_start(self, started: Any) -> None:
        if str(started.data["dispatcher"].py_func.__module__).startswith("rngtest"):
            _tell_compiling()

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compile", _Listener())


def type_of(intrinsic: Any) -> Any:
    """Numba's type for an intrinsic that may have been defined only now."""
    cpu_target.typing_context.refresh()
    return cpu_target.typing_context.resolve_value_type(intrinsic)


class _Cache(caching.NullCache):  # type: ignore[misc]
    """Has a dispatcher keep its code on our shelves, since numba's own cache fails a run when it
    is damaged or full, and goes by dates. On any trouble, the function is compiled."""

    def __init__(self, function: Callable[..., Any], digest: bytes) -> None:
        self._function, self._digest = function, digest

    def _shelf(self, signature: Any) -> store.Shelf:
        return store.Shelf(self._function, self._digest, ("numba", str(signature)))

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            if kept := self._shelf(signature).read():
                context.refresh()
                return CompileResult._rebuild(context, *pickle.loads(kept))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            if not compiled.library.has_dynamic_globals:
                self._shelf(signature).write(serialize.dumps(compiled._reduce()))


def keep(compiled: Any, function: Callable[..., Any], digest: bytes) -> None:
    """Give the cache to a dispatcher, whose function had this `digest` at its import."""
    if not function.__closure__:
        compiled._cache = _Cache(function, digest)


def plain(function: Callable[..., Any], digest: bytes) -> Any:
    """An ordinary dispatcher."""
    keep(dispatcher := numba.njit(**_OPTIONS)(function), function, digest)
    return dispatcher


def callback(function: Callable[..., Any], signature: Any) -> Any:
    """A function with an `address` that C can call."""
    try:
        compiled = ccallback.CFunc(function, (signature.args, signature.return_type), {}, {})
        keep(compiled, function, store.source_digest(function))
        compiled.compile()
    except (AttributeError, TypeError):  # that class is private to numba
        return numba.cfunc(signature)(function)
    return compiled


def bare(function: Callable[..., Any], kinds: Sequence[Any] | None = None) -> Any:
    """A dispatcher whose code uses neither numba's allocator nor Python.

    With `kinds` it is compiled for them at once, and Python can call it.
    """
    options = {"_nrt": False, "no_cpython_wrapper": kinds is None, "no_cfunc_wrapper": True}
    signatures = None if kinds is None else [tuple(map(_numba_type, kinds))]
    return numba.njit(signatures, **options, **_OPTIONS)(function)


def machine_code(dispatcher: Any, symbol: str, machine: Any) -> bytes:
    """An object file in which only `symbol`, an entry as `bare` describes it, is visible."""
    [compiled] = dispatcher.overloads.values()
    module = binding.parse_assembly(compiled.library.get_llvm_str())
    module.link_in(binding.parse_assembly(str(_entry(compiled, symbol))))
    values = {value.name: value for value in (*module.functions, *module.global_variables)}
    needed, waiting = set(), [symbol]
    while waiting:
        needed.add(name := waiting.pop())
        waiting += set(_GLOBAL.findall(str(values[name]))) & values.keys() - needed
    for name, value in values.items():
        if value.is_declaration and name in needed and not name.startswith(_ALWAYS_LINKED):
            raise LookupError(f"it uses {name}")
        if not value.is_declaration and name != symbol:  # the second kind is not emitted
            value.linkage = "internal" if name in needed else "available_externally"
    return bytes(machine.emit_object(module))


def _numba_type(kind: Any) -> Any:
    if isinstance(kind, tuple):
        dtype, dimensions, contiguous = kind
        return numba.types.Array(numba.from_dtype(dtype), dimensions, "C" if contiguous else "A")
    if not issubclass(kind, int | np.int64 | np.uint64):
        raise TypeError(f"it was given a {kind.__name__}")
    return numba.uint64 if kind is np.uint64 else numba.int64


def _entry(compiled: Any, symbol: str) -> Any:
    context, signature = compiled.target_context, compiled.signature
    module = context.create_module(symbol)
    entry = ir.Function(module, ir.FunctionType(_WORD, [_WORD.as_pointer()]), symbol)
    builder = ir.IRBuilder(entry.append_basic_block())
    values = _load_words(builder, entry.args[0], len(signature.args))
    arguments = [
        _array(context, builder, kind, value) if isinstance(kind, numba.types.Array) else value
        for kind, value in zip(signature.args, values, strict=True)
    ]
    function = context.declare_function(module, compiled.fndesc)
    status, result = context.call_conv.call_function(
        builder, function, signature.return_type, signature.args, arguments
    )
    if signature.return_type == numba.none:
        result = _WORD(0)
    elif signature.return_type != numba.int64:
        raise TypeError(f"it returns {signature.return_type}")
    builder.ret(builder.select(status.is_error, _WORD(FAILED), result))
    return module


def _load_words(builder: Any, pointer: Any, count: int) -> list[Any]:
    return [builder.load(builder.gep(pointer, [_WORD(i)]), align=1) for i in range(count)]


def _array(context: Any, builder: Any, kind: Any, address: Any) -> Any:
    """NumPy's binary interface fixes the first four fields after an array's object header."""

    def words_at(address: Any, count: int) -> list[Any]:
        return _load_words(builder, builder.inttoptr(address, _WORD.as_pointer()), count)

    data, _, shape, strides = words_at(builder.add(address, _WORD(object.__basicsize__)), 4)
    array = context.make_array(kind)(context, builder)
    context.populate_array(
        array,
        data=builder.inttoptr(data, array.data.type),
        shape=cgutils.pack_array(builder, words_at(shape, kind.ndim), _WORD),
        strides=cgutils.pack_array(builder, words_at(strides, kind.ndim), _WORD),
        itemsize=_WORD(context.get_abi_sizeof(array.data.type.pointee)),
        meminfo=None,
    )
    return array._getvalue()
