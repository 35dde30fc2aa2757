"""Two or three values, far apart, of which small multiples add up to a constant.

That is how lagged Fibonacci, subtract-with-borrow and long multiply-with-carry generators work. A
carry leaves a small error, and second differences remove the constant and any added Weyl sequence.
They are taken at a distance of two, which keeps the halves of wide words apart.

Two terms: after two nearly equal values, those one lag later are nearly equal too. Three terms: for
each first lag, a table tells whether any second lag gives the missing amount. The relation is then
put to the exact test on later values.
"""

import numpy as np

from rngtest.compiled import Array, bare_jit, i64, u64
from rngtest.laws.tails import binomial_upper
from rngtest.streams.checks.base import Check, Evidence
from rngtest.streams.checks.relations import (
    NEAR,
    near_zero,
    numbers_of,
    relation_text,
    short_weights,
    top_bits,
    width_of,
)
from rngtest.streams.checks.views import Field

_LARGEST_OF_TWO = 1 << 16
_PAIRS = 24
_HELD_OUT = 12
_TRIALS = 128
_MOST_CANDIDATES = 1 << 21  # so that no source can make the search slow

Relation = tuple[list[int], list[int]]  # weights and lags, apart from the newest value's 1 and 0


@bare_jit
def _count_close(values: Array, firsts: Array, seconds: Array, close: Array) -> None:
    for k in range(len(firsts)):
        a, b = values[firsts[k] :], values[seconds[k] :]
        for lag in range(len(close)):
            close[lag] += np.uint32(a[lag] - b[lag] + np.uint32(1 << 28)) < 1 << 29


@bare_jit
def _holds(z: Array, n: int, found: Array, slack: int) -> bool:
    for i in range(n, n + 2 * _HELD_OUT, 2):
        total = i64(z[i]) + found[0] * i64(z[i - found[2]]) + found[1] * i64(z[i - found[3]])
        if (total + slack) & 0xFFFFFFFF > 2 * slack:
            return False
    return True


@bare_jit
def _find_three(
    z: Array, n: int, largest: int, slack: int, marks: Array, links: Array, found: Array
) -> int:
    # Each bit of `marks` stands for a range of amounts, and links[1] chains the lags whose amounts
    # fall into one element of it. found gets the two weights and the two lags.
    shift, budget = u64(26), _MOST_CANDIDATES
    while u64(1) << u64(26) - shift < u64(len(marks)):
        shift -= u64(1)
    for second in range(1, largest + 1):
        for i in range(len(marks)):
            marks[i], links[0, i] = 0, 0
        for q in range(n, 0, -1):
            cell = u64(np.uint32(second * z[n - q])) >> shift
            marks[cell >> u64(6)] |= u64(1) << (cell & u64(63))
            links[1, q], links[0, cell >> u64(6)] = links[0, cell >> u64(6)], q
        for choice in range(4 * second, 4 * largest + 4):
            first, sign = (choice >> 2) * (1 - (choice & 2)), 1 - 2 * (choice & 1)
            for p in range(1, n + 1):
                wanted = -sign * (i64(z[n]) + first * i64(z[n - p]))
                low = u64(np.uint32(wanted - slack)) >> shift
                high = u64(np.uint32(wanted + slack)) >> shift
                either = marks[low >> u64(6)] >> (low & u64(63))
                either |= marks[high >> u64(6)] >> (high & u64(63))
                for end in range(i64(either & u64(1)) << i64(low >> u64(6) != high >> u64(6))):
                    q = links[0, (high if end else low) >> u64(6)]
                    while q:
                        budget -= 1
                        found[0], found[1], found[2], found[3] = first, sign * second, p, q
                        if p != q and _holds(z, n, found, slack):
                            return 1
                        q = links[1, q] if budget > 0 else 0
    return 0


class LongLags(Check):
    """Up to the `longest` lag. Of three terms, none has a weight above `largest`."""

    meaning = (
        "This is a lagged Fibonacci, subtract-with-borrow or multiply-with-carry generator with "
        "small coefficients: two values tell a third."
    )
    control = "swb:p=4288,q=4160"
    elastic = False

    def __init__(self, field: Field, *, longest: int, largest: int = 4) -> None:
        self._largest = largest
        self._bits = min(width_of(field), 32)
        # A wide word that is read as two has twice the lag. Few bits cannot tell many lags apart.
        self._longest = min(longest << (field.bits != 64), 1 << self._bits // 2 + 4)
        self._training = 2 * self._longest + 4 * _HELD_OUT
        size = field.words_for((self._training + 2 * _TRIALS + 4) * width_of(field))
        super().__init__(field, sample=size, most=size)
        self._evidence = Evidence(0, 0.0, "no two or three values are related")

    def _two_terms(self, z: Array) -> Relation | None:
        starts = np.arange(1, self._longest, 2, dtype=np.uint64)
        keys = np.sort(z[1 : self._longest : 2].astype(np.uint64) << u64(32) | starts)
        closest = np.argpartition(np.diff(keys >> u64(32)), _PAIRS)[:_PAIRS]
        firsts, seconds = (keys[closest + i].astype(np.uint32) + 1 for i in (0, 1))
        close = np.zeros(self._longest, np.uint8)
        _count_close(z, firsts, seconds, close)
        lag = int(close.argmax()) + 1
        if close[lag - 1] < _PAIRS - 2:
            return None
        newest = np.arange(self._longest + 1, self._longest + 2 * _HELD_OUT, 2)
        pairs = np.column_stack([z[newest], z[newest - lag]]).astype(np.int64) >> 32 - self._bits
        one, weight = short_weights(pairs, self._bits)[0].tolist()
        return ([one * weight], [lag]) if abs(one) == 1 and abs(weight) <= _LARGEST_OF_TWO else None

    def _three_terms(self, z: Array) -> Relation | None:
        n, found = self._longest + 1, np.zeros(4, np.int64)
        slack = (32 if self._bits > 24 else 8) << 32 - self._bits
        marks = np.empty(min(self._longest, (1 << 25) // slack), np.uint64)
        links = np.empty((2, n + 1), np.int32)
        if not _find_three(z, n, self._largest, slack, marks, links, found):
            return None
        return found[:2].tolist(), found[2:].tolist()

    def update(self, words: Array) -> None:
        values = top_bits(numbers_of(self.field, words), width_of(self.field), self._bits)
        x = values.astype(np.uint32) << np.uint32(32 - self._bits)
        z = x[4:] - 2 * x[2:-2] + x[:-4]
        if not (relation := self._three_terms(z) or self._two_terms(z)):
            return
        weights, lags = [1, *relation[0]], [0, *relation[1]]
        newest = self._training + 1 + 2 * np.arange(_TRIALS)
        near = int(near_zero(z[newest[:, None] - lags].astype(np.int64) @ weights, 32).sum())
        finding = (
            f"{relation_text(weights, [-lag for lag in lags])} is nearly constant, or grows "
            f"evenly, for {near} of {_TRIALS} later values, where {NEAR * _TRIALS:.0f} are expected"
        )
        self._evidence = Evidence(near, binomial_upper(near, _TRIALS, NEAR), finding)

    def evidence(self) -> Evidence:
        return self._evidence
