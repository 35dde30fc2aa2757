"""The algebra behind a generator: what its period and its lattice are computed from."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Linear:
    """x -> (a x + c) mod m, from `start`, or from a state on the longest cycle."""

    a: int
    c: int
    m: int
    start: int | None = None


@dataclass(frozen=True)
class Quadratic:
    """x -> (a x^2 + b x + c) mod m."""

    a: int
    b: int
    c: int
    m: int


@dataclass(frozen=True)
class Inversive:
    """x -> (a / x + c) mod m, with 1 / 0 taken as 0. m is a prime or a power of two."""

    a: int
    c: int
    m: int


@dataclass(frozen=True)
class Recursive:
    """x[n] = sum of a x[n - lag] mod m, over the pairs (lag, a) in `terms`."""

    terms: tuple[tuple[int, int], ...]
    m: int

    @property
    def order(self) -> int:
        """The longest lag."""
        return max(lag for lag, _ in self.terms)


@dataclass(frozen=True)
class Carry:
    """Digits in base b of a fraction with denominator m, read backwards, with this longest lag."""

    m: int
    b: int
    order: int
    single_multiplier: bool


@dataclass(frozen=True)
class ShiftRegister:
    """Bits with b[n] = b[n - p] xor b[n - q], below `carries` bits that each double the period."""

    p: int
    q: int
    carries: int = 0


@dataclass(frozen=True)
class BinaryLinear:
    """A state that is linear over GF(2), made of independent registers of these `degrees`.

    Each of `sequences` follows one of its bits, for twice as many steps as the state has bits.
    """

    degrees: tuple[int, ...]
    sequences: tuple[bytes, ...]


@dataclass(frozen=True)
class Counter:
    """A counter of `bits` bits. Unless it is the `whole` state, it bounds the period from below."""

    bits: int
    whole: bool = True


@dataclass(frozen=True)
class Decimated:
    """Of every `block` steps of `inner`, `kept` give an output."""

    inner: "Structure"
    block: int
    kept: int


@dataclass(frozen=True)
class Combined:
    """Parts that step together. If their outputs are `added` as fractions, there is a lattice."""

    parts: tuple["Structure", ...]
    added: bool = False


@dataclass(frozen=True)
class Scrambled:
    """An output function or a shuffle that keeps the period of `inner` and hides its lattice."""

    inner: "Structure"


@dataclass(frozen=True)
class Opaque:
    """Nothing is known."""


Structure = (
    Linear
    | Quadratic
    | Inversive
    | Recursive
    | Carry
    | ShiftRegister
    | BinaryLinear
    | Counter
    | Decimated
    | Combined
    | Scrambled
    | Opaque
)
