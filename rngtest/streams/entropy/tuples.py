"""The t-tuple and longest-repeated-substring estimates (6.3.5 and 6), from one suffix array."""

import math
from dataclasses import dataclass

import numpy as np
from pydivsufsort import divsufsort

from rngtest.compiled import Array, bare_jit, leading_zeros, u64
from rngtest.streams.entropy.base import Estimate, Symbols, bits_of, upper_limit

_OFTEN, _WORD, _PROBED = 35, 64, 1 << 18


@bare_jit
def _common_prefixes(text: Array, order: Array, work: Array) -> int:
    """Replaces each sorted suffix by the length that it shares with the one before it.

    In the text's order, that length falls by at most 1 (Kärkkäinen, Manzini and Puglisi 2009).
    """
    n, shared, longest = len(text), 0, 0
    work[order[0]] = n
    for i in range(1, n):
        work[order[i]] = order[i - 1]
    for i in range(n):
        other = work[i]
        room = n - max(i, other)
        while shared < room and text[i + shared] == text[other + shared]:
            shared += 1
        shared = min(shared, room)
        work[i], longest, shared = shared, max(longest, shared), max(shared - 1, 0)
    for i in range(n):
        order[i] = work[order[i]]
    return longest


@bare_jit
def _words(bits: Array, words: Array) -> None:
    word = u64(0)
    for i in range(len(bits) - 1, -1, -1):
        words[i] = word = word >> u64(1) | u64(bits[i]) << u64(_WORD - 1)


@bare_jit
def _common_bits(words: Array, shared: Array) -> None:
    for i in range(1, len(words)):
        shared[i] = leading_zeros(words[i] ^ words[i - 1]) if words[i] != words[i - 1] else _WORD


def _by_words(bits: Array) -> Array | None:
    """The same lengths for bits, far faster, unless 64 of them occur twice."""
    if len(bits) > 4 * _PROBED and _by_words(bits[:_PROBED]) is None:
        return None
    _words(bits, words := np.empty(len(bits), np.uint64))
    short = words[:-_WORD:-1].copy()  # filled up with zeros, the shortest first
    words.sort()
    _common_bits(words, shared := np.zeros(len(bits), np.int32))
    for length, word in enumerate(short, 1):
        place = int(words.searchsorted(word)) + np.count_nonzero(short[: length - 1] == word)
        shared[place : place + 2] = shared[place : place + 2].clip(0, length)
    return shared if shared.max() < _WORD else None


@bare_jit
def _groups(shared: Array, starts: Array, most: Array, pairs: Array) -> None:
    """For each length, how often the commonest tuple occurs, and the pairs of equal tuples.

    Suffixes that share a length lie in a row. The open rows form a stack, over the used `shared`.
    """
    n, top = len(shared), 0
    for i in range(1, n + 1):
        length, start = shared[i] if i < n else 0, i - 1
        while shared[top] > length:
            own, start = shared[top], starts[top]
            top -= 1
            most[own] = max(most[own], i - start)
            count = (i - start) * (i - start - 1) // 2
            pairs[own] += count
            pairs[max(shared[top], length)] -= count
        if shared[top] < length:
            top += 1
            shared[top], starts[top] = length, start
    for own in range(len(most) - 2, 0, -1):
        most[own] = max(most[own], most[own + 1])
        pairs[own] += pairs[own + 1]


@bare_jit
def _likeliest(counts: Array, first: int, last: int, n: int, of_pairs: int) -> int:
    """The length, from `first` to `last`, whose share has the largest root."""
    best, highest = 0, -np.inf
    for length in range(first, last + 1):
        places = n - length + 1.0
        log = math.log(counts[length] / (places * (places - 1) / 2 if of_pairs else places))
        if log > highest * length:
            best, highest = length, log / length
    return best


@dataclass(frozen=True)
class Repeats:
    """By length, up to that of the longest repeat: the commonest tuple's count, and equal pairs."""

    most: Array
    pairs: Array

    @classmethod
    def of(cls, values: Array) -> "Repeats":
        """Of bytes."""
        shared = _by_words(values) if values.max() < 2 else None
        if shared is None:
            shared, work = divsufsort(np.array(values)), np.empty(len(values), np.int32)
            longest = _common_prefixes(values, shared, work)
        else:
            longest, work = int(shared.max()), np.empty(_WORD, np.int32)
        found = cls(np.zeros(longest + 1, np.int32), np.zeros(longest + 1, np.int64))
        _groups(shared, work, found.most, found.pairs)
        return found

    @property
    def longest(self) -> int:
        return len(self.most) - 1


def tuple_estimates(symbols: Symbols) -> tuple[Estimate | None, Estimate | None]:
    """From the lengths at which some tuple is frequent, and from the longer ones."""
    found, n, unit = Repeats.of(symbols.values), len(symbols.values), symbols.unit
    frequent, common, repeated = int(np.count_nonzero(found.most >= _OFTEN)), None, None
    if t := _likeliest(found.most, 1, frequent, n, 0):
        count = int(found.most[t])
        what = f"one run of {t:,} {unit}s" if t > 1 else "one value"
        saw = f"a {'repeat' if t > 1 else 'bias'}: {what} occurs {count:,} times"
        common = Estimate(bits_of(upper_limit((count / (n - t + 1)) ** (1 / t), n)), saw)
    if w := _likeliest(found.pairs, frequent + 1, found.longest, n, 1):
        count = int(found.pairs[w])
        saw = (
            f"a repeat: the longest has {found.longest:,} {unit}s, and {count:,} of the pairs of "
            f"runs of {w:,} are equal"
        )
        share = count / math.comb(n - w + 1, 2)
        repeated = Estimate(bits_of(upper_limit(share ** (1 / w), n)), saw)
    return common, repeated
