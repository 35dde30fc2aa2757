"""Periods of congruential generators (Knuth, TAOCP vol. 2, 3.2.1.2 and 3.2.2)."""

import math
from collections import Counter

from flint import fmpz

from rngtest.notation import format_integer as written
from rngtest.streams.generators.structures import Inversive, Linear, Quadratic
from rngtest.streams.theory.factoring import carmichael, factor, is_prime, order, product
from rngtest.streams.theory.period import Period, not_proved

Map = tuple[int, int]  # x -> a x + c


def _iterate(step: Map, times: int, m: int) -> Map:
    a, c = step
    if a <= 1:
        return (1, c * times % m) if a else step
    # a^n modulo (a - 1) m, so that the geometric sum can be divided out exactly.
    power = int(pow(fmpz(a), times, fmpz((a - 1) * m)))
    return power % m, (power - 1) // (a - 1) * c % m


def _cycle(a: int, c: int, m: int, start: int) -> int:
    """The length of the cycle that `start` runs into."""
    multiple = factor(m)
    for p in list(multiple):
        multiple |= factor(p - 1)
    settle = _iterate((a, c), m.bit_length(), m)
    x = (settle[0] * start + settle[1]) % m
    return order(
        (a, c), multiple, lambda f, n: _iterate(f, n, m), lambda f: (f[0] * x + f[1] - x) % m == 0
    )


def _mixed_fault(a: int, c: int, m: int) -> str | None:
    if (common := math.gcd(c, m)) > 1:
        return (
            "The increment and the modulus must be coprime, but both are "
            f"divisible by {written(common)}."
        )
    if pow(a - 1, m.bit_length(), m):
        prime = min(p for p in factor(m) if (a - 1) % p)
        return (
            f"a - 1 must be divisible by every prime factor of the modulus, but is not by {prime}."
        )
    if m % 4 == 0 and a % 4 != 1:
        return "a - 1 must be divisible by 4, since the modulus is, but it is not."
    return None


def _mixed(a: int, c: int, m: int, start: int | None) -> Period:
    fault = _mixed_fault(a, c, m)
    if fault is None:
        return Period(
            m,
            True,
            "The Hull-Dobell conditions hold: the increment is coprime to the "
            "modulus, and a - 1 is "
            "divisible by each of the modulus's prime factors, and by 4 if the modulus is.",
        )
    # Modulo each prime power, 0 or 1 lies on the longest cycle.
    lengths = (_cycle(a, c, m, x) for x in ((0, 1) if start is None else (start,)))
    return Period(math.lcm(*lengths), False, fault)


def _multiplicative(a: int, m: int, start: int | None) -> Period:
    exponent = carmichael(factor(m))
    longest, best = _cycle(a, 0, m, 1), product(exponent)
    length = longest if start is None else _cycle(a, 0, m, start)
    if (common := math.gcd(a, m)) > 1:
        why = (
            "The multiplier and the modulus must be coprime, but both are "
            f"divisible by {written(common)}."
        )
        return Period(length, False, why)
    if length < longest:
        why = "The seed must be coprime to the modulus" + (", and so odd." if m % 2 == 0 else ".")
        return Period(length, False, why)
    full = length == best
    if m >= 16 and m.bit_count() == 1:
        why = (
            "Without an increment, a power-of-two modulus allows a period of m/4 at most. That "
            f"needs an odd seed and a multiplier that is 3 or 5 modulo 8, and this one is {a % 8}."
        )
    elif is_prime(m):
        why = "The modulus is prime, and the multiplier is a primitive root."
        if not full:
            prime = min(p for p in exponent if best // length % p == 0)
            why = (
                "The modulus is prime, but the multiplier is not a primitive root: "
                f"a^((m-1)/{prime}) is 1."
            )
    else:
        why = (
            "The modulus is neither prime nor a power of two from 16 up, so "
            "without an increment no "
            f"multiplier has a period above {written(best)}."
        )
    return Period(length, full, why)


def linear_period(generator: Linear) -> Period:
    """By the three theorems, with the actual period where it is not full."""
    a, c, m = generator.a, generator.c, generator.m
    return _mixed(a, c, m, generator.start) if c else _multiplicative(a, m, generator.start)


def quadratic_period(generator: Quadratic) -> Period:
    """Knuth's conditions for a full period. A shorter one is left to the cycle search."""
    a, b, c, m = generator.a, generator.b, generator.c, generator.m
    odd = m // (m & -m)
    conditions = {
        "c is coprime to the modulus": math.gcd(c, m) == 1,
        "a and b - 1 are divisible by each odd prime factor of the modulus": (
            pow(math.gcd(a, b - 1), m.bit_length(), odd) == 0
        ),
        "a + b is odd, as the modulus is even": m % 2 or (a + b) % 2,
        "a is even and equals b - 1 modulo 4, as 4 divides the modulus": (
            m % 4 or (a % 2 == 0 and (a - b + 1) % 4 == 0)
        ),
        "a differs from 3c modulo 9, as 9 divides the modulus": (m % 9 or (a - 3 * c) % 9),
    }
    if broken := [text for text, holds in conditions.items() if not holds]:
        return not_proved(f"A full period needs that {broken[0]}.", full=False)
    return Period(m, True, "Knuth's conditions for a quadratic generator hold.")


def inversive_period(generator: Inversive) -> Period:
    """From the order of the Moebius map (Eichenauer and Lehn, 1986)."""
    a, c, m = generator.a, generator.c, generator.m
    if m > 2 and m.bit_count() == 1:
        if m >= 8 and (a % 4, c % 4) == (1, 2):
            return Period(m // 2, True, "a is 1 and c is 2 modulo 4, so every odd state occurs.")
        why = "Every odd state occurs only if a is 1 and c is 2 modulo 4."
        return not_proved(why, full=False if m >= 8 else None)

    def times(x: Map, y: Map) -> Map:  # of u + v z, modulo z^2 = c z + a
        top = x[1] * y[1]
        return (x[0] * y[0] + a * top) % m, (x[0] * y[1] + x[1] * y[0] + c * top) % m

    def power(x: Map, n: int) -> Map:
        result = (1, 0)
        for bit in bin(n)[2:]:
            result = times(result, result)
            result = times(result, x) if bit == "1" else result
        return result

    multiple = factor(m - 1) | factor(m + 1) | Counter({m: 1})
    z: Map = (0, 1)
    turns = order(z, multiple, power, lambda x: x[1] == 0)
    if turns == m + 1:
        return Period(
            m, True, "z^2 - c z - a is irreducible, and its roots' quotient has order m + 1."
        )
    return not_proved(
        f"The map x -> a/x + c has order {written(turns)}, and a full period "
        "needs m + 1. The cycle "
        f"through 0 has {written(turns - 1)} states, and any other but a fixed point has one more.",
        full=False,
    )
