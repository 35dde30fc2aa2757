"""The Miller-Rabin test of primality."""

import math

import numpy as np
from numpy.random import Generator

from .._compiled import jit
from ..direct._protocol import Array
from ._common import whole


def _odd(n: int) -> int:
    if not whole(n, "n", 3, 2**31 - 1) % 2:
        raise ValueError(f"n must be odd, not {n}")
    return int(n)


def _split(even: int) -> tuple[int, int]:
    """s and the odd d in 2^s d."""
    twos = (even & -even).bit_length() - 1
    return twos, even >> twos


@jit
def _try_bases(uniforms: Array, n: int, twos: int, odd: int, out: Array) -> None:
    for i in range(len(out)):
        base, power, exponent = 1 + int(uniforms[i] * (n - 1)), 1, odd
        while exponent:
            if exponent & 1:
                power = power * base % n
            base, exponent = base * base % n, exponent >> 1
        passed = power == 1
        for _ in range(twos):
            passed |= power == n - 1
            power = power * power % n
        out[i] = passed


def miller_rabin_trials(rng: Generator, size: int, n: int) -> Array:
    """Whether the odd number `n`, below 2^31, looks prime to each of `size` random bases."""
    n, passed = _odd(n), np.empty(whole(size, "size"), np.bool_)
    _try_bases(rng.random(size), n, *_split(n - 1), passed)
    return passed


def false_witness_share(n: int) -> float:
    """The share of the bases 1 to n - 1 to which `n` looks prime, by Monier's formula.

    It is 1 for a prime, and at most 1/4 otherwise.
    """
    rest = n = _odd(n)
    primes = set()
    for divisor in range(3, math.isqrt(n) + 1, 2):
        while rest % divisor == 0:
            primes.add(divisor)
            rest //= divisor
    parts = [_split(prime - 1) for prime in (primes | {rest}) - {1}]
    roots = math.prod(math.gcd(_split(n - 1)[1], odd) for _, odd in parts)
    ways = 1 + sum(1 << (len(parts) * level) for level in range(min(twos for twos, _ in parts)))
    return ways * roots / (n - 1)
