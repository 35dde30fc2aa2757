"""A failure may only mean that the source claims fewer values than were assumed. Say so."""

import numpy as np

from rngtest.compiled import Array
from rngtest.streams.sources.integers import range_text
from rngtest.streams.sources.stream import Layout

_LEAST_VALUES = 48  # a sound bit is constant in so many with probability 2**-47


def _listing(bits: list[int]) -> str:
    runs = np.split(np.array(bits), np.flatnonzero(np.diff(bits) > 1) + 1)
    return ", ".join(str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)


def _constant_bits(values: Array, bits: int) -> tuple[list[int], str]:
    ever, always = int(np.bitwise_or.reduce(values)), int(np.bitwise_and.reduce(values))
    constant = [bit for bit in range(bits) if not (ever ^ always) >> bit & 1]
    if not constant:
        return [], ""
    states = {always >> bit & 1 for bit in constant}
    state = f" (always {states.pop()})" if len(states) == 1 else ""
    subject = "Bit {} is" if len(constant) == 1 else "Bits {} are"
    return constant, f"{subject.format(_listing(constant))} constant{state}"


def _likely_range(values: Array, low: int) -> tuple[int, int]:
    """The roundest range that the values fill."""
    least, most = low + int(values.min()), low + int(values.max())
    slack = 12 * (most - least) // len(values)
    if 0 <= least <= slack:
        least = 0
    for end in (2 ** most.bit_length() - 1, 10 ** len(str(most)) - 1):
        if 0 <= end - most <= slack:
            return least, end - least + 1
    return least, most - least + 1


def range_hint(layout: Layout, values: Array) -> str | None:
    """A sentence on constant bits or an unused part of the range, if the first values show one."""
    if len(values) < _LEAST_VALUES:
        return None
    seen = f"in the first {len(values):,} values"
    if values.min() == values.max():
        option = "" if layout.declared else " No --range would make that pass."
        return f"Every bit is constant: the first {len(values):,} values are all the same.{option}"
    constant, what = _constant_bits(values, layout.bits)
    if layout.declared:
        return f"{what} {seen}." if constant else None
    if layout.floats:
        if not constant or constant[0] != 0:
            return f"{what} {seen}." if constant else None
        real = layout.bits - next(bit for bit in range(layout.bits) if bit not in constant)
        return f"{what} {seen}. If each float claims only {real} bits, pass --float-bits {real}."

    if layout.format == "raw" and layout.bits == 32 and not constant:
        wide = values[: len(values) & ~1].view(np.uint64)
        constant, what = _constant_bits(wide, 64)
        if constant and len(wide) >= _LEAST_VALUES:
            return (
                f"{what} {seen} if they are read as 64-bit words. If those claim only part of "
                f"their range, pass --word-bits 64 --range {range_text(*_likely_range(wide, 0))}."
            )
    low, span = _likely_range(values, layout.low)
    narrow = span < layout.span * (1 - 40 / len(values))
    if narrow:
        filled = f"the values lie within {range_text(low, span)}"
        found = f"{what} {seen}, and {filled}" if constant else f"So far {filled}"
        return (
            f"{found}. No range was declared, so all {layout.bits} bits were judged. If the source "
            f"claims only that range, pass --range {range_text(low, span)}."
        )
    if constant:
        return (
            f"{what} {seen}. No range was declared: if the source claims fewer bits, put them at "
            "the low end of the word (see --byte-order) and pass --range LO:HI."
        )
    return None
