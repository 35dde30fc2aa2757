"""Views: which bits of which words a check looks at, and how they become symbols.

The chosen bits of successive words form one bit stream, least significant bit first. If the
source is sound, that stream is fair coin flips whatever the view, so every check keeps its null
law under every view and for every word width.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from rngtest.compiled import Array, bare_jit, flag_word, reverse_bits, shift_in, u64
from rngtest.notation import container_bits

_ALIGNED: dict[int, type[np.unsignedinteger]] = {
    8: np.uint8,
    16: np.uint16,
    32: np.uint32,
    64: np.uint64,
}


@bare_jit
def _extract(words: Array, shift: int, bits: int, mirrored: bool, out: Array) -> None:
    if mirrored:
        for i in range(len(words)):
            out[i] = reverse_bits(u64(words[i])) >> u64(64 - bits)
    else:
        # A shift that is plainly below the word's width needs no wider vector lanes.
        mask, shift = ~u64(0) >> u64(64 - bits), shift & 8 * words.itemsize - 1
        for i in range(len(words)):
            out[i] = (u64(words[i]) >> u64(shift)) & mask
    for i in range(len(words), len(out)):
        out[i] = 0


@bare_jit
def _squeeze(octets: Array, bits: int, out: Array) -> None:
    # Each element holds eight fields, one in each byte. Neighbours are joined three times.
    pairs = u64((1 << 2 * bits) - 1) * u64(0x0001000100010001)
    fours = u64((1 << 4 * bits) - 1) * u64(0x0000000100000001)
    for i in range(len(octets)):
        x = (octets[i] | octets[i] >> u64(8 - bits)) & pairs
        x = (x | x >> u64(16 - 2 * bits)) & fours
        out[i] = x | x >> u64(32 - 4 * bits)


@bare_jit
def _pack(fields: Array, bits: int, out: Array) -> None:
    pending, held, count = u64(0), 0, u64(0)
    for i in range(len(fields)):
        value = u64(fields[i])
        pending |= value << u64(held)
        held += bits
        if held >= 64:
            out[count] = pending
            count += u64(1)
            held -= 64
            pending = value >> u64(bits - held) if held else u64(0)
    if held:
        out[count] = pending


@bare_jit
def _split(packed: Array, width: int, out: Array) -> None:
    for i in range(len(out)):
        # Shift the symbol's last bit to the top, and fill up from the element of its first.
        first, last = u64(i * width), u64(i * width + width - 1)
        top = shift_in(packed[last >> u64(6)], packed[first >> u64(6)], ~last)
        out[i] = top >> u64(64 - width)


@bare_jit
def _transpose(words: Array, octets: Array, planes: Array) -> None:
    for low in range(0, len(planes), 8):
        for i in range(len(octets)):
            octets[i] = u64(words[i]) >> u64(low & 8 * words.itemsize - 1)
        for i in range(planes.shape[1]):
            for bit in range(8):
                planes[u64(low + bit), i] = flag_word(octets, 64 * i, bit)


def bit_planes(words: Array, bits: int) -> Array:
    """Row b holds bit b of every word, packed. Words beyond a multiple of 64 are dropped."""
    columns = len(words) // 64
    planes = np.empty((bits + 7 & -8, columns), np.uint64)
    _transpose(words, np.empty(64 * columns, np.uint8), planes)
    return planes[:bits]


def pack_flags(flags: Array) -> Array:
    """Booleans as a bit stream, 64 to an element, the last one filled up with zeros."""
    octets = np.packbits(flags, bitorder="little")
    if len(octets) % 8:
        octets = np.concatenate([octets, np.zeros(-len(octets) % 8, np.uint8)])
    return octets.view(np.uint64)


@dataclass(frozen=True)
class Field:
    """A view applied to one source: `bits` bits from bit `shift` up, of every `stride`-th word."""

    word_bits: int
    bits: int
    shift: int = 0
    stride: int = 1
    mirrored: bool = False

    @cached_property
    def dtype(self) -> type[np.unsignedinteger]:
        """The narrowest type that holds the field."""
        return _ALIGNED[container_bits(self.bits)]

    def words_for(self, bits: int) -> int:
        """The number of words that supply `bits` bits."""
        return -(-bits // self.bits)

    def select(self, words: Array, out: Array | None = None) -> Array:
        """Each word's field, as a word of its own. `out` gets them, and then zeros."""
        if out is None:
            if self._is_selected(words):
                return np.ascontiguousarray(words)
            out = np.empty(len(words), self.dtype)
        _extract(np.ascontiguousarray(words), self.shift, self.bits, self.mirrored, out)
        return out

    def packed(self, words: Array) -> Array:
        """The bit stream, 64 bits to an element, the last one filled up with zeros."""
        bits = self.bits
        if bits == 8 * words.itemsize and not self.mirrored and words.nbytes % 8 == 0:
            return words.view(np.uint64)
        size = -(-len(words) * bits // 64)
        if bits in _ALIGNED:
            return self._padded(words, 64 * size // bits).view(np.uint64)
        out = np.empty(size, np.uint64)
        if 8 % bits == 0:
            octets = self._padded(words, 64 * size // bits).view(np.uint64)
            _squeeze(octets, bits, out.view(_ALIGNED[8 * bits]))
        else:
            _pack(self.select(words), bits, out)
        return out

    def symbols(self, words: Array, width: int) -> Array:
        """The bit stream cut into whole symbols of `width` bits."""
        count = len(words) * self.bits // width
        if width in _ALIGNED:
            return self.packed(words).view(_ALIGNED[width])[:count]
        if width == self.bits:
            return self.select(words)
        if width == 1:
            return np.unpackbits(self.packed(words).view(np.uint8), count=count, bitorder="little")
        out = np.empty(count, np.uint64)
        _split(self.packed(words), width, out)
        return out

    def _is_selected(self, words: Array) -> bool:
        return self.bits == self.word_bits and words.dtype == self.dtype and not self.mirrored

    def _padded(self, words: Array, size: int) -> Array:
        """The fields, and then zeros up to `size`."""
        return self.select(words, None if size == len(words) else np.empty(size, self.dtype))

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
