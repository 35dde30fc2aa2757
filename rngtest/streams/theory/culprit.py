"""Recovers the recurrence behind a stream that has failed.

Each method finds its candidate in the first values only. A candidate is reported once it has
predicted every later value, of which there are enough that chance cannot do that.
"""

import math
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from rngtest.compiled import Array
from rngtest.notation import format_integer
from rngtest.streams.checks.linear_complexity import linear_complexity
from rngtest.streams.checks.relations import relation_text
from rngtest.streams.checks.views import Field
from rngtest.streams.theory.dual import relations
from rngtest.streams.theory.recovery import QUICK, recover_recurrence
from rngtest.streams.theory.shortest import norm_squared, rows_of

_TRAINING = 40
_HELD_OUT = 128  # values, or bits, at the least
_MOST_HELD_OUT = 4000
_MAX_LAG = 50_000
_MAX_RELATION = 8


@dataclass(frozen=True)
class Recurrence:
    """`predicted` counts the values that it got right and that were not used to find it."""

    kind: str
    text: str
    parameters: dict[str, Any]
    predicted: int


def _congruential(x: list[int]) -> Recurrence | None:
    """Successive differences t have t[n+2] t[n] = t[n+1]^2 modulo m (Marsaglia)."""
    steps = [b - a for a, b in pairwise(x[:_TRAINING])]
    common = math.gcd(*steps) or 1
    t = [step // common for step in steps]
    reduced = math.gcd(*(t[i + 2] * t[i] - t[i + 1] ** 2 for i in range(len(t) - 2)))
    m = reduced * common
    if m <= max(x) or min(x) < 0 or math.gcd(t[0], reduced) != 1:
        return None
    # Where the low bits never change, several multipliers fit. One without an increment is best.
    choices = [x[1] * pow(x[0], -1, m) % m] if math.gcd(x[0], m) == 1 else []
    for a in (*choices, t[1] * pow(t[0], -1, reduced) % reduced):
        c = (x[1] - a * x[0]) % m
        if all((a * before + c) % m == after for before, after in pairwise(x)):
            text = f"x[n+1] = ({a} x[n]{f' + {c}' * bool(c)}) mod {format_integer(m)}"
            parameters = {"multiplier": a, "increment": c, "modulus": m}
            return Recurrence("linear congruential", text, parameters, len(x) - _TRAINING)
    return None


def _relation(x: list[int], m: int, *, congruential: bool) -> Recurrence | None:
    steps = [b - a for a, b in pairwise(x[:_TRAINING])]
    for d in range(2, _MAX_RELATION + 1):
        weights = rows_of(relations(((steps[i : i + d], m) for i in range(len(steps) - d)), d))[0]
        weights = tuple(w if next(filter(None, weights)) > 0 else -w for w in weights)
        # Every LCG has a relation of length near m^(1/d). Only a much shorter one is news.
        longest = m ** (1 / d) / 10 if congruential else m / 4
        if math.gcd(*weights) != 1 or norm_squared(weights) > longest**2:
            continue
        sums = {sum(map(operator.mul, weights, x[i : i + d])) % m for i in range(len(x) - d + 1)}
        if len(sums) == 1:
            text = f"{relation_text(weights, range(d))} = {min(sums)} mod {format_integer(m)}"
            parameters = {"weights": list(weights), "constant": min(sums), "modulus": m}
            return Recurrence("integer relation", text, parameters, len(x) - _TRAINING)
    return None


Operation = Callable[[Any, Any], Any]
# How the newest value follows from the older and the newer one, and how the newer follows back.
_OPERATIONS: dict[str, tuple[Operation, Operation]] = {
    "x[n-{p}] + x[n-{q}]": (operator.add, lambda new, old: new - old),
    "x[n-{p}] - x[n-{q}]": (operator.sub, lambda new, old: old - new),
    "x[n-{q}] - x[n-{p}]": (lambda old, newer: newer - old, operator.add),
    "x[n-{p}] xor x[n-{q}]": (operator.xor, operator.xor),
    "x[n-{p}] * x[n-{q}]": (operator.mul, lambda new, old: new * pow(old | 1, -1, 2**64)),
}


def _lagged(words: Array, slack: int) -> Recurrence | None:
    """Three values related by one operation, exactly or to within `slack`."""
    m = 1 << int(words.max()).bit_length()
    split = min(len(words) - _HELD_OUT - 1, _MAX_LAG)
    x, held = words[: split + 1].tolist(), words[: split + _MOST_HELD_OUT].astype(np.uint64)
    lag_of = {value: split - i for i, value in enumerate(x[:split])}
    for template, (forward, backward) in _OPERATIONS.items():
        if "*" in template and not x[split] & x[0] & x[1] & x[2] & 1:
            continue
        for p in range(2, split + 1):
            wanted = backward(x[split], x[split - p])
            for q in (lag_of.get((wanted + error) % m, p) for error in range(-slack, slack + 1)):
                if q >= p:
                    continue
                guess = forward(held[split + 1 - p : -p], held[split + 1 - q : -q])
                if (((held[split + 1 :] - guess + slack) & (m - 1)) <= 2 * slack).all():
                    text = f"x[n] = {template.format(p=p, q=q)} mod {format_integer(m)}"
                    text += ", apart from a carry of 1" * slack
                    parameters = {"lags": [p, q], "modulus": m, "carry": bool(slack)}
                    return Recurrence("lagged Fibonacci", text, parameters, len(guess))
    return None


def _truncated(values: Array, bits: int, maybe_wider: bool) -> Recurrence | None:
    found = recover_recurrence(values[:_MOST_HELD_OUT], bits, QUICK, maybe_wider=maybe_wider)
    if found is None:
        return None
    return Recurrence("truncated congruential", found.text, found.parameters, found.predicted)


def _binary(words: Array, bits: int) -> Recurrence | None:
    """2L bits fix a recurrence of degree L. If more bits need no more, it has predicted them."""
    found = []
    for bit in sorted({0, bits // 2, bits - 1}):
        degree = linear_complexity(Field(bits, 1, bit).packed(words), len(words))
        if 2 < degree <= (len(words) - _HELD_OUT) // 2:
            found.append((degree, -bit))
    if not found:
        return None
    degree, bit = max(found)
    text = f"bit {-bit} of each {bits}-bit word follows a recurrence of degree {degree}"
    parameters = {"degree": degree, "bit": -bit, "word_bits": bits}
    return Recurrence("linear over GF(2)", text, parameters, len(words) - 2 * degree)


def _algebraic(views: list[tuple[Array, int]], low: int) -> Iterator[Recurrence]:
    for words, _ in views:
        x = [value + low for value in words[:_MOST_HELD_OUT].tolist()]
        if lcg := _congruential(x):
            yield lcg
        # A signed or shifted range leaves differences, and so relations, as they are.
        m = lcg.parameters["modulus"] if lcg else 1 << int(words.max()).bit_length()
        if relation := _relation(x, m, congruential=bool(lcg)):
            yield relation
        if lcg or relation:
            return
    for slack in (0, 1):
        for words, bits in views:
            if bits >= 16 and (lagged := _lagged(words if low < 0 else words + low, slack)):
                yield lagged
                return


def recover(values: Array, bits: int, low: int, *, maybe_wider: bool) -> list[Recurrence]:
    """`values` are less `low`. With `maybe_wider`, pairs of them are also tried as one word."""
    if low < 0 and -low == 2 ** (bits - 1):  # back to two's complement
        values, low = values ^ -low, 0
    views = [(values, bits)]
    if maybe_wider:
        views.append((values[: len(values) & ~1].view(np.uint64), 64))
    views = [view for view in views if len(view[0]) >= _TRAINING + _HELD_OUT]
    # In a short cycle everything predicts everything.
    varied = [view for view in views if len(np.unique(view[0][:_HELD_OUT])) > _TRAINING]
    found = list(_algebraic(varied, low))
    if varied and not found and (truncated := _truncated(values, bits, maybe_wider)):
        return [truncated]
    linear = [recurrence for view in views if (recurrence := _binary(*view))]
    if linear and not any(each.kind == "linear congruential" for each in found):
        found.append(min(linear, key=lambda each: each.parameters["degree"]))
    return found
