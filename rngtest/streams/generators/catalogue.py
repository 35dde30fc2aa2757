"""The generators that can be named, with their state, period and known weakness."""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from rngtest.errors import InputError
from rngtest.streams.generators import (
    carry,
    chacha,
    combined,
    congruential,
    fibonacci,
    libraries,
    permuted,
    recursive,
    twister,
    xorshift,
    xoshiro,
)
from rngtest.streams.generators.base import Output, seed_words
from rngtest.streams.generators.congruential import lcg
from rngtest.streams.generators.structures import Counter, Linear, Scrambled, Structure
from rngtest_samplers import faults


@dataclass(frozen=True)
class Entry:
    """`make` takes the seed, and the keywords of `signature`, which a subject may set."""

    make: Callable[..., Output]
    summary: str
    state: str
    period: str
    weakness: str
    signature: Callable[..., Any] | None = None

    @property
    def parameters(self) -> dict[str, inspect.Parameter]:
        """The keywords that a subject may set."""
        every = inspect.signature(self.signature).parameters if self.signature else {}
        return {name: p for name, p in every.items() if p.kind is p.KEYWORD_ONLY}


def _family(
    make: Callable[..., Output], summary: str, state: str, period: str, weakness: str
) -> Entry:
    return Entry(make, summary, state, period, weakness, make)


def _numpy(kind: Callable[[int], Any], structure: Structure) -> Callable[[int], Output]:
    return lambda seed: replace(
        libraries.bit_generator_output(kind(seed)), structure=lambda: structure
    )


def _mixed_seed(words: int, odd: int = 0, **parameters: int) -> Callable[[int], Output]:
    """An LCG whose state is filled by SplitMix64, the first word highest."""
    return lambda seed: lcg(
        sum(w << 64 * i for i, w in enumerate(seed_words(seed, words)[::-1])) | odd, **parameters
    )


def _fault(fault: Callable[..., Iterator[Any]]) -> Entry:
    def make(seed: int, **parameters: Any) -> Output:
        try:
            blocks = fault(np.random.Generator(np.random.SFC64(seed)), **parameters)
        except ValueError as error:
            raise InputError(str(error)) from None
        span = parameters.get("span", faults.DEFAULT_SPAN) if fault is faults.modulo else 2**32
        return Output(blocks, 32, span)

    flaw = str(inspect.getdoc(fault)).partition("\n")[0].rstrip(".")
    summary = "A negative control: sfc64 with a fault."
    return Entry(make, summary, "256 bits", "at least 2**64", flaw[0].lower() + flaw[1:], fault)


_NONE = "none known"
_LATTICE = "tuples lie on a lattice"
_LOW_BITS = "tuples lie on a lattice, and low bits have short periods"
_LINEAR = "every bit is linear over GF(2)"
_LOW_LINEAR = "the lowest bits are linear over GF(2)"
_THREE_TERMS = "three values at its lags are related"
_NO_REPEATS = "no value repeats within the period"
_RAND48 = {"a": 0x5DEECE66D, "c": 11, "m": 2**48}
_minstd = partial(lcg, a=16807, m=2**31 - 1)

# Any odd increment gives PCG's state the same period.
_PCG64 = Scrambled(Linear(0x2360ED051FC65DA44385DF649FCCF645, 1, 2**128))
_PCG64DXSM = Scrambled(Linear(0xDA942042E4DD58B5, 1, 2**128))

