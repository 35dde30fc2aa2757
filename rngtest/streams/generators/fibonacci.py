"""Lagged Fibonacci generators, x[n] = x[n-p] op x[n-q] on words, and shift registers.

With XOR, every bit position is the same shift register: a GFSR. A Tausworthe generator cuts its
words from one such register's bits.
"""

import numpy as np

from rngtest.compiled import Array, jit, u64
from rngtest.errors import InputError, excerpt
from rngtest.streams.generators.base import (
    Output,
    compiled_output,
    require,
    require_lags,
    seed_words,
    words_array,
)
from rngtest.streams.generators.structures import Decimated, Recursive, ShiftRegister, Structure

_OPERATIONS = ("add", "sub", "mul", "xor")
_ADD, _SUB, _MUL, _XOR = range(4)


@jit
def _fill(out: Array, history: Array, q: int, operation: int, mask: int) -> None:
    p = len(history)
    x = np.concatenate((history, np.empty(len(out), np.uint64)))
    recent, new = x[p - q :], x[p:]
    for n in range(len(out)):
        if operation == _ADD:
            new[n] = x[n] + recent[n]
        elif operation == _SUB:
            new[n] = x[n] - recent[n]
        elif operation == _MUL:
            new[n] = x[n] * recent[n]
        else:
            new[n] = x[n] ^ recent[n]
        out[n] = (new[n] & mask) >> u64(operation == _MUL)
    for i in range(p):
        history[i] = x[len(out) + i]


@jit
def _run_register(bits: Array, p: int, q: int) -> None:
    for n in range(p, len(bits)):
        bits[n] = bits[n - p] ^ bits[n - q]


@jit
def _cut_words(out: Array, packed: Array, step: int, bits: int) -> None:
    for i in range(len(out)):
        index, offset = u64(i * step >> 6), u64(i * step & 63)
        following = (packed[index + u64(1)] >> u64(1)) >> (u64(63) - offset)
        out[i] = ((packed[index] << offset) | following) >> u64(64 - bits)


def fibonacci(seed: int, *, p: int, q: int, op: str = "add", bits: int = 32) -> Output:
    """With p the longer lag. A product is always odd, so its lowest bit is left out."""
    p, q = require_lags(p, q)
    if op not in _OPERATIONS:
        raise InputError(f"op must be one of {' '.join(_OPERATIONS)}, not {excerpt(op)}")
    require("bits", bits, 3 if op == "mul" else 1, 64)
    history = words_array(seed_words(seed, p), bits)
    history[0] |= 1  # with every word even, the period would be shorter
    structure: Structure
    if op == "mul":
        history |= 1
        history[0] = history[0] >> 3 << 3 | 5  # 3 or 5 modulo 8 is what "odd" is to a sum
        structure = ShiftRegister(p, q, carries=bits - 3)
    elif op == "xor":
        structure = ShiftRegister(p, q)
    else:
        structure = Recursive(((q, 1 if op == "add" else 2**bits - 1), (p, 1)), 2**bits)
    call = _fill, history, q, _OPERATIONS.index(op), u64(2**bits - 1)
    return compiled_output(*call, span=2 ** (bits - (op == "mul")), structure=lambda: structure)


def gfsr(seed: int, *, p: int, q: int, bits: int = 32) -> Output:
    """x[n] = x[n-p] xor x[n-q]."""
    return fibonacci(seed, p=p, q=q, op="xor", bits=bits)


def tausworthe(seed: int, *, p: int, q: int, bits: int = 32, step: int | None = None) -> Output:
    """Words of `bits` successive bits of b[n] = b[n-p] xor b[n-q], starting `step` bits apart."""
    p, q = require_lags(p, q)
    step = bits if step is None else step
    require("bits", bits, 1, 64)
    require("step", step, 1, 1024)
    register = np.empty(64 * p, np.uint8)
    register[:p] = words_array(seed_words(seed, p), 1)
    register[0] = 1
    _run_register(register, p, q)
    # Squaring over GF(2) doubles the lags, so whole words of 64 bits obey the same recurrence.
    history = np.packbits(register).view(">u8").astype(np.uint64)
    ahead = history.copy()

    def fill(out: Array) -> None:
        nonlocal ahead
        used = len(out) * step // 64
        more = np.empty(max(used + 1 - len(ahead), 0), np.uint64)
        _fill(more, history, q, _XOR, ~u64(0))
        ahead = np.concatenate([ahead, more])
        _cut_words(out, ahead, step, bits)
        ahead = ahead[used:]

    return compiled_output(
        fill, span=2**bits, structure=lambda: Decimated(ShiftRegister(p, q), step, 1)
    )
