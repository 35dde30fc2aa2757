"""The period of any structure, proved within a time limit or not at all."""

import math
from functools import reduce

from flint import nmod_poly

from rngtest.notation import format_integer
from rngtest.running import executors
from rngtest.streams.generators import structures as s
from rngtest.streams.theory.congruential import inversive_period, linear_period, quadratic_period
from rngtest.streams.theory.factoring import carmichael, factor, is_prime, multiplicative_order
from rngtest.streams.theory.period import Period, not_proved
from rngtest.streams.theory.polynomials import minimal_polynomial, polynomial_order

# Any number of this size is factored in a fraction of a second.
_QUICK_BITS = 140


def is_quick(structure: s.Structure) -> bool:
    """Whether the proof is sure to be over in a moment."""
    match structure:
        case s.Linear() | s.Carry():
            bits = structure.m.bit_length()
            return bits <= _QUICK_BITS or (structure.m.bit_count() == 1 and bits <= 1025)
        case s.Recursive():
            return structure.order * (structure.m - 1).bit_length() <= _QUICK_BITS
        case s.ShiftRegister():
            return structure.p <= _QUICK_BITS
        case s.BinaryLinear():
            return sum(structure.degrees) <= _QUICK_BITS
        case s.Decimated() | s.Scrambled():
            return is_quick(structure.inner)
        case s.Combined():
            return all(map(is_quick, structure.parts))
    return True


def prove_period(structure: s.Structure, seconds: float) -> Period:
    """The period of the state, or "not proved"."""
    if is_quick(structure):
        return period_of(structure)
    try:
        return executors.within(seconds, period_of, structure)
    except TimeoutError:
        return not_proved(
            f"Factoring and testing did not finish within {seconds:g} s (--max-time allows more)."
        )


def period_of(structure: s.Structure) -> Period:
    """The proof itself, however long it takes."""
    match structure:
        case s.Linear():
            return linear_period(structure)
        case s.Quadratic():
            return quadratic_period(structure)
        case s.Inversive():
            return inversive_period(structure)
        case s.Recursive():
            return _recursive(structure)
        case s.Carry():
            return _carry(structure)
        case s.ShiftRegister():
            return _shift_register(structure)
        case s.BinaryLinear():
            return _binary_linear(structure)
        case s.Counter(bits, whole=True):
            return Period(2**bits, True, f"The state is a counter of {bits} bits.")
        case s.Counter(bits):
            return not_proved(f"A counter in the state makes the period a multiple of 2**{bits}.")
        case s.Scrambled(inner):
            return period_of(inner)
        case s.Decimated():
            return _decimated(structure)
        case s.Combined(parts):
            return _combined([period_of(part) for part in parts])
    return not_proved("No theorem gives the period of this generator.")


def characteristic(structure: s.Recursive) -> list[int]:
    """The coefficients of z^k - a1 z^(k-1) - ... - ak, lowest first."""
    coefficients = [0] * structure.order + [1]
    for lag, a in structure.terms:
        coefficients[structure.order - lag] = -a % structure.m
    return coefficients


def _primitivity(name: str, length: int, best: int) -> str:
    if length == best:
        return f"{name} is primitive."
    return (
        f"{name} is not primitive: its order is {format_integer(length)}, not "
        f"{format_integer(best)}."
    )


def _recursive(structure: s.Recursive) -> Period:
    m, k = structure.m, structure.order
    units = {a for _, a in structure.terms} <= {1, m - 1}
    if m.bit_count() == 1 and len(structure.terms) == 2 and units and k > 2:
        # Brent (Math. Comp. 63, 1994): then each further bit doubles the period.
        low_bit = _shift_register(s.ShiftRegister(k, structure.terms[0][0], m.bit_length() - 2))
        if low_bit.full:
            return low_bit
    length = polynomial_order(characteristic(structure), m)
    best = math.lcm(*(p ** (e - 1) * (p**k - 1) for p, e in factor(m).items()))
    if is_prime(m):
        return Period(
            length, length == best, _primitivity("The characteristic polynomial", length, best)
        )
    why = (
        f"That is the order of the characteristic polynomial. No recurrence of order {k} with this "
        f"modulus has a period above {format_integer(best)}."
    )
    return Period(length, length == best, why)


def _shift_register(structure: s.ShiftRegister) -> Period:
    p, q = structure.p, structure.q
    length = polynomial_order(characteristic(s.Recursive(((q, 1), (p, 1)), 2)), 2)
    why = _primitivity(f"The trinomial z^{p} + z^{q} + 1", length, 2**p - 1)
    if not structure.carries:
        return Period(length, length == 2**p - 1, why)
    if length < 2**p - 1:
        return not_proved(why, full=False)
    if p == 2:  # the exception in Brent's theorem, but Fibonacci's own numbers do double it
        why += " The recurrence is Fibonacci's."
    doubling = f" Each of {structure.carries} further bits doubles the period."
    return Period(length << structure.carries, True, why + doubling)


def _binary_linear(structure: s.BinaryLinear) -> Period:
    polynomials = (nmod_poly(minimal_polynomial(bits), 2) for bits in structure.sequences)
    common = reduce(lambda f, g: f * g // f.gcd(g), polynomials)
    length = polynomial_order([int(c) for c in common.coeffs()], 2)
    best = math.lcm(*(2**degree - 1 for degree in structure.degrees))
    name = f"The minimal polynomial over GF(2), of degree {common.degree()},"
    if len(structure.degrees) > 1 and length == best:
        return Period(length, True, f"{name} is a product of primitive ones.")
    return Period(length, length == best, _primitivity(name, length, best))


def _carry(structure: s.Carry) -> Period:
    m, b = structure.m, structure.b
    length = multiplicative_order(b, m, carmichael(factor(m)))
    name = "a b^lag - 1" if structure.single_multiplier else "b^p - b^q + 1"
    why = f"That is the order of the base modulo m = {name}"
    if not is_prime(m):
        return Period(
            length, False, f"{why}, which is not prime, so some states have shorter cycles."
        )
    cycles = (m - 1) // length
    why += f", which is prime. The states form {cycles:,} such cycle{'s' * (cycles > 1)}."
    # With a power of two as the base, b is a square modulo m, which halves the order.
    full = cycles <= (2 if b.bit_count() == 1 else 1)
    return Period(length, full if structure.single_multiplier else full or None, why)


def _decimated(structure: s.Decimated) -> Period:
    inner = period_of(structure.inner)
    if inner.length is None:
        return inner
    common = math.gcd(inner.length, structure.block)
    why = f"{inner.why} Every {structure.block} steps give {structure.kept} of the outputs"
    why += "." if common == 1 else f", and the two numbers of steps share the factor {common}."
    return Period(
        inner.length // common * structure.kept, inner.full if common == 1 else False, why
    )


def _combined(parts: list[Period]) -> Period:
    why = " ".join(f"Part {number}: {part.why}" for number, part in enumerate(parts, 1))
    verdicts = [part.full for part in parts]
    full = False if False in verdicts else all(verdicts) or None
    lengths = [part.length for part in parts if part.length is not None]
    if len(lengths) < len(parts):
        return not_proved(why, full)
    lead = "That is the least common multiple of the parts' periods, which the output's divides."
    return Period(math.lcm(*lengths), full, f"{lead} {why}")
