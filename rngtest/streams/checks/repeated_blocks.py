"""Repeated blocks: a stretch of the stream that comes again, however far away.

Two given windows of 128 bits agree with probability 2^-128, even if they overlap. So among n
windows, any agreement at all has probability below n^2 / 2^129, by the union bound.

Values from a range that is no power of two are taken as they are, since a dither would hide a copy.
Their windows agree more often: each whole value with probability 1 / span, and the low bits of the
oldest with at most that of the likeliest remainder.

Memory stays fixed because only landmarks are remembered: windows whose last bits hash to a small
number. A copy has its landmarks at the same places as the original. Each table keeps rarer
landmarks than the one before and so remembers further back. A landmark that is overwritten can
hide a repeat, but cannot invent one.
"""

import math

import numpy as np

from rngtest.compiled import (
    Array,
    bare_jit,
    flag_word,
    i64,
    popcount,
    prefetch,
    trailing_zeros,
    u64,
)
from rngtest.streams.checks.base import BULK_BITS, Check, Evidence
from rngtest.streams.checks.views import Field

_TABLES = 7
_SLOT_BITS = 13
_RARITY_STEP = 5
_TILE = 8192


@bare_jit
def _mark_landmarks(words: Array, bits: int, recent: int, marks: Array) -> int:
    # One place in 128 is marked. Narrow words are joined first, or none might ever be: `recent`
    # holds those before, and is returned for the next call.
    if bits >= 8:
        for i in range(len(words)):
            folded = np.uint32(u64(words[i]) ^ (u64(words[i]) >> u64(32)))
            marks[i] = np.uint32(u64(folded) * u64(0x9E3779B1) + u64(0x7F4A7C15)) < 1 << 25
    else:
        for i in range(len(words)):
            recent = (recent << u64(bits)) | u64(words[i])
            marks[i] = ((recent + u64(1)) * u64(0x9E3779B97F4A7C15)) >> u64(57) == 0
    for i in range(len(words), len(marks)):
        marks[i] = 0
    return recent


@bare_jit
def _marked_places(marks: Array, places: Array) -> int:
    # Two places are written whether or not they exist, since a branch would be mispredicted.
    count = 0
    for i in range(0, _TILE, 64):
        word = flag_word(marks, i, 0)
        at, count = count, count + popcount(word)
        places[u64(at)] = i + trailing_zeros(word)
        word &= word - u64(1)
        places[u64(at + 1)] = i + trailing_zeros(word)
        word &= word - u64(1)
        while word:
            places[u64(at + 2)] = i + trailing_zeros(word)
            word &= word - u64(1)
            at += 1
    return count


@bare_jit
def _read_window(words: Array, bits: int, last: int, window: Array) -> None:
    # The 128 bits that end at words[last], in two halves, and their hash.
    older, newer, shift = u64(0), u64(0), u64(bits - 1)
    for j in range(last - 127 // bits, last + 1):
        older = ((older << u64(1)) << shift) | (newer >> u64(64 - bits))
        newer = ((newer << u64(1)) << shift) | u64(words[u64(j)])
    mixed = older * u64(0xD1342543DE82EF95) + newer
    window[0], window[1] = older, newer
    window[2] = (mixed ^ (mixed >> u64(32))) * u64(0x9E3779B97F4A7C15)


@bare_jit
def _remember(window: Array, position: int, tables: Array) -> int:
    # A slot holds a window's halves and its position. Returns where it was seen before, or 0.
    older, newer, mixed = window[0], window[1], window[2]
    slot, earlier = mixed >> u64(64 - _SLOT_BITS), 0
    for level in range(_TABLES):
        if (mixed >> u64(16)) & u64((1 << _RARITY_STEP * level) - 1):
            break
        if (tables[level, slot, 0] ^ older) | (tables[level, slot, 1] ^ newer) == 0:
            earlier = max(earlier, i64(tables[level, slot, 2]))
        tables[level, slot, 0], tables[level, slot, 1] = older, newer
        tables[level, slot, 2] = position
    return earlier


@bare_jit
def _find_repeats(
    words: Array,
    bits: int,
    before: int,
    marks: Array,
    places: Array,
    windows: Array,
    tables: Array,
    found: Array,
) -> None:
    # found holds a count and the first pair's positions.
    recent = u64(0)
    for start in range(0, len(words), _TILE):
        recent = _mark_landmarks(words[start : start + _TILE], bits, recent, marks)
        for i in range(127 // bits - start):  # too early for a whole window
            marks[i] = 0
        count = _marked_places(marks, places)
        for k in range(count):
            _read_window(words, bits, start + places[k], windows[k])
            prefetch(tables, 3 * i64(windows[k, 2] >> u64(64 - _SLOT_BITS)) + 1)
        for k in range(count):
            position = before + start + places[k] + 1
            earlier = _remember(windows[k], position, tables)
            if earlier:
                if found[0] == 0:
                    found[1], found[2] = earlier, position
                found[0] += 1


class RepeatedBlocks(Check):
    meaning = (
        "The stream repeats itself: a short period, a generator seeded again with the same seed, "
        "or a buffer delivered twice."
    )
    control = "replay"

    def __init__(self, field: Field, *, span: int | None = None) -> None:
        super().__init__(field, sample=field.words_for(BULK_BITS), least=field.words_for(8192))
        self.of_values, span = bool(span), span or 1 << field.bits
        whole, low_bits = divmod(128, field.bits)
        self._window_bits = (whole + 1) * math.log2(span) - math.log2(-(-span >> low_bits))
        self._tables = np.zeros((_TABLES, 1 << _SLOT_BITS, 3), np.uint64)
        self._found = np.zeros(3, np.int64)
        self._room = (
            np.empty(_TILE, np.uint8),
            np.empty(_TILE + 2, np.int64),
            np.empty((_TILE, 3), np.uint64),
        )
        self._words = 0

    def update(self, words: Array) -> None:
        _find_repeats(words, self.field.bits, self._words, *self._room, self._tables, self._found)
        self._words += len(words)

    def evidence(self) -> Evidence:
        count, earlier, later = self._found.tolist()
        if not count:
            return Evidence(0, 0.0, "no block of 128 bits was seen twice")
        finding = (
            f"the 128 bits that end at word {later:,} are a copy of those {later - earlier:,} "
            "words earlier"
        )
        log_p = 2 * math.log(self._words) - (self._window_bits + 1) * math.log(2)
        return Evidence(count, min(log_p, 0.0), finding)
