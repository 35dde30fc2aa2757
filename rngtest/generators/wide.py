"""Arithmetic beyond 64 bits, as single operations for kernels. A number is a pair (low, high).

Numba's cache does not notice an edit here: delete the ``__pycache__`` folders after one.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from rngtest.compiled import Array

_WORD = ir.IntType(64)
_PAIR = numba.types.UniTuple(numba.uint64, 2)


def limbs(number: int, count: int = 2) -> tuple[np.uint64, ...]:
    """`number` in 64-bit parts, the lowest first."""
    return tuple(np.uint64(number >> 64 * i & 2**64 - 1) for i in range(count))


def from_limbs(parts: Array) -> int:
    """The number that `limbs` made these parts of."""
    return sum(int(part) << 64 * i for i, part in enumerate(parts))


def barrett(modulus: int) -> tuple[np.uint64, ...]:
    """The form in which `multiply_add_mod` takes a modulus from 2 to 2^128."""
    return limbs(modulus, 3) + limbs(2**256 // modulus, 4)


def _join(builder: Any, parts: Any, indices: range, bits: int) -> Any:
    kind = ir.IntType(bits)
    number = kind(0)
    for position, index in enumerate(indices):
        part = builder.zext(builder.extract_value(parts, index), kind)
        number = builder.or_(number, builder.shl(part, kind(64 * position)))
    return number


def _split(context: Any, builder: Any, number: Any) -> Any:
    halves = (number, builder.lshr(number, number.type(64)))
    return context.make_tuple(builder, _PAIR, [builder.trunc(half, _WORD) for half in halves])


def _multiply_add(typing_context: Any, x: Any, y: Any, z: Any) -> Any:
    """(x y + z) mod 2^128."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        x, y, z = (_join(builder, pair, range(2), 128) for pair in arguments)
        return _split(context, builder, builder.add(builder.mul(x, y), z))

    return _PAIR(_PAIR, _PAIR, _PAIR), emit


def _multiply_add_mod(typing_context: Any, x: Any, y: Any, z: Any, modulus: Any) -> Any:
    """(x y + z) mod m by Barrett's method, whose quotient is short by at most one."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        x, y, z = (_join(builder, pair, range(2), 256) for pair in arguments[:3])
        m = _join(builder, arguments[3], range(3), 256)
        inverse = _join(builder, arguments[3], range(3, 7), 512)
        total = builder.add(builder.mul(x, y), z)
        scaled = builder.mul(builder.zext(total, inverse.type), inverse)
        quotient = builder.trunc(builder.lshr(scaled, inverse.type(256)), m.type)
        rest = builder.sub(total, builder.mul(quotient, m))
        rest = builder.select(builder.icmp_unsigned(">=", rest, m), builder.sub(rest, m), rest)
        return _split(context, builder, rest)

    return _PAIR(_PAIR, _PAIR, _PAIR, modulus), emit


multiply_add: Any = intrinsic(_multiply_add)
multiply_add_mod: Any = intrinsic(_multiply_add_mod)
