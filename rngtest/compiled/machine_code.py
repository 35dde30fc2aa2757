"""Makes machine code that runs without numba.

Numba would optimize each function, each helper and a wrapper for Python, and link them all into
this process. Here it only translates, and LLVM optimizes the whole once, in half the time.
"""

import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import binding, ir
from numba.core import cgutils, codegen, compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from rngtest.compiled.bare import FAILED

_WORD = ir.IntType(64)
_MOST_TRIES = 1 << 17
_ALWAYS_LINKED = ("llvm.", "memcpy", "memmove", "memset", "bzero")
_IDLE_PASSES = ("InlineClosureLikes", "InlineOverloads", "NopythonRewrites")


class _Draft(codegen.CPUCodeLibrary):  # type: ignore[misc]
    """Collects code as it is."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Typing:
    """Numba's context for types, which would look each operator up again at every use."""

    def __getattr__(self, name: str) -> Any:
        return getattr(cpu_target.typing_context, name)

    def resolve_function_type(self, function: Any, types: Any, keywords: Any) -> Any:
        return _signature(function, tuple(types), tuple(dict(keywords).items()))


@cache
def _signature(function: Any, types: tuple[Any, ...], keywords: tuple[Any, ...]) -> Any:
    return cpu_target.typing_context.resolve_function_type(function, types, dict(keywords))


class _Pipeline(compiler.CompilerBase):  # type: ignore[misc]
    """Numba's own, without the passes for closures and array expressions."""

    def define_pipelines(self) -> list[Any]:
        manager = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.passes = [each for each in manager.passes if each[0].__name__ not in _IDLE_PASSES]
        manager.finalize()
        return [manager]


@cache
def _translated(function: Callable[..., Any], types: tuple[Any, ...]) -> Any:
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.error_model, flags.nrt = "numpy", False
    typing, target = _Typing(), cpu_target.target_context
    draft = _Draft(target.codegen(), function.__qualname__)
    return _Pipeline(typing, target, draft, types, None, flags, {}).compile_extra(function)


@cache
def helper(function: Callable[..., Any]) -> Any:
    """What stands for the function in another that is being translated."""

    def typed(_: Any, *types: Any) -> Any:
        found = _translated(function, tuple(map(numba.types.unliteral, types)))

        def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            context.add_linking_libs([found.library])
            values = cgutils.unpack_tuple(builder, arguments[0])
            return context.call_internal(builder, found.fndesc, found.signature, values)

        return found.signature.return_type(numba.types.StarArgTuple(found.signature.args)), emit

    return intrinsic(typed)


@contextmanager
def _translation() -> Iterator[None]:
    collecting = gc.isenabled()
    gc.disable()  # it would search numba's many objects again and again
    try:
        with global_compiler_lock:
            yield
    finally:
        if collecting:
            gc.enable()


def object_file(
    function: Callable[..., Any], kinds: Sequence[Any], symbol: str, machine: Any
) -> bytes:
    """Only `symbol`, an entry as `bare` describes it, is visible in it."""
    with _translation():
        found = _translated(function, tuple(map(_numba_type, kinds)))
        module = binding.parse_assembly(str(_entry(found, symbol)))
        module.link_in(found.library._get_module_for_linking(), preserve=True)
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != symbol:
            value.linkage = "internal"
    tuning = binding.create_pipeline_tuning_options(speed_level=2)
    tuning.loop_vectorization, tuning.slp_vectorization = True, False
    passes = binding.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)
    for value in (*module.functions, *module.global_variables):
        if value.is_declaration and not value.name.startswith(_ALWAYS_LINKED):
            raise LookupError(f"it uses {value.name}")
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
    turn, *values = _load_words(builder, entry.args[0], 1 + len(signature.args))
    turn = builder.inttoptr(turn, _WORD.as_pointer())
    builder.store_atomic(_WORD(0), turn, "monotonic", 8)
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
    _await_turn(builder, turn)
    builder.ret(builder.select(status.is_error, _WORD(FAILED), result))
    return module


def _await_turn(builder: Any, turn: Any) -> None:
    """A thread that finds the GIL taken goes to sleep, for longer than most calls last. So an
    entry first waits briefly until the thread that last left an entry has come to its next."""
    with cgutils.for_range(builder, _WORD(_MOST_TRIES)) as loop:
        free = builder.icmp_unsigned("==", builder.load_atomic(turn, "monotonic", 8), _WORD(0))
        with builder.if_then(free):
            loop.do_break()
    builder.store_atomic(_WORD(1), turn, "monotonic", 8)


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
