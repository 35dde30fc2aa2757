"""Do two streams share a stretch of values?

A window is enough values in a row for 128 bits. The first, middle and last window of each stream
is sought at every position of every other. Two windows of independent streams are equal with
probability span^-length, so the number of comparisons times that bounds the p-value.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rngtest.streams.sources.stream import Words

_WINDOW_BITS = 128
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_FILTER_BITS = 22


@dataclass(frozen=True)
class Overlap:
    """From its value `at` on, stream `stream` repeats `other` from its value `other_at`."""

    stream: int
    at: int
    other: int
    other_at: int
    length: int
    log_p: float


def window_length(span: int) -> int:
    """The values in a window."""
    return math.ceil(_WINDOW_BITS / math.log2(span))


def _hashes(values: Words, length: int) -> Words:
    count = len(values) - length + 1
    hashes = np.zeros(count, np.uint64)
    for offset in range(length):
        hashes ^= values[offset : offset + count]
        hashes *= _MULTIPLIER
        hashes ^= hashes >> np.uint64(32)
    return hashes


def find_overlap(heads: Sequence[Words], span: int) -> Overlap | None:
    """The first overlap among `heads`, each of which holds at least one window."""
    length = window_length(span)
    anchors: dict[int, dict[int, int]] = {}  # by hash: for each stream, a position
    for number, head in enumerate(heads):
        for at in (0, (len(head) - length) // 2, len(head) - length):
            [key] = _hashes(head[at : at + length], length).tolist()
            anchors.setdefault(key, {}).setdefault(number, at)
    shift = np.uint64(64 - _FILTER_BITS)
    likely = np.zeros(1 << _FILTER_BITS, bool)
    likely[np.array(list(anchors), np.uint64) >> shift] = True
    log_p = math.log(3 * len(heads) * sum(map(len, heads))) - length * math.log(span)
    for other, head in enumerate(heads):
        hashes = _hashes(head, length)
        places = np.flatnonzero(likely[hashes >> shift])
        for other_at, key in zip(places.tolist(), hashes[places].tolist(), strict=True):
            for stream, at in anchors.get(key, {}).items():
                if stream != other and np.array_equal(
                    heads[stream][at : at + length], head[other_at : other_at + length]
                ):
                    return Overlap(stream, at, other, other_at, length, log_p)
    return None
