"""Text such as ``gamma(a=1/2)`` or ``{1: 0.5, 2: 0.5}``, read without `eval`."""

import ast
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rngtest.errors import InputError, excerpt
from rngtest.notation import parse_number

MAX_CHARACTERS = 100_000
_MAX_REPEATS = 10_000
_CARET = re.compile(r"""("(?:[^"\\]|\\.)*+"|'(?:[^'\\]|\\.)*+')|\^""")  # outside quotes
_CONSTANTS = {"inf": math.inf, "pi": math.pi, "e": math.e}


@dataclass(frozen=True)
class Call:
    """A dotted name and its arguments."""

    name: str
    arguments: list[Any]
    keywords: dict[str, Any]


def _parse(text: str, what: str) -> ast.expr:
    try:
        if len(text) <= MAX_CHARACTERS:
            powers = _CARET.sub(lambda found: found[1] or "**", text.strip())
            return ast.parse(powers, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        pass
    raise InputError(f"{what} {excerpt(text)} cannot be read")


def evaluate(text: str, variables: Mapping[str, float], what: str) -> Any:
    """Numbers, arithmetic, strings, lists, tuples and dictionaries, with `variables` filled in."""
    return _value(_parse(text, what), variables, what)


def parse_call(text: str, variables: Mapping[str, float], what: str) -> Call:
    """A call whose arguments `evaluate` can read. The brackets are optional."""
    node = _parse(text, what)
    if not isinstance(node, ast.Call):
        return Call(ast.unparse(node), [], {})
    arguments = [_value(argument, variables, what) for argument in node.args]
    keywords = {str(each.arg): _value(each.value, variables, what) for each in node.keywords}
    return Call(ast.unparse(node.func), arguments, keywords)


def _value(node: ast.expr | None, variables: Mapping[str, float], what: str) -> Any:
    def inner(child: ast.expr | None) -> Any:
        return _value(child, variables, what)

    match node:
        case ast.Constant(value=value):
            return value
        case ast.Name(id=name) if name in variables or name in _CONSTANTS:
            return variables[name] if name in variables else _CONSTANTS[name]
        case ast.List(elts=items):
            return list(map(inner, items))
        case ast.Tuple(elts=items):
            return tuple(map(inner, items))
        case ast.Dict(keys=keys, values=values) if not any(
            isinstance(k, ast.List | ast.Dict) for k in keys
        ):
            law = dict(zip(map(inner, keys), map(inner, values), strict=True))
            if len(law) < len(keys):
                raise InputError(f"{what} names an outcome twice")
            return law
        case ast.UnaryOp(op=ast.USub(), operand=operand) if isinstance(
            x := inner(operand), int | float
        ):
            return -x
        case ast.BinOp(left=left, op=operator, right=right):
            x, y = inner(left), inner(right)
            if isinstance(x, list) and isinstance(operator, ast.Mult):
                if isinstance(y, int) and len(repr(x)) * y <= 100 * _MAX_REPEATS:
                    return x * y
            elif isinstance(x, int | float) and isinstance(y, int | float):
                if isinstance(operator, ast.Pow) and not float(y).is_integer() and x > 0:
                    return math.exp(min(y * math.log(x), 709))
                sum_text = ast.unparse(
                    ast.BinOp(ast.Name(f"({x!r})"), operator, ast.Name(f"({y!r})"))
                )
                number = parse_number(sum_text, what)
                whole = isinstance(x, int) and isinstance(y, int) and number.denominator == 1
                if whole or abs(number) < 1e308:
                    return int(number) if whole else float(number)
    shown = "**" if node is None else ast.unparse(node)
    raise InputError(
        f"{what} holds {excerpt(shown)}, which is not a number, a list or a known name"
    )
