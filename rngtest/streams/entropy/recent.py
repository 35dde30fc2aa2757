"""Predictors from the recent past: the most common value in a window, and lags (6.3.7 and 8)."""

import numpy as np

from rngtest.compiled import Array, bare_jit, i64, u64
from rngtest.streams.entropy.base import Estimate, Symbols
from rngtest.streams.entropy.scoreboard import Scoreboard, words_for

WINDOWS, LAGS = (63, 255, 1023, 4095), 128
_CHUNK_WORDS = 264  # no power of two, so that the rows spread over the cache


@bare_jit
def _majority_hits(x: Array, window: int, hits: Array) -> None:
    ones = 0
    for i in range(window):
        ones += x[i]
    for i in range(window, len(x)):
        hits[i >> 6] |= u64((2 * ones > window) == x[i]) << u64(i & 63)
        ones += i64(x[i]) - i64(x[i - window])


@bare_jit
def _mode_hits(x: Array, window: int, keys: Array, hits: Array) -> None:
    """A value's key holds its count, then its last place, then itself: the largest is the guess."""
    mode = 0
    for i in range(len(x)):
        new = i64(x[i])
        keys[new] = ((keys[new] >> 40) + 1) << 40 | i << 8 | new
        old = -1
        if i >= window:
            hits[i >> 6] |= u64(new == mode) << u64(i & 63)
            old = i64(x[i - window])
            keys[old] -= 1 << 40
        if old == mode != new and 2 * (keys[old] >> 40) < window:
            largest = 0
            for value in range(len(keys)):
                largest = max(largest, keys[value])
            mode = largest & 255
        elif keys[new] > keys[mode]:
            mode = new


def most_common_in_window(symbols: Symbols) -> Estimate | None:
    """MultiMCW."""
    x = symbols.values
    if len(x) <= WINDOWS[-1]:
        return None
    hits, board = words_for(len(x), len(WINDOWS)), Scoreboard(len(WINDOWS))
    for window, row in zip(WINDOWS, hits, strict=True):
        if symbols.kinds == 2:
            _majority_hits(x, window, row)
        else:
            _mode_hits(x, window, np.zeros(symbols.kinds, np.int64), row)
    board.add(hits)
    how = f"a bias that lasts: the commonest of the last {WINDOWS[board.winner]:,} {symbols.unit}s"
    return board.estimate(symbols, len(x) - WINDOWS[0], how)


@bare_jit
def _lag_hits(planes: Array, first: int, hits: Array) -> None:
    """Each plane has one bit of every symbol, after three empty words. The last marks symbols."""
    for d in range(len(hits)):
        back, shift, row = 3 - (d + 1) // 64, u64((d + 1) % 64), hits[d]
        for p in range(len(planes) - 1, -1, -1):
            now, then, before = (
                planes[p, first + 3 :],
                planes[p, first + back :],
                planes[p, first + back - 1 :],
            )
            for w in range(len(row)):
                earlier = then[w] << shift | before[w] >> u64(1) >> (u64(63) - shift)
                row[w] = now[w] & earlier if p == len(planes) - 1 else row[w] & ~(now[w] ^ earlier)


def lag(symbols: Symbols) -> Estimate | None:
    """From the symbol 1 to 128 places back."""
    x, width = symbols.values, (symbols.kinds - 1).bit_length()
    if len(x) < 3:
        return None
    planes, board = words_for(len(x) + 3 * 64, width + 1), Scoreboard(LAGS)
    for bit, plane in enumerate(planes):
        packed = np.packbits(x & (1 << bit) if bit < width else x | 1, bitorder="little")
        plane[3:].view(np.uint8)[: len(packed)] = packed
    for first in range(0, words := planes.shape[1] - 3, _CHUNK_WORDS):
        hits = np.empty((LAGS, min(_CHUNK_WORDS, words - first)), np.uint64)
        _lag_hits(planes, first, hits)
        board.add(hits)
    how = f"a lag: the {symbols.unit} {board.winner + 1} back"
    return board.estimate(symbols, len(x) - 1, how)
