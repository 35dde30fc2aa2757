"""Several 64-bit words as one value of compiled code, for loops that LLVM cannot vectorize itself.

LLVM maps them to whatever vector registers the processor has. `^ & | + << >>` work word by word,
and an integer on the right stands for every word. No access is checked against an array's end.
"""

# mypy: disable-error-code="untyped-decorator"

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.core.typing import templates
from numba.extending import intrinsic, lower_builtin, models, register_model

_WORD, _INDEX = ir.IntType(64), ir.IntType(32)
_ROW = 8  # words, which is one register of AVX-512


class _Lanes(numba.types.Type):  # type: ignore[misc]
    def __init__(self, count: int) -> None:
        self.count = count
        super().__init__(f"{count} lanes")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, ir.VectorType(_WORD, kind.count))


def _pick(builder: Any, first: Any, second: Any, places: Sequence[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(_INDEX, len(places))(list(places)))


def _each(builder: Any, like: Any, word: Any) -> Any:
    first = builder.insert_element(like.type(None), word, _INDEX(0))
    return _pick(builder, first, first, [0] * like.type.count)


def _joined(builder: Any, parts: list[Any]) -> Any:
    while len(parts) > 1:
        places = range(2 * parts[0].type.count)
        parts = [_pick(builder, a, b, places) for a, b in zip(parts[::2], parts[1::2], strict=True)]
    return parts[0]


def _address(context: Any, builder: Any, kind: Any, arguments: Any, count: int) -> Any:
    array, place = arguments[:2]
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [place]), ir.VectorType(_WORD, count).as_pointer())


def _is_plain(array: Any) -> bool:
    return isinstance(array, numba.types.Array) and array.layout == "C"


def _operator(operators: Sequence[Callable[..., Any]], method: str) -> None:
    class Typing(templates.AbstractTemplate):  # type: ignore[misc]
        def generic(self, types: Any, _: Any) -> Any:
            if isinstance(types[0], _Lanes):
                integer = isinstance(types[1], numba.types.Integer)
                return types[0](types[0], numba.uint64 if integer else types[0])

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right = arguments
        if right.type == _WORD:
            right = _each(builder, left, right)
        return getattr(builder, method)(left, right)

    for each in operators:
        templates.infer_global(each)(Typing)
        lower_builtin(each, _Lanes, numba.types.Any)(emit)


_operator((operator.xor, operator.ixor), "xor")
_operator((operator.and_, operator.iand), "and_")
_operator((operator.or_, operator.ior), "or_")
_operator((operator.add, operator.iadd), "add")
_operator((operator.lshift,), "shl")
_operator((operator.rshift,), "lshr")


@intrinsic
def viewed(typing_context: Any, array: Any, kind: Any) -> Any:
    """The array's bytes, borrowed, as a row of another type. `view` is slow to compile."""
    row = numba.types.Array(kind.instance_type, 1, "C")

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        old, new = (context.make_array(each) for each in (array, row))
        old, new = old(context, builder, arguments[0]), new(context, builder)
        size = _WORD(row.dtype.bitwidth // 8)
        count = builder.udiv(builder.mul(old.nitems, old.itemsize), size)
        data = builder.bitcast(old.data, new.data.type)
        context.populate_array(
            new, data=data, shape=[count], strides=[size], itemsize=size, meminfo=None
        )
        return new._getvalue()

    if _is_plain(array):
        return row(array, kind), emit


@intrinsic
def no_lanes(typing_context: Any) -> Any:
    """A row of zeros: eight words."""
    return _Lanes(_ROW)(), lambda *_: ir.VectorType(_WORD, _ROW)(None)


@intrinsic(prefer_literal=True)
def load(typing_context: Any, array: Any, place: Any, count: Any) -> Any:
    """A constant `count` of words, from the element at `place` on, whatever its type."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, array, arguments, count.literal_value)
        return builder.load(address, align=1)

    if _is_plain(array) and isinstance(count, numba.types.IntegerLiteral):
        return _Lanes(count.literal_value)(array, numba.int64, count), emit


@intrinsic
def gather(typing_context: Any, array: Any, places: Any, first: Any) -> Any:
    """A row from each of 16 unsigned `places`, the `first` and those after it."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start = builder.gep(
            context.make_array(places)(context, builder, arguments[1]).data, [arguments[2]]
        )
        rows = []
        for i in range(16):
            place = builder.zext(builder.load(builder.gep(start, [_WORD(i)])), _WORD)
            address = _address(context, builder, array, (arguments[0], place), _ROW)
            rows.append(builder.load(address, align=1))
        return _joined(builder, rows)

    if _is_plain(array) and _is_plain(places):
        return _Lanes(16 * _ROW)(array, places, numba.int64), emit


