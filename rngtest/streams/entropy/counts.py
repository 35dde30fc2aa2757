"""The estimates from counts: most common value, collision, Markov and compression (6.3.1 to 4)."""

import math

import numpy as np

from rngtest.compiled import Array, bare_jit, i64
from rngtest.streams.entropy.base import (
    Estimate,
    Symbols,
    bits_of,
    boundary,
    counted,
    lower_limit,
    upper_limit,
)

_PATH = 128
_BLOCK_BITS, _DICTIONARY, _DEPENDENCE = 6, 1000, 0.5907


def most_common_value(symbols: Symbols) -> Estimate:
    """The only estimate of the IID track."""
    counts, n = counted(symbols.values), len(symbols.values)
    share = int(counts.max()) / n
    saw = f"a bias: {share:.4%} of the {symbols.unit}s are {symbols.names[counts.argmax()]}"
    return Estimate(bits_of(upper_limit(share, n)), saw)


@bare_jit
def _waits(bits: Array, counts: Array) -> None:
    i = short = every = 0
    while i + 2 < len(bits):
        equal = i64(bits[i] == bits[i + 1])
        short, every, i = short + equal, every + 1, i + 3 - equal
    last = i64(i + 1 < len(bits) and bits[i] == bits[i + 1])
    counts[0], counts[1] = short + last, every + last


def collision(bits: Symbols) -> Estimate | None:
    """Two bits collide at once or with the third, so the mean wait is 2 + 2 p (1 - p)."""
    _waits(bits.values, counts := np.zeros(2, np.int64))
    short, count = counts.tolist()
    if count < 2:
        return None
    share = short / count
    wait = lower_limit(3 - share, math.sqrt(share * (1 - share) / (count - 1)))
    chance = 0.5 + math.sqrt(min(max(1.25 - wait / 2, 0), 0.25))
    saw = f"repeats: two {bits.unit}s in a row are equal {share:.4%} of the time"
    return Estimate(bits_of(chance), saw)


def markov(bits: Symbols) -> Estimate:
    """From the likeliest path of 128 steps."""
    x = bits.values
    steps = counted(2 * x[:-1] + x[1:])[:4].reshape(2, 2)
    chances = steps / steps.sum(axis=1, keepdims=True).clip(1)
    with np.errstate(divide="ignore"):
        first, step = np.log2(counted(x)[:2] / len(x)), np.log2(chances)
    paths = (
        first[a] + rest
        for a, b in ((0, 1), (1, 0))
        for rest in (
            (_PATH - 1) * step[a, a],
            step[a, b] + (_PATH - 2) * step[b, b],
            _PATH // 2 * step[a, b] + (_PATH // 2 - 1) * step[b, a],
        )
    )
    saw = (
        f"a {bits.unit} repeats the one before it {chances[0, 0]:.2%} of the time after the lower "
        f"value, and {chances[1, 1]:.2%} after the higher"
    )
    return Estimate(min(abs(float(max(paths))) / _PATH, 1.0), saw)


@bare_jit
def _distances(bits: Array, seen: Array, counts: Array) -> None:
    for i in range(len(bits) // _BLOCK_BITS):
        block = 0
        for j in range(_BLOCK_BITS):
            block = 2 * block + bits[_BLOCK_BITS * i + j]
        if i >= _DICTIONARY:
            counts[i - seen[block]] += 1
        seen[block] = i + 1


@bare_jit
def _mean_log_distance(logs: Array, chance: Array) -> None:
    """The standard's G of `chance`, in its place, with the double sum taken by distance."""
    z, blocks, power, total = chance[0], len(logs), 1.0, 0.0
    for u in range(1, blocks + 1):
        total += logs[u - 1] * power * (z * (blocks - max(u, _DICTIONARY)) + (u > _DICTIONARY))
        power *= 1 - z
        if power < 1e-25:
            break
    chance[0] = z * total / (blocks - _DICTIONARY)


def compression(bits: Symbols) -> Estimate | None:
    """Maurer's statistic, against the source with one likely block and all others alike."""
    blocks, others = len(bits.values) // _BLOCK_BITS, 2**_BLOCK_BITS - 1
    if (count := blocks - _DICTIONARY) < 2:
        return None
    counts, logs = np.zeros(blocks, np.int32), np.log2(np.arange(1, blocks + 1))
    _distances(bits.values, np.zeros(others + 1, np.int64), counts)
    seen = np.flatnonzero(counts)
    mean, square = (float((counts[seen] * logs[seen] ** k).sum()) for k in (1, 2))
    mean /= count
    lowest = lower_limit(mean, _DEPENDENCE * math.sqrt((square / (count - 1) - mean**2) / count))

    def expected(chance: float) -> float:
        _mean_log_distance(logs, value := np.array([chance]))
        return float(value[0])

    def too_far(p: float) -> bool:
        return bool(expected(p) + others * expected((1 - p) / others) > lowest)

    chance = boundary(too_far, 1 / (others + 1)) if lowest > 0 else 1
    saw = (
        f"blocks of {_BLOCK_BITS} {bits.unit}s recur at a mean log distance of {mean:.4f}, where "
        f"random ones have {(others + 1) * expected(1 / (others + 1)):.4f}"
    )
    return Estimate(bits_of(chance) / _BLOCK_BITS, saw)
