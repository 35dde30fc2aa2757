"""Single operations for compiled code. A number beyond 64 bits is a pair (low, high)."""

# mypy: disable-error-code="untyped-decorator"

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

_WORD = ir.IntType(64)
_PAIR = numba.types.UniTuple(numba.uint64, 2)
_ZERO_IS_DEFINED = cgutils.false_bit  # so that a zero word has 64 zeros


def _on_word(result: Any, emit: Callable[[Any, Any], Any]) -> Any:
    def typed(typing_context: Any, word: Any) -> Any:
        return result(numba.uint64), lambda _, builder, __, args: emit(builder, args[0])

    return intrinsic(typed)


popcount = _on_word(numba.int64, lambda builder, x: builder.ctpop(x))
trailing_zeros = _on_word(numba.int64, lambda builder, x: builder.cttz(x, _ZERO_IS_DEFINED))
leading_zeros = _on_word(numba.int64, lambda builder, x: builder.ctlz(x, _ZERO_IS_DEFINED))
reverse_bits = _on_word(numba.uint64, lambda builder, x: builder.bitreverse(x))


@intrinsic
def shift_in(typing_context: Any, high: Any, low: Any, count: Any) -> Any:
    """high << n, filled up with the top n bits of low, where n is `count` modulo 64."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(_WORD, [_WORD] * 3)
        return builder.call(builder.module.declare_intrinsic("llvm.fshl", [_WORD], kind), arguments)

    return numba.uint64(numba.uint64, numba.uint64, numba.uint64), emit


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


@intrinsic
def multiply_add(typing_context: Any, x: Any, y: Any, z: Any) -> Any:
    """(x y + z) mod 2^128."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        x, y, z = (_join(builder, pair, range(2), 128) for pair in arguments)
        return _split(context, builder, builder.add(builder.mul(x, y), z))

    return _PAIR(_PAIR, _PAIR, _PAIR), emit


@intrinsic
def multiply_add_mod(typing_context: Any, x: Any, y: Any, z: Any, modulus: Any) -> Any:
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
