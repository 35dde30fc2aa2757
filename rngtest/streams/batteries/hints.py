"""A failure may only mean that the data were not read as meant. Try the other readings."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from rngtest.compiled import Array
from rngtest.errors import InputError
from rngtest.reading.advice import Choice
from rngtest.running.patience import SourceStoppedError
from rngtest.streams.sources.integers import range_text
from rngtest.streams.sources.stream import Layout, Stream

_LEAST_VALUES = 48  # a sound bit is constant in so many with probability 2**-47
_SEEN_VALUES = 6000
_RANGE_VALUES = 1 << 20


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


def _round_range(values: Array, layout: Layout) -> tuple[int, int] | None:
    """The range that the values fill, if it is narrower than the one that was judged.

    Its ends must be round, or have occurred several times. The least and the greatest value so far
    would only be outgrown by a later one.
    """
    least, most = layout.low + int(values.min()), layout.low + int(values.max())
    slack = 12 * (most - least) // len(values)
    if not 1 < most - least + 1 < layout.span * (1 - 40 / len(values)):
        return None
    if not slack:
        return least, most

    def ends(x: int) -> list[int]:
        """The round numbers from x on, the roundest first."""
        tens = [-(-x // 10**k) * 10**k for k in range(len(str(x)), len(str(x)) - 3, -1) if k > 0]
        return [0, 2 ** x.bit_length(), *tens]

    low = next((-x for x in (ends(-least) if least < 0 else [0]) if 0 <= least + x <= slack), None)
    high = next((max(x - 1, most) for x in ends(most) if 0 <= x - most <= slack + 1), None)
    return None if low is None or high is None else (low, high)


def _first_values(stream: Stream) -> Array:
    return stream.read(np.empty(_RANGE_VALUES, stream.layout.dtype))


def _narrower(stream: Stream) -> Iterator[Choice]:
    """Ranges that the values fill, for raw bytes also as words of other widths."""
    assert stream.again
    layout = stream.layout
    widths: list[dict[str, object]] = [{}]
    if layout.of_bytes:
        widths += [{"word_bits": bits} for bits in (64, 8, 16, 32) if bits != layout.bits]
        widths += [{"word_bits": bits, "byte_order": "big"} for bits in (32, 64, 16)]
        widths += [{"dtype": f"int{bits}"} for bits in (32, 64, 16, 8)]
    for width in widths:
        with suppress(InputError, SourceStoppedError):
            other = stream.again(width)
            values = _first_values(other)
            if len(values) >= _LEAST_VALUES and (ends := _round_range(values, other.layout)):
                yield Choice(width | {"range": ends}, "the source claims only that range")


def _choices(stream: Stream, constant: list[int]) -> Iterator[Choice]:
    layout = stream.layout
    yield from stream.others
    if layout.declared:
        return
    if not layout.floats:
        yield from _narrower(stream)
    elif constant[:1] == [0] and len(constant) < layout.bits:
        real = layout.bits - next(bit for bit in range(layout.bits) if bit not in constant)
        yield Choice({"float_bits": real}, f"each float claims only {real} bits")


def is_raw_noise(stream: Stream, values: Array) -> bool:
    """Whether the first values vary, and their bytes or bits are grossly uneven or sticky."""
    layout = stream.layout
    if layout.floats or not (layout.of_bytes or layout.bits <= 16) or len(values) < _LEAST_VALUES:
        return False
    x = values.view(np.uint8) if layout.of_bytes else values
    if len(x := x[: 1 << 16].astype(np.int64)) < 256 or not np.ptp(x):
        return False
    upper = x > (x.min() + x.max()) / 2
    span = 256 if layout.of_bytes else layout.span
    shares = np.bincount(x * min(span, 16) // span, minlength=min(span, 16)) / len(x)
    uneven = np.abs(shares - shares.mean()).sum()
    sticky = abs((upper[1:] == upper[:-1]).mean() - 0.5)
    return bool(max(uneven / 2, sticky) > max(4 / len(x) ** 0.5, 0.04))


def reading_hint(stream: Stream, values: Array, passes: Callable[[Stream], int]) -> str | None:
    """A paragraph on constant bits, and on a reading under which the data at hand pass.

    `values` are the first of the failed `stream`. `passes` returns the number of values in which
    it found no flaw, or 0.
    """
    layout, values = stream.layout, values[:_SEEN_VALUES]
    if len(values) < _LEAST_VALUES:
        return None
    if values.min() == values.max():
        return f"Every bit is constant: the first {len(values):,} values are all the same."
    constant, what = _constant_bits(values, layout.bits)
    if layout.of_bytes and layout.bits == 32 and not constant and len(values) >= 2 * _LEAST_VALUES:
        what = _constant_bits(values[: len(values) & ~1].view(np.uint64), 64)[1]
        what += " as 64-bit words" * bool(what)
    said = [f"{what} in the first {len(values):,} values."] * bool(what)
    failing = None
    for choice in _choices(stream, constant) if stream.again else ():
        with suppress(InputError, SourceStoppedError):
            if count := passes(stream.again(choice.options)):  # type: ignore[misc]
                tried = f"read like that, the first {count:,} values show no flaw"
                return " ".join([*said, f"If {choice.purpose}, pass {choice.flags} ({tried})."])
            failing = failing or (choice.options.keys() == {"range"} and choice.options["range"])
    if failing:
        ends = range_text(failing[0], failing[1] - failing[0] + 1)
        said.append(f"The values lie within {ends}, and fail also when judged within that.")
    return " ".join(said) or None
