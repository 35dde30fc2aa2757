"""Each family follows its recurrence, in Python's integers and across a block's end."""

import itertools
import operator

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from rngtest.streams.generators.base import BLOCK_WORDS, DegenerateSeedError
from rngtest.streams.generators.names import open_generator

COUNT = BLOCK_WORDS + 300
numbers = st.integers(0, 2**128)
moduli = (
    st.integers(2, 2**32) | st.integers(2**32, 2**128) | st.integers(1, 128).map(lambda e: 2**e)
)
lags = st.tuples(st.integers(1, 100), st.integers(1, 100)).map(lambda pair: (sum(pair), pair[0]))


def outputs(subject, seed=1):
    try:
        blocks = open_generator(subject, seed).blocks
    except DegenerateSeedError:
        assume(False)
    return [*next(blocks).tolist(), *next(blocks)[:300].tolist()]


def iterated(step, x, m):
    shift = max((m - 1).bit_length() - 64, 0)
    return [(x := step(x) % m) >> shift for _ in range(COUNT)]


@given(moduli, numbers, numbers, numbers)
def test_linear(m, a, c, x):
    assume(a % m)
    assert outputs(f"lcg:a={a},c={c},m={m}", x) == iterated(lambda x: a * x + c, x, m)


@given(moduli, numbers, numbers, numbers, numbers)
def test_quadratic(m, a, b, c, x):
    assume(a % m)
    expected = iterated(lambda x: a * x * x + b * x + c, x, m)
    assert outputs(f"quadratic:a={a},b={b},c={c},m={m}", x) == expected


@settings(max_examples=15)
@given(
    st.sampled_from([2, 7, 101, 2**31 - 1, 2**128 - 159, 2**8, 2**64, 2**128]),
    numbers,
    numbers,
    numbers,
)
def test_inversive(m, a, c, x):
    if m > 2 and m % 2 == 0:
        a, c, x = a | 1, c & ~1, x | 1
    assume(a % m)
    expected = iterated(lambda x: (a * pow(x, -1, m) if x % m else 0) + c, x, m)
    assert outputs(f"inversive:a={a},c={c},m={m}", x) == expected


@given(
    st.integers(2, 2**64),
    st.dictionaries(st.integers(1, 50), st.integers(-(2**64), 2**64), max_size=4),
)
def test_multiple_recursive(m, terms):
    assume(any(a % m for a in terms.values()))
    x = outputs(f"mrg:m={m}," + ",".join(f"a{lag}={a}" for lag, a in terms.items()))
    assert all(
        x[n] == sum(a * x[n - lag] for lag, a in terms.items()) % m for n in range(50, COUNT)
    )


@given(lags, st.sampled_from(["add", "sub", "mul", "xor"]), st.integers(3, 64))
def test_lagged_fibonacci(lags, op, bits):
    p, q = lags
    x = outputs(f"fibonacci:p={p},q={q},op={op},bits={bits}")
    x = [2 * value + 1 for value in x] if op == "mul" else x
    assert all(x[n] == getattr(operator, op)(x[n - p], x[n - q]) % 2**bits for n in range(p, COUNT))


@given(lags, st.integers(1, 64), st.integers(1, 70))
def test_tausworthe(lags, bits, step):
    p, q = lags
    stream = outputs(f"tausworthe:p={p},q={q},bits=1,step=1")
    assert any(stream)
    assert all(stream[n] == stream[n - p] ^ stream[n - q] for n in range(p, COUNT))
    words = outputs(f"tausworthe:p={p},q={q},bits={bits},step={step}")
    text = "".join(map(str, stream))
    assert words[:400] == [int(text[n * step : n * step + bits], 2) for n in range(400)]
    if step.bit_count() == 1:  # then whole words obey the recurrence too
        assert all(words[n] == words[n - p] ^ words[n - q] for n in range(p, COUNT))


@given(
    st.sampled_from([10, 2**16, 2**32 - 5, 2**32, 2**64]), st.integers(2, 2**64), st.integers(1, 9)
)
def test_multiply_with_carry(b, a, lag):
    a = a % (b - 2) + 2
    x = outputs(f"mwc:a={a},b={b},lag={lag}")
    carry = (x[lag] - a * x[0]) % b
    for n in range(lag, COUNT):
        carry, digit = divmod(a * x[n - lag] + carry, b)
        assert digit == x[n]


@given(st.sampled_from([2, 10, 2**32 - 5, 2**64]), lags)
def test_subtract_with_borrow(b, lags):
    p, q = lags
    x = outputs(f"swb:p={p},q={q},b={b}")
    borrow = (x[p - q] - x[0] - x[p]) % b
    for n in range(p, COUNT):
        difference = x[n - q] - x[n - p] - borrow
        assert x[n] == difference % b
        borrow = difference < 0


PARTS = {
    "minstd": 2**31 - 1,
    "lcg:a=69069,c=1,m=2**32": 2**32,
    "xorshift64": 2**64,
    "lcg:a=5,c=1,m=1024": 1024,
}


@pytest.mark.parametrize(("first", "second"), list(itertools.permutations(PARTS, 2)))
def test_combinations(first, second, monkeypatch):
    monkeypatch.setattr("rngtest.streams.generators.names.usable_seed", lambda *_: 9)
    x, y = outputs(first), outputs(second, 9)
    assert outputs(f"xor({first},{second})") == list(map(operator.xor, x, y))

    m = min(PARTS[first], PARTS[second])
    sums = [(u * m // PARTS[first] + v * m // PARTS[second]) % m for u, v in zip(x, y, strict=True)]
    assert outputs(f"sum({first}, {second})") == sums

    table, picked, low = x[:100], [], int(second == "minstd")
    for value, pick in zip(x[100:], y, strict=False):
        place = (pick - low) * 100 // (PARTS[second] - low)
        picked.append(table[place])
        table[place] = value
    assert outputs(f"shuffle({first},{second}):size=100")[: len(picked)] == picked


def test_combinations_nest_and_equal_parts_do_not_cancel():
    assert np.count_nonzero(outputs("xor(sum(r250,java),xor(r250,r250))")) == COUNT
    assert outputs("shuffle(minstd)") == outputs("knuth_b")
