"""Numbers beyond 64 bits, in the form that `multiply_add` and `multiply_add_mod` take."""

import numpy as np

from rngtest.compiled import Array


def limbs(number: int, count: int = 2) -> tuple[np.uint64, ...]:
    """`number` in 64-bit parts, the lowest first."""
    return tuple(np.uint64(number >> 64 * i & 2**64 - 1) for i in range(count))


def from_limbs(parts: Array) -> int:
    """The number that `limbs` made these parts of."""
    return sum(int(part) << 64 * i for i, part in enumerate(parts))


def barrett(modulus: int) -> tuple[np.uint64, ...]:
    """The form in which `multiply_add_mod` takes a modulus from 2 to 2^128."""
    return limbs(modulus, 3) + limbs(2**256 // modulus, 4)
