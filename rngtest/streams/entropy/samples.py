"""From anything that `run` reads to samples of 1 to 8 bits."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rngtest.compiled import Array
from rngtest.errors import InputError, excerpt
from rngtest.notation import parse_integer
from rngtest.reading.options import InputOptions
from rngtest.running.patience import Patience
from rngtest.streams.batteries.nist.bits import is_finite
from rngtest.streams.sources.stream import Stream
from rngtest.streams.sources.subjects import open_source, subject_name

STANDARD_SAMPLES, MAX_SAMPLES, LEAST_SAMPLES = 10**6, 1 << 24, 2
WIDEST = 8
_PROBED = 1 << 16


@dataclass(frozen=True)
class Recording:
    """`shortfall` says why the source ended too early, if it did."""

    samples: Array
    bits: int
    reading: str
    seeded: bool
    stopped: str
    shortfall: str | None
    remarks: list[str]


def parse_bits(given: Any) -> int | list[int] | None:
    """A width, or the places of the bits to keep, such as ``"0-3"`` or ``[0, 1, 4]``."""
    if isinstance(given, Sequence) and not isinstance(given, str):
        given = ",".join(f"{x}-{x}" for x in given)
    if given is None or not re.search(r"\d\s*[-:,]", str(given)):
        width = None if given is None else parse_integer(given, "--bits", 1, 64)
        if width and width > WIDEST:
            raise InputError(
                f"a sample has 1 to {WIDEST} bits, not {width}. Name the bits to keep, as in "
                "--bits 0-7 for the lowest eight. Without --bits, the message suggests which."
            )
        return width
    places: set[int] = set()
    for part in str(given).split(","):
        ends = [
            parse_integer(x.strip(), "--bits", 0, 63) for x in re.split("[-:]", part, maxsplit=1)
        ]
        places.update(range(min(ends), max(ends) + 1))
    if len(places) > WIDEST:
        raise InputError(
            f"--bits {excerpt(given)} names {len(places)} bits, and {WIDEST} are the most"
        )
    return sorted(places)


def _named(places: list[int]) -> str:
    in_a_row = places[-1] - places[0] + 1 == len(places)
    return f"{places[0]}-{places[-1]}" if in_a_row else ",".join(map(str, places))


def _noisiest(values: Array) -> list[int]:
    """The bits that change about every second time or, failing that, those nearest to it."""
    changes = values[1:_PROBED] ^ values[: _PROBED - 1][: len(values) - 1]
    rates = [float((changes >> bit & 1).mean()) for bit in range(8 * values.itemsize - 1)]
    # In steps, so that chance does not pick among bits that are alike.
    misses = [round(10 * abs(rate - 0.5)) for rate in rates]
    ranked = sorted(range(len(rates)), key=lambda bit: (misses[bit], not rates[bit]))[:WIDEST]
    return sorted([bit for bit in ranked if misses[bit] <= 2] or ranked[:1])


def _values(stream: Stream, most: int) -> Array:
    """A declared range counts from its start. Otherwise a negative value has its usual bits."""
    layout = stream.layout
    values = stream.read(np.empty(most, layout.dtype))
    if layout.declared or not layout.low:
        return values
    return np.asarray((values + values.dtype.type(-layout.low)).view(f"i{values.itemsize}"))


def _reduced(
    values: Array, stored: int, bits: int | list[int] | None, name: str
) -> tuple[Array, int, str]:
    if isinstance(bits, list):
        if bits[-1] >= stored:
            raise InputError(
                f"{name} was read as {stored}-bit values, so it has no bit "
                f"{bits[-1]}. For wider binary samples, pass their --dtype, such as uint16."
            )
        samples = np.zeros(len(values), np.uint8)
        for place, bit in enumerate(bits):
            samples |= (values >> bit & 1).astype(np.uint8) << place
        return samples, len(bits), f"bits {_named(bits)} of each"
    low, high = int(values.min()), int(values.max())
    needed = max(max(high, -low - 1).bit_length() + (low < 0), 1)
    if needed > (width := bits or (WIDEST if low < 0 else min(needed, WIDEST))):
        outside = (values >= 1 << (width - (low < 0))) | (values < -(1 << (width - 1)))
        i = outside.argmax()
        where = f"{name}, sample {i + 1:,}: {values[i]} does not fit into {width} bits"
        if low == high:
            raise InputError(f"{where}, and all samples are the same: the source is stuck")
        if needed <= WIDEST:
            raise InputError(
                f"{where}. Pass --bits {needed}, or --bits 0-{width - 1} for the lowest."
            )
        raise InputError(
            f"{where}, and the standard takes at most {WIDEST}. Name the bits to keep: the "
            f"noisiest are --bits {_named(_noisiest(values))}."
        )
    samples = values.astype(np.uint8) & np.uint8((1 << width) - 1)
    return samples, width, f"{width}-bit samples" + " (inferred)" * (not bits)


def _doubt_about_bytes(values: Array) -> str | None:
    """Whether they look like anything but one sample each."""
    head, ends = values[:_PROBED], np.flatnonzero(values == ord("\n"))
    spaced = len(ends) > len(values) / 4 > 25 and {*np.diff(ends[:_PROBED]).tolist()} in ({2}, {3})
    last_alone = ends.tolist() == [len(values) - 1] and len(values) > 10_000
    if (spaced and len(np.unique(head)) > 3) or last_alone:
        where = "The last byte is a line end" if last_alone else "A line end follows each byte"
        return f"{where}. If that is no sample, these figures are wrong: remove it."
    even, odd = (np.bincount(head[i::2], minlength=256) for i in (0, 1))
    varied = max(np.count_nonzero(even), np.count_nonzero(odd)) > 8
    if varied and even.sum() > 2000 and np.abs(even - odd).sum() > even.sum():
        return (
            "The bytes at even and at odd places differ widely. If each sample has two bytes, "
            "these figures are wrong: pass --dtype uint16, or the type that it has."
        )
    return None


def record(
    source: object,
    options: InputOptions,
    bits: int | list[int] | None,
    n: int | None,
    seed: int,
    patience: Patience,
) -> Recording:
    """All of what is known to end, and of standard input. Of anything else, a million samples."""
    name = subject_name(source)
    if np.ma.is_masked(source):
        raise InputError("the samples have masked values. Leave those out.")
    source = np.asarray(source) if isinstance(source, memoryview) else source
    whole = n is None and (is_finite(source) or (isinstance(source, str) and source == "-"))
    most = n or (MAX_SAMPLES + 1 if whole else STANDARD_SAMPLES)
    try:
        with open_source(source, replace(options, of_samples=True), seed, patience) as opened:
            stream = opened.stream
            values = _values(stream, most)
    except InputError as error:
        if options.format != "auto" or not re.search(r", line 1\b|shortened print", str(error)):
            raise
        raise InputError(f"{error}. If each byte is a sample, pass --format raw.") from None
    stop = stream.stopped.stop if stream.stopped else "size limit"
    if stop == "interrupt":
        raise KeyboardInterrupt
    if len(values) > MAX_SAMPLES:
        raise InputError(
            f"{name} has over {MAX_SAMPLES:,} samples. Pass -n to take the first ones."
        )
    if len(values) < LEAST_SAMPLES:
        cause = f": {stream.stopped}" * (stop != "end of input")
        raise InputError(f"{name} has fewer than {LEAST_SAMPLES} samples{cause}")
    samples, width, told = _reduced(values, stream.layout.bits, bits, name)
    guessed = stream.layout.of_bytes and options == InputOptions()
    doubt = _doubt_about_bytes(values) if guessed else None
    remarks = [f"{doubt} If each byte is a sample, pass --format raw."] if doubt else []
    shortfall = None
    if stop not in ("size limit", "end of input") or len(values) < (n or 0):
        shortfall = f"After {len(values):,} samples, {stream.stopped}."
    reading = "; ".join([stream.layout.reading.partition("; ")[0], told, *stream.remarks])
    return Recording(samples, width, reading, opened.seeded, stop, shortfall, remarks)
