"""Numbers as a source gave them, each with its place for an error message."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngtest.errors import InputError
from rngtest.running.patience import look_ahead

PROBE_VALUES = 4096
_BATCH_VALUES = 1 << 16


@dataclass(frozen=True)
class Batch:
    """`place(i)` says where value i came from, such as "data.txt, line 7"."""

    values: NDArray[Any]
    place: Callable[[int], str]

    def refuse(self, index: int, why: str) -> InputError:
        """The error for a value that cannot be used."""
        return InputError(f"{self.place(index)}: {self.values[index]} {why}")


def numbered(arrays: Iterable[NDArray[Any]], name: str) -> Iterator[Batch]:
    """Batches of bounded size whose values are known by their position."""
    done = 0
    for array in arrays:
        for start in range(0, len(array), _BATCH_VALUES):
            part = array[start : start + _BATCH_VALUES]
            yield Batch(part, _counting_from(done + 1, name))
            done += len(part)


def _counting_from(first: int, name: str) -> Callable[[int], str]:
    return lambda index: f"{name}, value {first + index:,}"


def probe(batches: Iterable[Batch], name: str) -> tuple[list[NDArray[Any]], Iterator[Batch]]:
    """The first `PROBE_VALUES` values, and all batches from the start."""
    head, rest = look_ahead(batches, PROBE_VALUES, lambda batch: len(batch.values))
    parts, room = [], PROBE_VALUES
    for batch in head:
        if len(batch.values):
            parts.append(batch.values[:room])
            room -= len(parts[-1])
    if not parts:
        raise InputError(f"{name} holds no values")
    return parts, rest


def in_rows(arrays: Iterator[NDArray[Any]], width: int | None, name: str) -> Iterator[NDArray[Any]]:
    """The values in rows of `width`, or as they are for None."""
    if width is None:
        yield from arrays
        return
    held = None
    for array in arrays:
        array = np.concatenate([held, array]) if held is not None and len(held) else array
        whole = len(array) - len(array) % width
        held = array[whole:]
        yield array[:whole].reshape(-1, width)
    if held is not None and len(held):
        raise InputError(
            f"{name} does not hold whole draws of {width} numbers: {len(held)} are left over"
        )


def integer_array(values: Sequence[int], place: Callable[[int], str]) -> NDArray[Any]:
    """Python integers as a 64-bit array, never by way of floats."""
    for dtype in (np.int64, np.uint64):
        try:
            return np.array(values, dtype)
        except OverflowError:
            continue
    signed = min(values) < 0
    low, high = (-(2**63), 2**63) if signed else (0, 2**64)
    index = next(i for i, value in enumerate(values) if not low <= value < high)
    raise InputError(
        f"{place(index)}: the value does not fit into 64 {'signed ' if signed else ''}bits. "
        "Give wider values as raw bytes or as hex."
    )