@intrinsic
def put(typing_context: Any, array: Any, place: Any, lanes: Any) -> Any:
    """The reverse of `load`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, array, arguments, lanes.count)
        builder.store(arguments[2], address, align=1)
        return context.get_dummy_value()

    if _is_plain(array):
        return numba.none(array, numba.int64, lanes), emit


@intrinsic
def prefetch(typing_context: Any, array: Any, place: Any) -> Any:
    """Start to bring an element into the cache."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, array, arguments, 1)
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INDEX, _INDEX, _INDEX])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, _INDEX(0), _INDEX(3), _INDEX(1)])
        return context.get_dummy_value()

    if _is_plain(array):
        return numba.none(array, numba.int64), emit


@intrinsic
def flag_word(typing_context: Any, flags: Any, place: Any, bit: Any) -> Any:
    """Bit i is that `bit` of the byte at `place` + i."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        words = builder.load(_address(context, builder, flags, arguments, 8), align=1)
        words = builder.shl(words, _each(builder, words, builder.sub(_WORD(7), arguments[2])))
        octets = builder.bitcast(words, ir.VectorType(ir.IntType(8), 64))
        return builder.bitcast(builder.icmp_signed("<", octets, octets.type(None)), _WORD)

    if _is_plain(flags):
        return numba.uint64(flags, numba.int64, numba.int64), emit


@intrinsic
def carry_save(typing_context: Any, digits: Any, rows: Any) -> Any:
    """Add 2^k rows to the k binary `digits` of 512 counters, one for each bit of a
    row. Returns the new digits, and the row of carries out of them (Harley and Seal's adder)."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sums, whole = cgutils.unpack_tuple(builder, arguments[0]), arguments[1]

        def carry(level: int, at: int) -> Any:
            if level < 0:
                return _pick(builder, whole, whole, range(_ROW * at, _ROW * at + _ROW))
            a, b = carry(level - 1, 2 * at), carry(level - 1, 2 * at + 1)
            odd, before = builder.xor(a, b), sums[level]
            sums[level] = builder.xor(before, odd)
            return builder.or_(builder.and_(a, b), builder.and_(before, odd))

        out = carry(len(sums) - 1, 0)
        parts = [context.make_tuple(builder, digits, sums), out]
        return context.make_tuple(builder, signature.return_type, parts)

    if rows.count == _ROW << len(digits):
        return numba.types.Tuple((digits, _Lanes(_ROW)))(digits, rows), emit


def _call(builder: Any, name: str, result: Any, lanes: Any) -> Any:
    kind = ir.FunctionType(result, [lanes.type])
    name = f"llvm.{name}.v{lanes.type.count}i64"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [lanes])


@intrinsic
def lane_ones(typing_context: Any, lanes: Any) -> Any:
    """The ones in each word."""
    return lanes(lanes), lambda _, builder, __, args: _call(builder, "ctpop", args[0].type, args[0])


@intrinsic
def lane_total(typing_context: Any, lanes: Any) -> Any:
    """The sum of the words."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _call(builder, "vector.reduce.add", _WORD, arguments[0])

    return numba.int64(lanes), emit
