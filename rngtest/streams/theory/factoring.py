"""Prime factors, proved prime, with the shortcuts that generators' numbers allow."""

from collections import Counter
from collections.abc import Callable
from functools import lru_cache
from typing import TypeVar

from flint import fmpz, fmpz_poly

Factors = Counter[int]
_Element = TypeVar("_Element")

# A factor of 2^512 + 1 that no quick method finds (Lenstra, Lenstra, Manasse and Pollard, 1993).
# It is only ever tried as a divisor, so nothing rests on it being right.
_KNOWN_DIVISORS = (7455602825647884208337395736200454918783366342657,)


def is_prime(n: int) -> bool:
    """A proof, not a probable-prime test."""
    exponent = n.bit_length()
    if n > 7 and n == 2**exponent - 1:  # Lucas and Lehmer
        if not fmpz(exponent).is_prime():
            return False
        term, modulus = fmpz(4), fmpz(n)
        for _ in range(exponent - 2):
            term = term * term + modulus - 2
            term = (term & modulus) + (term >> exponent)
            term = (term & modulus) + (term >> exponent)
        return bool(term % modulus == 0)
    return bool(fmpz(n).is_prime())


@lru_cache(maxsize=256)
def _split(n: int) -> tuple[tuple[int, int], ...]:
    for divisor in _KNOWN_DIVISORS:
        if n % divisor == 0 and n != divisor:
            return _split(divisor) + _split(n // divisor)
    if is_prime(n):
        return ((n, 1),)
    parts = tuple((int(p), e) for p, e in fmpz(n).factor())
    if not all(is_prime(p) for p, _ in parts):
        raise ArithmeticError(f"a factor of {n} is not prime")
    return parts


def factor(n: int) -> Factors:
    """The primes in n >= 1, with their exponents."""
    twos = (n & -n).bit_length() - 1
    odd = n >> twos
    factors = Counter({2: twos} if twos else {})
    if odd > 2**64 and (odd + 1).bit_count() == 1:
        return factors + factor_power_minus_one(2, odd.bit_length())
    for p, e in _split(odd):
        factors[p] += e
    return factors


def factor_power_minus_one(base: int, exponent: int) -> Factors:
    """The factors of base^exponent - 1, which splits into cyclotomic values."""
    factors: Factors = Counter()
    for d in range(1, exponent + 1):
        if exponent % d == 0:
            for p, e in _split(int(fmpz_poly.cyclotomic(d)(base))):
                factors[p] += e
    return factors


def product(factors: Factors) -> int:
    """The number with these factors."""
    n = 1
    for p, e in factors.items():
        n *= p**e
    return n


def carmichael(factors: Factors) -> Factors:
    """The factors of the largest multiplicative order modulo the number with these factors."""
    exponent: Factors = Counter()
    for p, e in factors.items():
        exponent |= factor(p - 1) + Counter({p: e - 2 if p == 2 and e > 2 else e - 1})
    return exponent


def order(
    element: _Element,
    multiple: Factors,
    power: Callable[[_Element, int], _Element],
    is_identity: Callable[[_Element], bool],
) -> int:
    """The order of an element of a group, given the factors of a multiple of it."""
    primes = [p for p, e in multiple.items() if e]
    if len(primes) <= 1:
        found = 1
        while not is_identity(element):
            if found == product(multiple):
                raise ArithmeticError("the order does not divide its supposed multiple")
            element, found = power(element, primes[0]), found * primes[0]
        return found
    # Each half of the primes is dealt with after raising the element to the other half.
    first = Counter({p: multiple[p] for p in primes[: len(primes) // 2]})
    second = multiple - first
    return order(power(element, product(second)), first, power, is_identity) * order(
        power(element, product(first)), second, power, is_identity
    )


def multiplicative_order(a: int, m: int, multiple: Factors) -> int:
    """The order of a unit modulo m."""
    return order(a % m, multiple, lambda x, n: pow(x, n, m), lambda x: x == 1 % m)
