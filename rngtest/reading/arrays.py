"""Other libraries' arrays, and containers of them, as NumPy's. No library is imported for that."""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from rngtest.compiled import Array
from rngtest.errors import InputError, describe

_COARSEST_FIRST = ("bfloat16", "float16", "float32", "float64")


def _widened(kind: type[np.floating], precision: str) -> np.dtype[Any]:
    """A type that remembers the `precision` which its values, or some of them, had before."""
    return np.dtype(kind, metadata={"precision": precision})


_BFLOAT16 = _widened(np.float32, "bfloat16")  # NumPy has no such type


def is_a(value: object, module: str, name: str) -> bool:
    """Whether it is of that class, which it cannot be unless the module is imported."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def is_tensor(value: object) -> bool:
    """Whether it is PyTorch's."""
    return is_a(value, "torch", "Tensor")


def is_jax_array(value: object) -> bool:
    """Whether it is JAX's."""
    return is_a(value, "jax", "Array")


def as_numpy(value: Any) -> Any:
    """A tensor or a JAX array as NumPy's, also within lists. Anything else stays as it is."""
    if is_tensor(value):
        try:
            tensor = value.detach().cpu().to_dense()
            if str(tensor.dtype) == "torch.bfloat16":
                return tensor.float().numpy().view(_BFLOAT16)
            return tensor.numpy(force=True)
        except (TypeError, RuntimeError) as error:
            raise InputError(
                f"a tensor of {value.dtype} cannot be read: {describe(error)}"
            ) from None
    if is_jax_array(value) and not is_key(value):
        value = np.asarray(value)
    if issubclass(type(value), np.ndarray | np.generic) and value.dtype.name == "bfloat16":
        return np.asarray(value).astype(np.float32).view(_BFLOAT16)
    if type(value) in (list, tuple) and _may_hold_foreign(value):
        return type(value)(map(as_numpy, value))
    return value


def _may_hold_foreign(items: Any) -> bool:
    libraries = not sys.modules.keys().isdisjoint(("torch", "ml_dtypes"))
    return libraries and not set(map(type, items)) <= {int, float, str, np.float64, np.int64}


def is_key(value: Any) -> bool:
    """Whether it is a typed key of JAX, or an array of them."""
    return is_jax_array(value) and str(value.dtype).startswith("key<")


def as_array(value: Any) -> Array:
    """`np.asarray`, for any library's array or a list of them."""
    first = value = as_numpy(value)
    while isinstance(first, list | tuple) and first:
        first = first[0]
    if is_a(value, "pandas", "DataFrame"):
        return _of_frame(value)
    array = np.asarray(value)
    short = isinstance(first, np.ndarray) and precision_of(first) == "bfloat16"
    return array.view(_BFLOAT16) if short and array.dtype == np.float32 else array


def _of_frame(frame: Any) -> Array:
    """Columns of other types widen one of narrow floats, whose precision must not be lost."""
    array = np.asarray(frame)
    narrow = {
        i: frame.iloc[:, i].to_numpy()
        for i, kind in enumerate(frame.dtypes)
        if kind in (np.float16, np.float32)
    }
    if narrow and array.dtype.kind == "O":
        array = array.copy()
        for i, column in narrow.items():
            array[:, i] = list(column)
    return with_precision(array, list(narrow.values()))


def _types_in(values: Sequence[Any]) -> set[type]:
    kinds = set(map(type, values))
    if np.ndarray in kinds:
        kinds |= {x.dtype.type for x in values if type(x) is np.ndarray}
    if any(issubclass(kind, list | tuple) for kind in kinds):
        kinds |= _types_in([part for x in values if isinstance(x, list | tuple) for part in x])
    return kinds


def with_precision(array: Array, values: Sequence[Any]) -> Array:
    """The `array` of these values, in a type that tells of the narrowest floats among them.

    A plain number, as from ``max(0, x)``, widens them all.
    """
    if array.dtype not in (np.float32, np.float64):
        return array
    kinds = _types_in(values) - {array.dtype.type}
    narrow = next((kind for kind in (np.float16, np.float32) if kind in kinds), None)
    if narrow is None:
        return array
    with np.errstate(over="ignore"):
        narrowed = array.astype(narrow)
    if np.array_equal(narrowed, array, equal_nan=True):
        return narrowed
    return array.view(_widened(array.dtype.type, narrow.__name__))


