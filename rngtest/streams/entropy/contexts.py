"""Predictors from what followed the last 1 to 16 symbols before: MultiMMC and LZ78Y (6.3.9, 10).

Each length of context takes a pass of its own, so that its tables stay in the cache. A context
votes for the symbol that followed it most often, the highest among equals. The vote is twice that
count, plus 1 if it is right.
"""

import numpy as np

from rngtest.compiled import Array, bare_jit, i64, u64
from rngtest.streams.entropy.base import Estimate, Symbols
from rngtest.streams.entropy.scoreboard import Scoreboard, words_for

LONGEST, MOST_ENTRIES, MOST_CONTEXTS = 16, 100_000, 65_536
_UNLIMITED = 1 << 40


@bare_jit
def _binary_pass(
    x: Array, rules: Array, counts: Array, births: Array, marks: Array, votes: Array
) -> int:
    """See `_Passes.run`."""
    length, first, until, room, born = rules[0], rules[1], rules[2], rules[3], 0
    context, mask = u64(0), u64((2 << length) - 1)
    for i in range(first - length, first):
        context = (context | u64(x[i])) << u64(1) & mask
    for w in range(first >> 6, (len(x) + 63) >> 6):
        allowed, hits, made = marks[1, w], u64(0), u64(0)
        for i in range(max(w << 6, first), min((w + 1) << 6, len(x))):
            at, bit, y = u64(i), u64(i & 63), u64(x[u64(i)])
            zeros, ones = counts[context], counts[context | u64(1)]
            most = max(zeros, ones)
            found = u64(most > 0) & allowed >> bit
            hit = u64(u64(ones >= zeros) == y) & found
            hits, made = hits | hit << bit, made | found << bit
            if len(votes) and found and most >= votes[at] >> 1:
                votes[at], rules[4] = 2 * most + i64(hit), i
            if counts[context | y]:
                counts[context | y] += np.int32(found)
            elif room and (most or i <= until):
                counts[context | y], room = 1, room - 1
                if not most:
                    births[born], born = i, born + 1
                    if born == len(births):
                        return born
            context = (context | y) << u64(1) & mask
        marks[0, w], marks[1, w] = hits, made
    return born


@bare_jit
def _entry(follows: Array, key: int) -> int:
    at: int = i64(key * u64(0x9E3779B97F4A7C15) >> u64(36)) & len(follows) - 1
    while follows[at] and follows[at] >> u64(32) != key:
        at = at + 1 & len(follows) - 1
    return at


@bare_jit
def _hashed_pass(
    x: Array, rules: Array, nodes: Array, follows: Array, births: Array, marks: Array, votes: Array
) -> int:
    """A node has a context in two words, then its best count and symbol. In `follows`, a node's
    place and a symbol stand above their count."""
    length, first, until, room, born = rules[0], rules[1], rules[2], rules[3], 0
    low = high = u64(0)
    low_mask = ~u64(0) >> u64(8 * max(8 - length, 0))
    high_mask = ~u64(0) >> u64(8 * (16 - length)) if length > 8 else u64(0)
    for i in range(first - length, len(x)):
        y, bit = u64(x[i]), u64(1) << u64(i & 63)
        allowed = marks[1, i >> 6] & bit
        marks[1, i >> 6] &= ~bit
        if i >= first and (allowed or room):
            mixed = (low ^ (high * u64(0xD6E8FEB86659FD93) >> u64(7))) * u64(0x9E3779B97F4A7C15)
            at = (
                i64((mixed ^ mixed >> u64(32)) * u64(0x9E3779B97F4A7C15) >> u64(40))
                & len(nodes) - 1
            )
            while nodes[at, 2] and (nodes[at, 0] != low or nodes[at, 1] != high):
                at = at + 1 & len(nodes) - 1
            best = nodes[at, 2]
            if best and allowed:
                hit, most = best & u64(255) == y, i64(best >> u64(8))
                marks[0, i >> 6] |= bit * u64(hit)
                marks[1, i >> 6] |= bit
                if len(votes) and most >= votes[i] >> 1:
                    votes[i], rules[4] = 2 * most + hit, i
            if best and best & u64(255) == y:
                nodes[at, 2] += u64(256)
            elif best or (room and i <= until):
                key = u64(at + 1) << u64(8) | y
                to = _entry(follows, key)
                if follows[to] or room:
                    room -= not follows[to]
                    follows[to] = (follows[to] | key << u64(32)) + u64(1)
                    nodes[at, 2] = max(best, (follows[to] & u64(0xFFFFFFFF)) << u64(8) | y)
                if best and nodes[at, 2] != best:  # only the node has counted the old leader
                    key = u64(at + 1) << u64(8) | best & u64(255)
                    follows[_entry(follows, key)] = key << u64(32) | best >> u64(8)
                if not best:
                    nodes[at, 0], nodes[at, 1], births[born], born = low, high, i, born + 1
                    if born == len(births):
                        return born
        low, high = (low << u64(8) | y) & low_mask, (high << u64(8) | low >> u64(56)) & high_mask
    return born


