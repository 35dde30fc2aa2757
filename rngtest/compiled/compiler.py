"""Everything that needs numba: dispatchers, and machine code that runs without it."""

import logging
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import binding, ir
from numba.core import cgutils, event
from numba.core.registry import cpu_target

from rngtest.compiled.bare import FAILED

_OPTIONS = {"nogil": True, "error_model": "numpy"}
_WORD = ir.IntType(64)
_ALWAYS_LINKED = ("llvm.", "memcpy", "memmove", "memset", "bzero")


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


def plain(function: Callable[..., Any], *, keep: bool) -> Any:
    """An ordinary dispatcher. With `keep` it uses numba's cache."""
    try:
        return numba.njit(cache=keep, **_OPTIONS)(function)
    except RuntimeError:  # neither the install nor the user's cache folder is writable
        return numba.njit(**_OPTIONS)(function)


def bare(function: Callable[..., Any]) -> Any:
    """A dispatcher whose code uses neither numba's allocator nor Python."""
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(**options, **_OPTIONS)(function)


def machine_code(dispatcher: Any, kinds: Sequence[Any], symbol: str, machine: Any) -> bytes:
    """An object file in which only `symbol`, an entry as `bare` describes it, is visible."""
    types = tuple(map(_numba_type, kinds))
    dispatcher.compile(types)
    compiled = dispatcher.overloads[types]
    module = binding.parse_assembly(compiled.library.get_llvm_str())
    module.link_in(binding.parse_assembly(str(_entry(compiled, symbol))))
    for value in (*module.functions, *module.global_variables):
        if value.is_declaration and not value.name.startswith(_ALWAYS_LINKED):
            raise LookupError(f"it uses {value.name}")
        if not value.is_declaration and value.name != symbol:
            value.linkage = "internal"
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
