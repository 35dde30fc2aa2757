"""Repeats of wide values anywhere in the stream: too few show an output that permutes a state.

Only the values that start with some number of zero bits are kept. That number rises with the length
of the stream, so that they fit into the memory allowed. Their other bits are uniform, so given how
many they are, their repeats have the law of `collisions`. With K kept among N values of b bits,
about N K / 2^(b + 1) are expected.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from rngtest.compiled import Array, bare_jit, u64
from rngtest.streams.checks.base import BULK_BITS, Check, Evidence
from rngtest.streams.checks.collisions import collision_evidence, mean_collisions
from rngtest.streams.checks.views import Field
from rngtest_reports.wording import format_size

_TILE = 64
_ENOUGH = 25  # expected repeats, at which none at all is a failure


@bare_jit
def _keep_small(values: Array, shift: int, limit: int, kept: Array, count: int) -> int:
    leading = ~limit >> u64(shift)
    for start in range(0, len(values), _TILE):
        part, small = values[start : start + _TILE], 0
        for i in range(len(part)):
            small += part[i] & leading == 0
        for i in range(len(part) if small else 0):
            key = part[i] << u64(shift)
            if count < len(kept):
                kept[count] = key
                count += key <= limit
    return count


class DistantRepeats(Check):
    meaning = (
        "Too few repeats mean that so many bits of output tell the whole state, as with a hashed "
        "counter. Too many mean that only part of the range is reached."
    )
    control = "lcg:a=25214903917,c=11,m=2**40"

    def __init__(self, field: Field, *, key_bits: int, memory: int) -> None:
        self._width = field.bits if key_bits <= field.bits else 64
        least = field.words_for(self._width << 16)
        super().__init__(field, sample=field.words_for(BULK_BITS), least=least)
        self._key_bits, self._zeros, self._seen = key_bits, 0, 0
        self._kept, self._count = np.empty(memory // 8, np.uint64), 0  # untouched, it costs nothing

    def _limit(self) -> Any:
        return u64(2**64 - 1 >> self._zeros)

    def update(self, words: Array) -> None:
        if self._seen >= 1 << self._key_bits - 1:  # by then, most values would repeat
            return
        values = self.field.symbols(words, self._width)
        self._seen += len(values)
        while self._seen >> self._zeros > len(self._kept):
            self._zeros += 1
            self._count = _keep_small(self._kept[: self._count], 0, self._limit(), self._kept, 0)
        shift = 64 - self._key_bits
        self._count = _keep_small(values, shift, self._limit(), self._kept, self._count)

    def evidence(self) -> Evidence:
        keys = self._kept[: self._count]
        keys.sort()
        mean = mean_collisions(len(keys), 1 << self._key_bits - self._zeros)
        which = f"of {len(keys):,} chosen values of {self._key_bits} bits"
        found = collision_evidence(int(np.count_nonzero(keys[1:] == keys[:-1])), mean, which)
        if self._key_bits < 64 or mean >= _ENOUGH:
            return found
        needed = 8 * _ENOUGH * 2**65 // len(self._kept)
        return replace(
            found,
            remark=f"Only {mean:.2g} repeats of 64 bits were expected. Showing that there are none "
            f"takes {format_size(needed)} or more, and less with more --memory.",
        )