class _Passes:
    """`marks` has a row for the right guesses of a pass, and one for all that it made. Before a
    pass, that second row says where it may guess. `votes` keeps the strongest, if it is wanted,
    and the latest among equals. `last_win` is the last place at which a pass had that."""

    def __init__(self, symbols: Symbols, *, voting: bool) -> None:
        self._x, self._kinds = symbols.values, symbols.kinds
        self.marks = ~words_for(len(self._x), 2)
        self.votes, self.last_win = np.zeros(len(self._x) * voting, np.int32), 0

    def run(self, length: int, places: range, until: int, entries: int, contexts: int) -> Array:
        """Where contexts were new. They are learnt up to the place `until`, and with their
        followers up to so many `entries`. It stops at so many `contexts`."""
        rules = np.array([length, places.start, until, entries, places.start])
        x, births = self._x[: places.stop], np.empty(contexts, np.int64)
        self.marks[0], rest = 0, (births, self.marks, self.votes)
        if self._kinds == 2:
            born = _binary_pass(x, rules, np.zeros(2 << length, np.int32), *rest)
        else:
            contexts = min(contexts, self._kinds**length, len(x))
            pairs = min(entries, contexts * self._kinds, len(x))
            nodes = np.zeros((2 << contexts.bit_length(), 3), np.uint64)
            born = _hashed_pass(
                x, rules, nodes, np.zeros(2 << pairs.bit_length(), np.uint64), *rest
            )
        self.last_win = int(rules[4])
        return births[:born]


def multi_mmc(symbols: Symbols) -> Estimate | None:
    """A context is not tried where the next shorter one was unknown."""
    if (n := len(symbols.values)) <= LONGEST + 1:
        return None
    passes, board = _Passes(symbols, voting=False), Scoreboard(LONGEST)
    hits, made = words_for(n, LONGEST), words_for(n, LONGEST)
    for length in range(1, LONGEST + 1):
        passes.run(length, range(length, n), n, MOST_ENTRIES, MOST_ENTRIES + 1)
        hits[length - 1], made[length - 1] = passes.marks
    board.add(hits, made)
    last = f"{board.winner + 1} {symbols.unit}s" if board.winner else symbols.unit
    return board.estimate(symbols, n - 2, f"a pattern: what usually follows the last {last}")


def _dictionary(symbols: Symbols) -> tuple[int, int, int]:
    """The place and the length of the last context to enter, and the most of any one length."""
    passes, n = _Passes(symbols, voting=False), len(symbols.values)
    turns, until = np.empty(0, np.int64), n  # at each place, longer contexts enter first
    for length in range(LONGEST, 0, -1):
        births = passes.run(length, range(LONGEST, until + 1), until, _UNLIMITED, MOST_CONTEXTS)
        if length == LONGEST and LONGEST * len(births) <= MOST_CONTEXTS:
            return n, 1, len(births)
        turns = np.sort(np.append(turns, LONGEST * births + LONGEST - length))[:MOST_CONTEXTS]
        until = int(turns[-1]) // LONGEST if len(turns) == MOST_CONTEXTS else n
    shortest = LONGEST - int(turns[-1]) % LONGEST if until < n else 1
    return until, shortest, int(np.bincount(turns % LONGEST).max())


def lz78y(symbols: Symbols) -> Estimate | None:
    """A context has no higher count than its own end has, so it can win only where that did.

    That fails for the last one to enter the dictionary, whose end may be left out.
    """
    if (n := len(symbols.values)) <= LONGEST + 2:
        return None
    (until, shortest, most), board = _dictionary(symbols), Scoreboard(1)
    passes = _Passes(symbols, voting=True)
    for length in range(1, LONGEST + 1):
        stop, passes.marks[1] = n if length in (1, shortest) else passes.last_win + 1, ~np.uint64(0)
        passes.run(length, range(LONGEST, stop), until - (length < shortest), _UNLIMITED, most + 1)
    hits, right = words_for(n, 1), passes.votes.view(np.uint8)[::4] & 1
    hits.view(np.uint8)[0, : (n + 7) // 8] = np.packbits(right, bitorder="little")
    board.add(hits)
    return board.estimate(symbols, n - LONGEST - 1, "a pattern: a dictionary of earlier runs")
