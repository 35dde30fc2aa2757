"""Multiple recursive generators, x[n] = (a1 x[n-1] + ... + ak x[n-k]) mod m."""

import re
from typing import Any

import numpy as np

from rngtest.compiled import Array, i64, jit, multiply_add_mod, u64
from rngtest.errors import InputError, excerpt
from rngtest.streams.generators.base import (
    MAX_LAG,
    DegenerateSeedError,
    Output,
    compiled_output,
    require,
    seed_words,
    words_array,
)
from rngtest.streams.generators.structures import Combined, Recursive
from rngtest.streams.generators.wide import barrett

_M1, _M2 = 2**32 - 209, 2**32 - 22853
_A12, _A13, _A21, _A23 = 1403580, -810728, 527612, -1370589


@jit
def _fill(out: Array, history: Array, lags: Array, factors: Array, m: Any) -> None:
    order = len(history)
    x = np.concatenate((history, np.empty(len(out), np.uint64)))
    for n in range(order, len(x)):
        total = u64(0), u64(0)
        for j in range(len(lags)):
            total = multiply_add_mod((factors[j], u64(0)), (x[n - lags[j]], u64(0)), total, m)
        x[n] = out[n - order] = total[0]
    for i in range(order):
        history[i] = x[len(out) + i]


@jit
def _fill_mrg32k3a(out: Array, state: Array) -> None:
    x3, x2, x1, y3, y2, y1 = state[0], state[1], state[2], state[3], state[4], state[5]
    for i in range(len(out)):
        # Adding a multiple of the modulus allows the cheaper unsigned remainder.
        x3, x2, x1 = x2, x1, i64(u64(_A12 * x2 + _A13 * (x3 - _M1)) % u64(_M1))
        y3, y2, y1 = y2, y1, i64(u64(_A21 * y1 + _A23 * (y3 - _M2)) % u64(_M2))
        out[i] = x1 - y1 + _M1 * (x1 <= y1)
    state[0], state[1], state[2], state[3], state[4], state[5] = x3, x2, x1, y3, y2, y1


def mrg(seed: int, *, m: int, **multipliers: int) -> Output:
    """`multipliers` are named a1, a2, ... by their lag. Those left out are 0."""
    require("the modulus", m, 2, 2**64)
    for key in multipliers:
        if not re.fullmatch(r"a[1-9]\d{0,8}", key):
            raise InputError(f"mrg has no parameter {excerpt(key)}. It takes: m, a1, a2, ...")
        require("a lag", int(key[1:]), 1, MAX_LAG)
    terms = sorted((int(key[1:]), a % m) for key, a in multipliers.items() if a % m)
    if not terms:
        raise InputError("mrg needs a multiplier that is not 0, as in mrg:a1=3,a5=7,m=2**31-1")
    structure = Recursive(tuple(terms), m)
    history = words_array([word % m for word in seed_words(seed, structure.order)])
    history[0] = history[0] | 1 if m.bit_count() == 1 else history[0] or 1
    lags, factors = np.array([lag for lag, _ in terms]), words_array([a for _, a in terms])
    return compiled_output(
        _fill, history, lags, factors, barrett(m), span=m, structure=lambda: structure
    )


def mrg32k3a(seed: int) -> Output:
    """L'Ecuyer's combined generator. All six state values are the seed, if it is small enough."""
    if seed == 0:
        raise DegenerateSeedError(seed)
    state = [seed] * 6 if seed < _M2 else [word % (_M2 - 1) + 1 for word in seed_words(seed, 6)]
    first = Recursive(((2, _A12), (3, _A13 % _M1)), _M1)
    second = Recursive(((1, _A21), (3, _A23 % _M2)), _M2)
    structure = Combined((first, second), added=True)
    return compiled_output(
        _fill_mrg32k3a, np.array(state), span=_M1, low=1, structure=lambda: structure
    )
