"""Numba's dispatchers, with our cache in place of its own."""

import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.core import caching, ccallback, event, serialize
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target

from rngtest.compiled import store

_OPTIONS = {"nogil": True, "error_model": "numpy"}


class _Listener(event.Listener):  # type: ignore[misc]
    def on_start(self, started: Any) -> None:
        if str(started.data["dispatcher"].py_func.__module__).startswith("rngtest"):
            store.tell_compiling()

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compile", _Listener())


def type_of(intrinsic: Any) -> Any:
    """Numba's type for an intrinsic that may have been defined only now."""
    cpu_target.target_context.refresh()  # and with it the context for types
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


def helper(function: Callable[..., Any]) -> Any:
    """A dispatcher that only compiled code can call."""
    return numba.njit(**_OPTIONS, no_cpython_wrapper=True, no_cfunc_wrapper=True)(function)
