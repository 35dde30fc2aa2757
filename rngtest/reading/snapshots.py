"""Keeps what a user's function returned, though its next call may write into the same memory."""

from collections.abc import Callable
from copy import deepcopy
from typing import Any

import numpy as np

_FIXED = {bool, int, float, str, type(None), np.bool_, np.int64, np.float32, np.float64}


def snapshot(value: Any, of_object: Callable[[Any], Any] | None = None) -> Any:
    """A hashable object may be compared by identity, so only `of_object` copies such a one."""
    kind = type(value)
    if kind in _FIXED:
        return value
    if kind is np.ndarray and not value.dtype.hasobject:
        return value.copy()
    if kind is dict:
        return {key: snapshot(part, of_object) for key, part in value.items()}
    if kind is list or kind is tuple:
        fixed = _FIXED.issuperset(map(type, value))
        return kind(value if fixed else [snapshot(part, of_object) for part in value])
    try:
        hash(value)
    except TypeError:
        return deepcopy(value)
    return of_object(value) if of_object else value
