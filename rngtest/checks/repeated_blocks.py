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

from rngtest.checks.base import Check, Evidence
from rngtest.checks.views import Field
from rngtest.compiled import Array, i64, kernel, trailing_zeros, u64

_TABLES = 7
_SLOT_BITS = 13
_RARITY_STEP = 5


@kernel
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


@kernel
def _find_repeats(
    words: Array, bits: int, places: Array, start: int, tables: Array, found: Array
) -> None:
    # A slot holds a window and its position. found holds a count and the first pair's positions.
    depth, shift = (127 + bits) // bits, u64(bits - 1)
    for i in places:
        if i < depth - 1:
            continue
        older, newer = u64(0), u64(0)
        for j in range(i - depth + 1, i + 1):
            older = ((older << u64(1)) << shift) | (newer >> u64(64 - bits))
            newer = ((newer << u64(1)) << shift) | u64(words[u64(j)])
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


@kernel
def _marked_places(marks: Array, places: Array) -> int:
    # Each element of marks holds eight one-byte marks. Nearby places may come out of order.
    count = 0
    for start in range(0, len(marks), 8):
        joined = u64(0)
        for j in range(8):
            joined |= marks[u64(start + j)] << u64(j)
        while joined:
            bit = trailing_zeros(joined)
            places[count] = 8 * (start + (bit & 7)) + (bit >> 3)
            count += 1
            joined &= joined - u64(1)
    return count


class RepeatedBlocks(Check):
    meaning = (
        "The stream repeats itself: a short period, a generator seeded again with the same seed, "
        "or a buffer delivered twice."
    )
    control = "replay"

    def __init__(self, field: Field) -> None:
        super().__init__(field, sample=field.words_for(1 << 22), least=field.words_for(8192))
        self._tables = np.zeros((_TABLES, 1 << _SLOT_BITS, 3), np.uint64)
        self._found = np.zeros(3, np.int64)
        self._words = 0

    def update(self, words: Array) -> None:
        marks = np.zeros(-(-len(words) // 64) * 64, np.bool_)
        _mark_landmarks(words, self.field.bits, marks)
        places = np.empty(len(words), np.int64)
        places = places[: _marked_places(marks.view(np.uint64), places)]
        _find_repeats(words, self.field.bits, places, self._words, self._tables, self._found)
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
