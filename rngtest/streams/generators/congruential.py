"""Congruential generators: linear, quadratic and inversive, with moduli up to 2^128.

The seed is the state. The output is the state without its low `shift` bits, and without as many
more as it takes to fit into 64.
"""

from typing import Any

import numpy as np

from rngtest.compiled import Array, jit, multiply_add, multiply_add_mod, u64
from rngtest.errors import InputError
from rngtest.streams.generators.base import DegenerateSeedError, Output, compiled_output, require
from rngtest.streams.generators.structures import Inversive, Linear, Quadratic
from rngtest.streams.generators.wide import barrett, from_limbs, limbs


@jit
def _shifted(x: Any, shift: int) -> Any:
    if shift >= 64:
        return x[1] >> u64(shift - 64)
    return (x[0] >> u64(shift)) | ((x[1] << u64(1)) << u64(63 - shift))


@jit
def _fill_word(out: Array, state: Array, a: int, c: int, mask: int, shift: int) -> None:
    # Four steps at a time, since one multiplication must otherwise wait for the other.
    a2, c2 = a * a, a * c + c
    a3, c3, a4, c4 = a2 * a, a * c2 + c, a2 * a2, a2 * c2 + c2
    x = state[0]
    for i in range(len(out) // 4):
        out[4 * i] = ((a * x + c) & mask) >> u64(shift)
        out[4 * i + 1] = ((a2 * x + c2) & mask) >> u64(shift)
        out[4 * i + 2] = ((a3 * x + c3) & mask) >> u64(shift)
        x = a4 * x + c4
        out[4 * i + 3] = (x & mask) >> u64(shift)
    state[0] = x


@jit
def _fill_double_word(out: Array, state: Array, a: Any, c: Any, mask: Any, shift: int) -> None:
    x = state[0], state[1]
    for i in range(len(out)):
        x = multiply_add(a, x, c)
        out[i] = _shifted((x[0] & mask[0], x[1] & mask[1]), shift)
    state[0], state[1] = x


@jit
def _fill_half_word(out: Array, state: Array, a: int, c: int, m: int) -> None:
    x = state[0]
    for i in range(len(out)):
        x = (a * x + c) % m
        out[i] = x
    state[0] = x


@jit
def _fill_polynomial(out: Array, state: Array, a: Any, b: Any, c: Any, m: Any, shift: int) -> None:
    x = state[0], state[1]
    for i in range(len(out)):
        x = multiply_add_mod(multiply_add_mod(a, x, b, m) if a[0] | a[1] else b, x, c, m)
        out[i] = _shifted(x, shift)
    state[0], state[1] = x


@jit
def _fractions(state: Array, a: Any, c: Any, m: Any, work: Array) -> None:
    # Row i of work: state i as a numerator and a denominator, then the product of the
    # denominators before it. The product of all is left in state.
    zero, one = (u64(0), u64(0)), (u64(1), u64(0))
    top, bottom, product = (state[0], state[1]), one, one
    for i in range(len(work)):
        if top == zero:
            top, bottom = c, one
        else:
            top, bottom = multiply_add_mod(c, top, multiply_add_mod(a, bottom, zero, m), m), top
        work[i, 0], work[i, 1], work[i, 2], work[i, 3], work[i, 4], work[i, 5] = (
            top + bottom + product
        )
        product = multiply_add_mod(product, bottom, zero, m)
    state[0], state[1] = product


@jit
def _divide(out: Array, state: Array, inverse: Any, m: Any, work: Array, shift: int) -> None:
    zero = u64(0), u64(0)
    for i in range(len(out) - 1, -1, -1):
        reciprocal = multiply_add_mod(inverse, (work[i, 4], work[i, 5]), zero, m)
        x = multiply_add_mod((work[i, 0], work[i, 1]), reciprocal, zero, m)
        inverse = multiply_add_mod(inverse, (work[i, 2], work[i, 3]), zero, m)
        out[i] = _shifted(x, shift)
        if i == len(out) - 1:
            state[0], state[1] = x


def check_modulus_and_multiplier(a: int, m: int) -> None:
    """Refuse what makes no generator."""
    if m < 2:
        raise InputError(f"the modulus must be at least 2, not {m}")
    if a % m == 0:
        raise InputError("the multiplier must not be 0, or a multiple of the modulus")


def _prepare(seed: int, a: int, m: int, shift: int) -> tuple[Array, int, int]:
    """The state, the shift, and the number of outputs."""
    check_modulus_and_multiplier(a, m)
    require("the modulus", m, 2, 2**128)
    bits = (m - 1).bit_length()
    require("shift", shift, 0, bits - 1)
    if shift and m.bit_count() > 1:
        raise InputError("shift needs a modulus that is a power of two")
    shift = max(shift, bits - 64)
    return np.array(limbs(seed % m)), shift, (m - 1 >> shift) + 1


def lcg(seed: int, *, a: int, m: int, c: int = 0, shift: int = 0) -> Output:
    """x -> (a x + c) mod m."""
    state, shift, span = _prepare(seed, a, m, shift)
    a, c, start = a % m, c % m, seed % m
    if (a * start + c) % m == start:
        raise DegenerateSeedError(seed)
    call: tuple[Any, ...]
    if m.bit_count() == 1 and m <= 2**64:
        call = _fill_word, state, u64(a), u64(c), u64(m - 1), shift
    elif m.bit_count() == 1:
        call = _fill_double_word, state, limbs(a), limbs(c), limbs(m - 1), shift
    elif m < 2**32:
        call = _fill_half_word, state, u64(a), u64(c), u64(m)
    else:
        call = _fill_polynomial, state, limbs(0), limbs(a), limbs(c), barrett(m), shift
    low = int(c == 0 and m.bit_count() > 1 and not shift)  # such a generator never reaches 0
    return compiled_output(
        *call, span=span - low, low=low, structure=lambda: Linear(a, c, m, start)
    )


def quadratic(seed: int, *, a: int, b: int, c: int, m: int, shift: int = 0) -> Output:
    """x -> (a x^2 + b x + c) mod m."""
    state, shift, span = _prepare(seed, a, m, shift)
    if ((a * seed + b - 1) * seed + c) % m == 0:
        raise DegenerateSeedError(seed)
    numbers = limbs(a % m), limbs(b % m), limbs(c % m), barrett(m)
    structure = Quadratic(a % m, b % m, c % m, m)
    return compiled_output(
        _fill_polynomial, state, *numbers, shift, span=span, structure=lambda: structure
    )


def inversive(seed: int, *, a: int, c: int, m: int, shift: int = 0) -> Output:
    """x -> (a / x + c) mod m. A block takes one inversion, by Montgomery's trick."""
    state, shift, span = _prepare(seed, a, m, shift)
    if m.bit_count() == 1 and m > 2:
        if a % 2 == 0 or c % 2:
            raise InputError("with a power-of-two modulus, a must be odd and c even")
        if seed % 2 == 0:
            raise DegenerateSeedError(seed, "an even state has no inverse")
    elif not _is_prime(m):
        raise InputError("the modulus of an inversive generator must be a prime or a power of two")
    if ((a * pow(seed, -1, m) if seed % m else 0) + c - seed) % m == 0:
        raise DegenerateSeedError(seed)
    numbers = limbs(a % m), limbs(c % m), barrett(m)

    def fill(out: Array) -> None:
        work = np.empty((len(out), 6), np.uint64)
        _fractions(state, *numbers, work)
        _divide(out, state, limbs(pow(from_limbs(state), -1, m)), numbers[2], work, shift)

    return compiled_output(fill, span=span, structure=lambda: Inversive(a % m, c % m, m))


def _is_prime(number: int) -> bool:
    from flint import fmpz  # slow to import

    return bool(fmpz(number).is_prime())
