"""Keeps what a user's function returned, though its next call may write into the same memory."""

from collections.abc import Callable, Collection, Hashable
from contextlib import suppress
from copy import copy, deepcopy
from dataclasses import fields, is_dataclass
from itertools import repeat
from typing import Any

import numpy as np

from rngtest.errors import InputError

_FIXED = {bool, int, float, str, bytes, frozenset, type(None)}
_FIXED |= {np.bool_, np.int64, np.float32, np.float64}


def _by_identity(value: object) -> bool:
    return type(value).__eq__ is object.__eq__


def _one_level(value: object) -> dict[str, Any]:
    """Its attributes, but not theirs: the node of a graph leads to every other node, and back."""
    return {
        name: part.copy() if isinstance(part, list | dict | np.ndarray) else part
        for name, part in vars(value).items()
    }


def snapshot(value: Any, of_object: Callable[[Any], Any] | None = None) -> Any:
    """A copy that is equal to the value. Only `of_object` copies what is equal to itself alone."""
    kind = type(value)
    if kind in _FIXED:
        return value
    if kind is np.ndarray and not value.dtype.hasobject:
        return value.copy()
    if kind is dict:
        return {key: snapshot(part, of_object) for key, part in value.items()}
    if kind is list or kind is tuple or (isinstance(value, tuple) and hasattr(kind, "_make")):
        fixed = _FIXED.issuperset(map(type, value))
        return getattr(kind, "_make", kind)(
            value if fixed else [snapshot(part, of_object) for part in value]
        )
    if _by_identity(value):
        return of_object(value) if of_object else value
    if kind is set:
        return set(value)
    hashable = isinstance(value, Hashable)
    if isinstance(value, Collection) or not hasattr(value, "__dict__"):
        return copy(value) if hashable else deepcopy(value)
    if (twin := copy(value)) is not value:
        vars(twin).update(_one_level(value) if hashable else snapshot(vars(value), of_object))
    return twin


def same_value(x: Any, y: Any, nearly: bool = False) -> bool:
    """Equality, also of arrays and of what holds them. With `nearly`, up to rounding."""
    if type(x) in _FIXED and type(y) in _FIXED and not nearly:
        return bool(x == y)
    if isinstance(x, np.ndarray | np.floating | float) or isinstance(y, np.ndarray):
        with suppress(TypeError, ValueError):
            if nearly and np.asarray(x).dtype.kind == "f" and np.shape(x) == np.shape(y):
                return bool(np.allclose(x, y))
        return bool(np.array_equal(x, y))
    if isinstance(x, dict) and isinstance(y, dict):
        return x.keys() == y.keys() and all(same_value(x[key], y[key], nearly) for key in x)
    with suppress(ValueError):  # arrays among the parts
        if x is y or x == y:
            return True
        if not isinstance(x, tuple | list) and not (nearly and is_dataclass(x)):
            return False
    if isinstance(x, tuple | list) and isinstance(y, tuple | list):
        return len(x) == len(y) and all(map(same_value, x, y, repeat(nearly)))
    return type(x) is type(y) and same_value(_compared(x), _compared(y), nearly)


def _compared(value: Any) -> Any:
    if is_dataclass(value):
        return [getattr(value, each.name) for each in fields(value) if each.compare]
    if hasattr(value, "__array__"):
        return np.asarray(value)
    return object.__getstate__(value)  # its attributes, also those in slots


class Unchanged:
    """Watches the objects that no `snapshot` can keep, since they are compared by identity."""

    def __init__(self) -> None:
        self._seen: dict[int, tuple[object, Any]] = {}

    def __call__(self, state: Any) -> Any:
        """The state, unless such an object in it has changed since an earlier call."""
        if isinstance(state, tuple | list | dict):
            for part in state.values() if isinstance(state, dict) else state:
                if type(part) not in _FIXED:
                    self(part)
        elif _by_identity(state) and hasattr(state, "__dict__"):
            if id(state) not in self._seen:
                self._seen[id(state)] = state, _one_level(state)
            # What was None or empty, or not there at all, is a cache.
            elif any(
                not same_value(before, vars(state).get(name))
                for name, before in self._seen[id(state)][1].items()
                if before is not None and not (isinstance(before, list | dict) and not before)
            ):
                raise InputError(
                    f"a {type(state).__name__} is changed in place, but its class has no __eq__, "
                    "so two states cannot be compared. Give it one, or make it a data class."
                )
        return state
