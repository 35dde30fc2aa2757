"""The order of a linear recurrence's polynomial, which is the recurrence's longest period."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from flint import fmpz_mod_poly_ctx, nmod_poly

from rngtest.compiled import Array, jit, u64
from rngtest.streams.theory.factoring import (
    Factors,
    factor,
    factor_power_minus_one,
    is_prime,
    order,
)

_LARGE_DEGREE = 1000


def polynomial_order(coefficients: Sequence[int], m: int) -> int:
    """The period of the powers of z, modulo m and a monic polynomial (lowest term first)."""
    degree = len(coefficients) - 1
    if m == 2 and degree > _LARGE_DEGREE and _is_mersenne_primitive(coefficients):
        return int(2**degree - 1)
    multiple: Factors = Counter()
    for p, e in factor(m).items():
        parts = fmpz_mod_poly_ctx(p)(list(coefficients)).factor()[1]
        for part, _ in parts:
            multiple |= factor_power_minus_one(p, part.degree())
        # A repeated factor, and each further power of p, can multiply the order by p.
        multiple |= Counter({p: e - 1 + (max(times for _, times in parts) - 1).bit_length()})
    ring = (lambda terms: nmod_poly(terms, m)) if m < 2**63 else fmpz_mod_poly_ctx(m)
    modulus, z = ring([c % m for c in coefficients]), ring([0, 1])
    z %= modulus
    # If z is no unit, its powers take this long to reach their cycle.
    settled = z.pow_mod(degree * m.bit_length(), modulus)
    return order(
        z, multiple, lambda x, n: x.pow_mod(n, modulus), lambda x: x * settled % modulus == settled
    )


def minimal_polynomial(bits: bytes) -> list[int]:
    """The monic polynomial of the shortest recurrence over GF(2), by Berlekamp and Massey."""
    current, saved, length, saved_at, window = 1, 1, 0, -1, 0
    for n, bit in enumerate(bits):
        window = window << 1 | bit
        if (current & window).bit_count() & 1:
            current, before = current ^ saved << n - saved_at, current
            if 2 * length <= n:
                saved, length, saved_at = before, n + 1 - length, n
    return [current >> length - i & 1 for i in range(length + 1)]


@jit
def _xor_at(words: Array, position: int, value: int) -> None:
    index, offset = u64(position >> 6), u64(position & 63)
    words[index] ^= value << offset
    words[index + u64(1)] ^= (value >> u64(1)) >> (u64(63) - offset)


@jit
def _square_repeatedly(value: Array, degree: int, lower_terms: Array, step: int) -> None:
    # Each square is reduced from the top, `step` bits at a time: no more than the distance
    # between the two highest terms, so that what is taken off never lands on itself.
    for _ in range(degree):
        for half in range(len(value) - 1, -1, -1):
            x = (value[half >> 1] >> u64(32 * (half & 1))) & u64(0xFFFFFFFF)
            x = (x | (x << u64(16))) & u64(0x0000FFFF0000FFFF)
            x = (x | (x << u64(8))) & u64(0x00FF00FF00FF00FF)
            x = (x | (x << u64(4))) & u64(0x0F0F0F0F0F0F0F0F)
            x = (x | (x << u64(2))) & u64(0x3333333333333333)
            value[half] = (x | (x << u64(1))) & u64(0x5555555555555555)
        for start in range(degree // step * step, -1, -step):
            index, offset = (degree + start) >> 6, u64((degree + start) & 63)
            top = (value[index] >> offset) | ((value[index + 1] << u64(1)) << (u64(63) - offset))
            _xor_at(value, degree + start, top)
            for term in lower_terms:
                _xor_at(value, start + term, top)


def _is_mersenne_primitive(coefficients: Sequence[int]) -> bool:
    """If 2^n - 1 is prime, a polynomial of degree n is primitive as soon as it is irreducible.

    And as n is then prime, that holds if it has no root and divides z^(2^n) - z.
    """
    degree = len(coefficients) - 1
    terms = np.flatnonzero(np.array(coefficients) % 2)
    if len(terms) % 2 == 0 or terms[0] or not is_prime(2**degree - 1):
        return False
    if terms[1] > degree - terms[-2]:  # the reciprocal has the same order, and reduces faster
        terms = degree - terms[::-1]
    value = np.zeros(degree // 32 + 4, np.uint64)
    value[0] = 2
    _square_repeatedly(value, degree, terms[:-1].copy(), min(int(degree - terms[-2]), 64))
    return bool(value[0] == 2 and not value[1:].any())