def precision_of(array: Array) -> str:
    """The name of the type that the values were rounded to. Of records, the coarsest."""
    if not array.dtype.names:
        before = array.dtype.metadata and array.dtype.metadata.get("precision")
        return str(before if before in _COARSEST_FIRST else array.real.dtype.name)
    names = {precision_of(array[name]) for name in array.dtype.names}
    return next((name for name in _COARSEST_FIRST if name in names), "int64")


def members(value: Any) -> dict[Any, Any] | None:
    """The parts of a mapping, a named tuple or a data class."""
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return dict(zip(value._fields, value, strict=True))
    if is_dataclass(value) and not isinstance(value, type):
        return {field.name: getattr(value, field.name) for field in fields(value)}
    return None


def mapped(function: Callable[[Any], Any], value: Any) -> Any:
    """A container like `value`, with `function` of each of its arrays."""
    if (parts := members(value)) is not None:
        parts = {key: x if x is None else mapped(function, x) for key, x in parts.items()}
        return parts if isinstance(value, Mapping) else type(value)(**parts)
    return tuple(mapped(function, x) for x in value) if type(value) is tuple else function(value)


def is_batch(value: Any, size: int | None = None) -> bool:
    """Whether it is a container of arrays, each with a draw in each row, and not a list of draws.

    A plain tuple is one only if its arrays are as long as the `size` that was asked for.
    """
    if members(value) is None and not (type(value) is tuple and size not in (None, len(value))):
        return False
    lengths = set()
    for leaf in _leaves(value):
        if not np.ndim(leaf):
            return False
        lengths.add(len(leaf))
    return bool(lengths) and size in (None, *lengths)


def _parts(value: Any) -> dict[Any, Any] | None:
    nested = type(value) is list and value and members(value[0]) is not None
    parts = dict(enumerate(value)) if type(value) is tuple or nested else members(value)
    return parts and {key: part for key, part in parts.items() if part is not None}


def _leaves(value: Any) -> Iterator[Any]:
    if (parts := _parts(value)) is None:
        yield as_numpy(value)
    else:
        yield from (leaf for part in parts.values() for leaf in _leaves(part))


def records(batch: Any, name: str) -> Array:
    """A container of arrays as one array, with a record for each draw."""
    if (parts := _parts(batch)) is None:
        return as_array(batch)
    arrays = {str(key): records(part, name) for key, part in parts.items()}
    if len(lengths := {len(array) for array in arrays.values()}) != 1:
        sizes = ", ".join(f"{key} has {len(array):,}" for key, array in list(arrays.items())[:6])
        raise InputError(f"the arrays in {name} must have a row for each draw, but {sizes}")
    joined = np.empty(lengths.pop(), [(key, x.dtype, x.shape[1:]) for key, x in arrays.items()])
    for key, array in arrays.items():
        joined[key] = array
    return joined


def stacked(draws: Any, name: str) -> Any:
    """Single draws that are containers, as one container of arrays."""
    if (first := _parts(draws[0])) is None:
        return as_array(list(draws))
    parts = list(map(_parts, draws))
    if any(each is None or each.keys() != first.keys() for each in parts):
        raise InputError(f"{name} gave draws that differ in their keys")
    return {key: stacked([each[key] for each in parts if each], name) for key in first}


def columns(array: Array, name: str = "x") -> dict[str, Array]:
    """Each number of a record, by a name such as ``x['w'][0, 1]``."""
    if not array.dtype.names:
        places = np.ndindex(array.shape[1:])
        return {f"{name}{list(place) or ''}": array[:, *place] for place in places}
    return {
        label: column
        for key in array.dtype.names
        for label, column in columns(array[key], f"{name}[{key!r}]").items()
    }
