"""Repeated blocks: a stretch of the stream that comes again, however far away.

Two given windows of 128 bits agree with probability 2^-128, even if they overlap. So among n
windows, any agreement at all has probability below n^2 / 2^129, by the union bound.

Memory stays fixed because only landmarks are remembered: windows whose last bits hash to a small
number. A copy has its landmarks at the same places as the original. Each table keeps rarer
landmarks than the one before and so remembers further back. A landmark that is overwritten can
hide a repeat, but cannot invent one.
"""

import math

import numpy as np

from rngtest.compiled import Array, bare_jit, i64, popcount, trailing_zeros, u64
from rngtest.streams.checks.base import BULK_BITS, Check, Evidence
from rngtest.streams.checks.views import Field, pack_flags

_TABLES = 7
_SLOT_BITS = 13
_RARITY_STEP = 5


@bare_jit
def _mark_landmarks(words: Array, bits: int, marks: Array) -> None:
    # One place in 128 is marked. Narrow words are joined first, or none might ever be.
    if bits >= 8:
        for i in range(len(words)):
            folded = np.uint32(u64(words[i]) ^ (u64(words[i]) >> u64(32)))
            marks[i] = np.uint32(u64(folded) * u64(0x9E3779B1) + u64(0x7F4A7C15)) < 1 << 25
    else:
        recent = u64(0)
        for i in range(len(words)):
            recent = (recent << u64(bits)) | u64(words[i])
            marks[i] = ((recent + u64(1)) * u64(0x9E3779B97F4A7C15)) >> u64(57) == 0


@bare_jit
def _read_windows(words: Array, bits: int, places: Array, windows: Array) -> None:
    # A row of windows holds the 128 bits that end at a place, in two halves.
    depth, shift = (127 + bits) // bits, u64(bits - 1)
    for k in range(len(places)):
        older, newer = u64(0), u64(0)
        for j in range(places[k] - depth + 1, places[k] + 1):
            older = ((older << u64(1)) << shift) | (newer >> u64(64 - bits))
            newer = ((newer << u64(1)) << shift) | u64(words[u64(j)])
        windows[k, 0], windows[k, 1] = older, newer


@bare_jit
def _find_repeats(windows: Array, places: Array, start: int, tables: Array, found: Array) -> None:
    # A slot holds a window and its position. found holds a count and the first pair's positions.
    for k in range(len(places)):
        i, older, newer = places[k], windows[k, 0], windows[k, 1]
        mixed = older * u64(0xD1342543DE82EF95) + newer
        mixed = (mixed ^ (mixed >> u64(32))) * u64(0x9E3779B97F4A7C15)
        slot, earlier = mixed >> u64(64 - _SLOT_BITS), u64(0)
        for level in range(_TABLES):
            if (mixed >> u64(16)) & u64((1 << _RARITY_STEP * level) - 1):
                break
            if tables[level, slot, 0] == older and tables[level, slot, 1] == newer:
                earlier = max(earlier, tables[level, slot, 2])
            tables[level, slot, 0], tables[level, slot, 1] = older, newer
            tables[level, slot, 2] = start + i + 1
        if earlier:
            if found[0] == 0:
                found[1], found[2] = (
                    min(i64(earlier), start + i + 1),
                    max(i64(earlier), start + i + 1),
                )
            found[0] += 1


@bare_jit
def _marked_places(marks: Array, places: Array) -> int:
    # Two places are written whether or not they exist, since a branch would be mispredicted.
    count = 0
    for i in range(len(marks)):
        word = marks[i]
        places[u64(count)] = 64 * i + trailing_zeros(word)
        word &= word - u64(1)
        places[u64(count + 1)] = 64 * i + trailing_zeros(word)
        word &= word - u64(1)
        at = count + 2
        while word:
            places[u64(at)] = 64 * i + trailing_zeros(word)
            word &= word - u64(1)
            at += 1
        count += popcount(marks[i])
    return count


class RepeatedBlocks(Check):
    meaning = (
        "The stream repeats itself: a short period, a generator seeded again with the same seed, "
        "or a buffer delivered twice."
    )
    control = "replay"

    def __init__(self, field: Field) -> None:
        super().__init__(field, sample=field.words_for(BULK_BITS), least=field.words_for(8192))
        self._tables = np.zeros((_TABLES, 1 << _SLOT_BITS, 3), np.uint64)
        self._found = np.zeros(3, np.int64)
        self._words = 0

    def update(self, words: Array) -> None:
        marks = np.empty(len(words), np.bool_)
        _mark_landmarks(words, self.field.bits, marks)
        marks[: 127 // self.field.bits] = False  # too early for a whole window
        places = np.empty(len(words) + 2, np.int64)
        places = places[: _marked_places(pack_flags(marks), places)]
        windows = np.empty((len(places), 2), np.uint64)
        _read_windows(words, self.field.bits, places, windows)
        _find_repeats(windows, places, self._words, self._tables, self._found)
        self._words += len(words)

    def evidence(self) -> Evidence:
        count, earlier, later = self._found.tolist()
        if not count:
            return Evidence(0, 0.0, "no block of 128 bits was seen twice")
        finding = (
            f"the 128 bits that end at word {later:,} are a copy of those {later - earlier:,} "
            "words earlier"
        )
        return Evidence(count, 2 * math.log(self._words) - 129 * math.log(2), finding)
