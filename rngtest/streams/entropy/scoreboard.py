"""From the guesses of rival predictors to an estimate (the common steps of 6.3.7 to 10).

Bit i of a row of words says something of symbol i.
"""

import math

import numpy as np

from rngtest.compiled import Array, bare_jit, i64, leading_zeros, popcount, trailing_zeros, u64
from rngtest.streams.entropy.base import Estimate, Symbols, bits_of, boundary, upper_limit

_WINNER, _RIGHT, _RUN, _LONGEST = range(4)


@bare_jit
def _follow(hits: Array, made: Array, scores: Array, rivals: Array, state: Array) -> None:
    """The leader guesses. Whoever reaches its score, in their order, takes over."""
    winner, right, run, longest = state[0], state[1], state[2], state[3]
    rows = i64(len(made) > 1)
    for w in range(hits.shape[1]):
        # Only those that could catch up within this word need following bit by bit.
        best, lead, count = scores[winner], hits[winner, w], 0
        for d in range(len(scores)):
            score = scores[d] + i64(popcount(hits[d, w]))
            outdone = not hits[d, w] & ~lead and (
                scores[d] < best or (d < winner and hits[d, w] == lead)
            )
            if d == winner or (score >= best and not outdone):
                rivals[count], count = d, count + 1
            else:
                scores[d] = score
        if count == 1 and lead != ~u64(0) and made[winner * rows, w] == ~u64(0):
            scores[winner], right = best + i64(popcount(lead)), right + i64(popcount(lead))
            longest, inner = max(longest, run + i64(trailing_zeros(~lead))), 0
            run = i64(leading_zeros(~lead))
            while lead:
                lead, inner = lead & lead >> u64(1), inner + 1
            longest = max(longest, inner)
            continue
        for bit in range(64):
            hit = i64(hits[winner, w] >> u64(bit) & u64(1))
            guessed = i64(made[winner * rows, w] >> u64(bit) & u64(1))
            right, run = right + hit, (run + hit) * (hit | (1 - guessed))
            longest = max(longest, run)
            for k in range(count):
                d = rivals[k]
                hit = i64(hits[d, w] >> u64(bit) & u64(1))
                scores[d] += hit
                winner = d if hit & (scores[d] >= best) else winner
                best = max(best, scores[d])
    state[0], state[1], state[2], state[3] = winner, right, run, longest


def words_for(count: int, rows: int) -> Array:
    """Zeros, with a bit for each of `count` symbols."""
    return np.zeros((rows, count // 64 + 1), np.uint64)


def _no_longer_run(p: float, run: int, count: int) -> float:
    """Feller's chance that `count` trials hold no run of that length. His x is 1 + excess."""
    q, excess = 1 - p, 0.0
    for _ in range(66):
        excess = q * math.exp(run * math.log(p) + (run + 1) * math.log1p(excess))
    if q - p * excess <= 0 or run * excess >= 1:
        return 0.0
    return (q - p * excess) / ((1 - run * excess) * q) * math.exp(-(count + 1) * math.log1p(excess))


class Scoreboard:
    """For so many `predictors`."""

    def __init__(self, predictors: int) -> None:
        self._scores, self._rivals = np.zeros((2, predictors), np.int64)
        self._state = np.zeros(4, np.int64)

    def add(self, hits: Array, made: Array | None = None) -> None:
        """Where a guess was not `made`, a run of right ones goes on."""
        made = ~np.zeros_like(hits[:1]) if made is None else made
        _follow(hits, made, self._scores, self._rivals, self._state)

    @property
    def winner(self) -> int:
        return int(self._state[_WINNER])

    def estimate(self, symbols: Symbols, count: int, how: str) -> Estimate:
        """By the share of right guesses among `count`, or by their longest run."""
        right, run = int(self._state[_RIGHT]), int(self._state[_LONGEST])
        overall = upper_limit(right / count, count) if right else 1 - 0.01 ** (1 / count)
        overall = max(overall, 1 / symbols.kinds)
        chance = boundary(lambda p: p < 1 and _no_longer_run(p, run + 1, count) > 0.99, overall)
        share = (
            f"{run:,} {symbols.unit}s in a row"
            if chance > overall
            else f"{right / count:.4%} of the {symbols.unit}s"
        )
        return Estimate(bits_of(chance), f"{how} predicted {share}")
