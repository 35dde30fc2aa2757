"""Views: which bits of which words a check looks at, and how they become symbols.

The chosen bits of successive words form one bit stream, least significant bit first. If the
source is sound, that stream is fair coin flips whatever the view, so every check keeps its null
law under every view and for every word width.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from rngtest.compiled import Array, kernel, reverse_bits, u64

_ALIGNED = {8: np.uint8, 16: np.uint16, 32: np.uint32, 64: np.uint64}


@kernel
def _gather(words: Array, shift: int, bits: int, mirrored: bool, width: int, out: Array) -> None:
    field_mask, symbol_mask = ~u64(0) >> u64(64 - bits), ~u64(0) >> u64(64 - width)
    pending, held, count = u64(0), 0, u64(0)
    for word in words:
        if mirrored:
            value = reverse_bits(u64(word)) >> u64(64 - bits)
        else:
            value = (u64(word) >> u64(shift)) & field_mask
        pending |= value << u64(held)
        held += bits
        while held >= width:
            out[count] = pending & symbol_mask
            count += u64(1)
            held -= width
            pending = value >> u64(bits - held) if held else u64(0)
    if held:
        out[count] = pending


@kernel
def _gather_evenly(words: Array, shift: int, bits: int, width: int, out: Array) -> None:
    # For a width that is bits times a power of two. Joining neighbours again and again is work
    # for vector instructions, which filling one symbol at a time is not.
    mask, per_symbol = ~u64(0) >> u64(64 - bits), width // bits
    fields, joined = np.empty(1024, np.uint64), np.empty(1024, np.uint64)
    for start in range(0, len(words), 1024):
        part, target = words[start : start + 1024], out[start // per_symbol :]
        for i in range(len(part)):
            fields[i] = (u64(part[i]) >> u64(shift)) & mask
        for i in range(len(part), 1024):
            fields[i] = 0
        count, size = 1024, bits
        while size < width:
            count //= 2
            for i in range(count):
                joined[i] = fields[2 * i] | (fields[2 * i + 1] << u64(size))
            fields, joined = joined, fields
            size *= 2
        for i in range(min(count, len(target))):
            target[i] = fields[i]


@kernel
def _transpose(words: Array, rows: Array) -> None:
    # Column j holds the j-th 64 x 64 bit matrix, so each swap runs over all matrices at once.
    columns = len(words) // 64
    for j in range(columns):
        for i in range(64):
            rows[i, j] = words[u64(64 * j + i)]
    half, mask = 32, u64(0xFFFFFFFF)
    while half:
        for i in range(64):
            if i & half == 0:
                upper, lower = rows[i], rows[i + half]
                for j in range(columns):
                    swap = ((upper[j] >> u64(half)) ^ lower[j]) & mask
                    upper[j] ^= swap << u64(half)
                    lower[j] ^= swap
        half >>= 1
        mask ^= mask << u64(half)


def bit_planes(words: Array, bits: int) -> Array:
    """Row b holds bit b of every word, packed. Words beyond a multiple of 64 are dropped."""
    columns = len(words) // 64
    # Rows a power of two apart would all compete for the same cache lines.
    rows = np.empty((64, columns + 8), np.uint64)
    _transpose(words, rows)
    return rows[:bits, :columns].copy()


@dataclass(frozen=True)
class Field:
    """A view applied to one source: `bits` bits from bit `shift` up, of every `stride`-th word."""

    word_bits: int
    bits: int
    shift: int = 0
    stride: int = 1
    mirrored: bool = False

    def words_for(self, bits: int) -> int:
        """The number of words that supply `bits` bits."""
        return -(-bits // self.bits)

    def packed(self, words: Array) -> Array:
        """The bit stream, 64 bits to an element, the last one filled up with zeros."""
        if self.bits == 8 * words.itemsize and not self.mirrored and words.nbytes % 8 == 0:
            return words.view(np.uint64)
        return self._cut(words, 64)

    def symbols(self, words: Array, width: int) -> Array:
        """The bit stream cut into whole symbols of `width` bits."""
        count = len(words) * self.bits // width
        if width in _ALIGNED:
            return self.packed(words).view(_ALIGNED[width])[:count]
        return self._cut(words, width)[:count]

    def _cut(self, words: Array, width: int) -> Array:
        out = np.empty(-(-len(words) * self.bits // width), np.uint64)
        if width % self.bits == 0 and (width // self.bits).bit_count() == 1 and not self.mirrored:
            _gather_evenly(words, self.shift, self.bits, width, out)
        else:
            _gather(words, self.shift, self.bits, self.mirrored, width, out)
        return out

    def tuple_size(self, key_bits: int) -> int:
        """How many whole fields make a key nearest to `key_bits` bits, and of 20 to 64."""
        size = max(round(key_bits / self.bits), -(-min(key_bits, 24) // self.bits))
        return min(size, 64 // self.bits)

    def __str__(self) -> str:
        if self.bits == self.word_bits:
            which = "all bits"
        elif self.bits == 1:
            which = f"bit {self.shift}"
        else:
            which = f"bits {self.shift}-{self.shift + self.bits - 1}"
        which += ", reversed," if self.mirrored else ""
        return f"{which} of " + ("each word" if self.stride == 1 else f"one word in {self.stride}")


@dataclass(frozen=True)
class View:
    """Up to `bits` bits from one place in every `stride`-th word."""

    place: Literal["low", "middle", "high", "reversed"] = "low"
    bits: int = 64
    stride: int = 1

    def of(self, word_bits: int) -> Field:
        """The field that this view selects from words of `word_bits` bits."""
        bits = min(self.bits, word_bits)
        spare = word_bits - bits
        shift = {"high": spare, "middle": spare // 2}.get(self.place, 0)
        return Field(word_bits, bits, shift, self.stride, self.place == "reversed")