# fmt: off
_FAMILIES = {
    "lcg":        _family(lcg, "Linear congruential: a x + c mod m.", "up to 128 bits", "at most m", _LATTICE),
    "quadratic":  _family(congruential.quadratic, "Quadratic congruential: a x^2 + b x + c mod m.", "up to 128 bits", "at most m", "low bits have short periods if m is a power of two"),
    "inversive":  _family(congruential.inversive, "Inversive congruential: a / x + c mod m.", "up to 128 bits", "at most m", _NO_REPEATS),
    "mrg":        _family(recursive.mrg, "Multiple recursive: a1 x[n-1] + a2 x[n-2] + ... mod m.", "k values, for a longest lag k", "at most m**k-1", _LATTICE),
    "tausworthe": _family(fibonacci.tausworthe, "Words cut from the bits b[n-p] xor b[n-q].", "p bits", "at most 2**p-1", _LINEAR),
    "gfsr":       _family(fibonacci.gfsr, "Generalised feedback shift register: x[n-p] xor x[n-q].", "p words", "at most 2**p-1", _LINEAR),
    "fibonacci":  _family(fibonacci.fibonacci, "Lagged Fibonacci: x[n-p] op x[n-q], with op add, sub, mul or xor.", "p words", "at most (2**p-1)*2**(bits-1)", _THREE_TERMS),
    "mwc":        _family(carry.mwc, "Multiply-with-carry in base b.", "lag digits and a carry", "at most a*b**lag-2", _LATTICE),
    "swb":        _family(carry.swb, "Subtract-with-borrow in base b: x[n-q] - x[n-p] - borrow.", "p digits and a borrow", "at most b**p-b**q", _THREE_TERMS),
    "xorshift":   _family(xorshift.xorshift, "Xorshift on one word, by a left, b right and c left.", "32 or 64 bits", "at most 2**bits-1", _LINEAR),
}
_NAMED = {
    "randu":              Entry(partial(lcg, a=65539, m=2**31), "IBM's RANDU.", "31 bits", "2**29", "triples lie on 15 planes"),
    "minstd":             Entry(_minstd, "Park and Miller's minimal standard.", "31 bits", "2**31-2", _LATTICE),
    "minstd_rand0":       Entry(_minstd, "C++'s name for minstd.", "31 bits", "2**31-2", _LATTICE),
    "minstd_rand":        Entry(partial(lcg, a=48271, m=2**31 - 1), "C++'s minstd with the multiplier 48271.", "31 bits", "2**31-2", _LATTICE),
    "knuth_b":            Entry(lambda seed: combined.self_shuffled(_minstd(seed)), "C++'s minstd, shuffled by Bays and Durham's method.", "258 values of 31 bits", "not proved", "values repeat too seldom"),
    "drand48":            Entry(lambda seed: lcg(seed << 16 | 0x330E, **_RAND48), "POSIX drand48, all 48 bits, after srand48.", "48 bits", "2**48", _LOW_BITS),
    "java":               Entry(lambda seed: lcg(seed ^ 0x5DEECE66D, shift=16, **_RAND48), "java.util.Random's nextInt.", "48 bits", "2**48", _LOW_BITS),
    "java48":             Entry(_mixed_seed(1, shift=16, **_RAND48), "java, with its state from SplitMix64.", "48 bits", "2**48", _LOW_BITS),
    "lcg69069":           Entry(_mixed_seed(1, a=69069, c=1, m=2**32), "Marsaglia's LCG.", "32 bits", "2**32", _LOW_BITS),
    "lcg64":              Entry(_mixed_seed(1, a=6364136223846793005, c=1442695040888963407, m=2**64, shift=32), "The top half of Knuth's MMIX LCG.", "64 bits", "2**64", _LOW_BITS),
    "lcg96":              Entry(_mixed_seed(2, a=0xDC87976860B11728995DEB95, c=1, m=2**96, shift=64), "The top 32 bits of a 96-bit LCG.", "96 bits", "2**96", _LOW_BITS),
    "lcg128":             Entry(_mixed_seed(2, odd=1, a=0xDA942042E4DD58B5, m=2**128), "The top half of a multiplicative 128-bit LCG.", "128 bits", "2**126", _LOW_BITS),
    "mrg32k3a":           Entry(recursive.mrg32k3a, "L'Ecuyer's combined multiple recursive generator.", "192 bits", "((2**32-209)**3-1)*((2**32-22853)**3-1)/2", _NONE),
    "r250":               Entry(partial(fibonacci.gfsr, p=250, q=103), "Kirkpatrick and Stoll's GFSR.", "8000 bits", "2**250-1", f"{_LINEAR}, and {_THREE_TERMS}"),
    "lfsr113":            Entry(xorshift.lfsr113, "L'Ecuyer's combined Tausworthe generator.", "113 bits", "(2**31-1)*(2**29-1)*(2**28-1)*(2**25-1)", _LINEAR),
    "alfg55_24":          Entry(partial(fibonacci.fibonacci, p=55, q=24), "Mitchell and Moore's additive generator.", "1760 bits", "(2**55-1)*2**31", _THREE_TERMS),
    "alfg607_273":        Entry(partial(fibonacci.fibonacci, p=607, q=273, bits=64), "The additive generator of Go's math/rand.", "38848 bits", "(2**607-1)*2**63", _THREE_TERMS),
    "mwc1616":            Entry(carry.mwc1616, "Marsaglia's pair of 16-bit multiply-with-carry generators.", "64 bits", "(36969*2**15-1)*(18000*2**15-1)", "each half has a period near 2**30, and a lattice"),
    "swb43_22":           Entry(partial(carry.swb, p=43, q=22), "Subtract-with-borrow in base 2**32.", "1377 bits", "not proved", _THREE_TERMS),
    "ranlux24_base":      Entry(partial(carry.ranlux_base, bits=24), "C++'s 24-bit subtract-with-borrow engine.", "577 bits", "(2**576-2**240)/48", _THREE_TERMS),
    "ranlux48_base":      Entry(partial(carry.ranlux_base, bits=48), "C++'s 48-bit subtract-with-borrow engine.", "577 bits", "(2**576-2**240)/96", _THREE_TERMS),
    "ranlux24":           Entry(partial(carry.ranlux, bits=24), "C++'s RANLUX: 23 of every 223 outputs of its base.", "577 bits", "23*(2**576-2**240)/48", _NONE),
    "ranlux48":           Entry(partial(carry.ranlux, bits=48), "C++'s RANLUX: 11 of every 389 outputs of its base.", "577 bits", "11*(2**576-2**240)/96", _NONE),
    "mt19937":            Entry(twister.mt19937, "The Mersenne Twister.", "19937 bits", "2**19937-1", _LINEAR),
    "mt19937_64":         Entry(twister.mt19937_64, "The Mersenne Twister with 64-bit words.", "19937 bits", "2**19937-1", _LINEAR),
    "random":             Entry(twister.python_random, "Python's random module, a Mersenne Twister.", "19937 bits", "2**19937-1", _LINEAR),
    "xorshift32":         Entry(partial(xorshift.xorshift, a=13, b=17, c=5), "Marsaglia's xorshift.", "32 bits", "2**32-1", _LINEAR),
    "xorshift64":         Entry(partial(xorshift.xorshift, a=13, b=7, c=17, bits=64), "Marsaglia's xorshift.", "64 bits", "2**64-1", _LINEAR),
    "xorshift128":        Entry(xorshift.xorshift128, "Marsaglia's xorshift on four words.", "128 bits", "2**128-1", _LINEAR),
    "xorshift64star":     Entry(xorshift.xorshift64star, "Vigna's xorshift64*.", "64 bits", "2**64-1", _LOW_LINEAR),
    "xorshift128plus":    Entry(xorshift.xorshift128plus, "Vigna's xorshift128+.", "128 bits", "2**128-1", _LOW_LINEAR),
    "xorshift1024star":   Entry(xorshift.xorshift1024star, "Vigna's xorshift1024*.", "1024 bits", "2**1024-1", _LOW_LINEAR),
    "xorwow":             Entry(xorshift.xorwow, "Marsaglia's xorshift plus a counter, as in cuRAND.", "192 bits", "(2**160-1)*2**32", _LOW_LINEAR),
    **{
        f"{engine}{scrambler}": Entry(partial(make, scrambler=scrambler), "By Blackman and Vigna.", f"{bits} bits", f"2**{bits}-1", _LOW_LINEAR if scrambler == "plus" else _NONE)
        for engine, make, bits in (
            ("xoroshiro128", partial(xoshiro.xoroshiro128), 128),
            ("xoshiro128", partial(xoshiro.xoshiro, state_bits=128), 128),
            ("xoshiro256", partial(xoshiro.xoshiro, state_bits=256), 256),
        )
        for scrambler in xoshiro.SCRAMBLERS
    },
    "pcg32":              Entry(permuted.pcg32, "O'Neill's PCG XSH RR.", "64 bits and an increment", "2**64", _NONE),
    "pcg64":              Entry(_numpy(np.random.PCG64, _PCG64), "NumPy's default generator.", "128 bits and an increment", "2**128", "streams a large power of two apart are correlated"),
    "pcg64dxsm":          Entry(_numpy(np.random.PCG64DXSM, _PCG64DXSM), "NumPy's PCG64 with a stronger output function.", "128 bits and an increment", "2**128", _NONE),
    "philox":             Entry(_numpy(np.random.Philox, Counter(258)), "NumPy's counter-based Philox 4x64.", "256 bits and a key", "2**258", _NONE),
    "sfc64":              Entry(_numpy(np.random.SFC64, Counter(64, whole=False)), "NumPy's small fast chaotic generator.", "256 bits", "at least 2**64", _NONE),
    "splitmix32":         Entry(permuted.splitmix32, "A hashed 32-bit counter.", "32 bits", "2**32", _NO_REPEATS),
    "splitmix64":         Entry(permuted.splitmix64, "A hashed 64-bit counter.", "64 bits", "2**64", _NO_REPEATS),
    "chacha20":           Entry(chacha.chacha20, "Bernstein's stream cipher, keyed by the seed.", "a key and a counter", "2**68", _NONE),
    "urandom":            Entry(libraries.urandom, "The operating system's source, os.urandom.", "the system's", "none", _NONE),
}
_BOTH, _LCM = "that of both", "the least common multiple of theirs"
COMBINATIONS = {
    "sum":     _family(combined.added, "sum(A,B): any two generators, added as fractions modulo 1.", _BOTH, _LCM, "two lattices add up to a finer one"),
    "xor":     _family(combined.xored, "xor(A,B): any two generators, XORed.", _BOTH, _LCM, "two linear generators stay linear"),
    "shuffle": _family(combined.shuffled, "shuffle(A,B): B picks A's values from a table. In shuffle(A), A does.", f"{_BOTH}, and the table", _LCM, "A's values stay the same"),
}
# fmt: on

GENERATORS: dict[str, Entry] = (
    _NAMED | _FAMILIES | {fault.__name__: _fault(fault) for fault in faults.FAULTS}
)
