"""Shared work of the checks that find an integer relation among values, and then confirm it.

The relation is chosen from earlier values alone. If each later sum takes a new value with an odd
weight, those sums are independent and uniform modulo 2^b. So the number near zero is binomial,
exactly, however many relations were tried.
"""

from collections.abc import Sequence

import numpy as np

from rngtest.compiled import Array
from rngtest.streams.checks.views import Field

NEAR = 1 / 8  # the part of the range that counts as near zero


def width_of(field: Field) -> int:
    """The bits of one number: a word, unless that is too narrow to be one."""
    return field.bits if field.bits >= 16 else 32


def numbers_of(field: Field, words: Array) -> Array:
    """As 64-bit integers. Their arithmetic may overflow, which changes nothing modulo 2^b."""
    return field.symbols(words, width_of(field)).astype(np.uint64).view(np.int64)


def top_bits(values: Array, bits: int, kept: int) -> Array:
    """Of values of `bits` bits."""
    return np.asarray(values >> bits - kept & (1 << kept) - 1)


def near_zero(sums: Array, bits: int) -> Array:
    """Modulo 2^bits."""
    return np.asarray(top_bits(sums + (1 << bits - 4), bits, 3) == 0)


def short_weights(tuples: Array, bits: int) -> Array:
    """Rows of small weights that bring each row of `tuples` near 0 modulo 2^bits, if any do.

    They come from a reduced basis of the lattice of (weights, sums), the shortest first.
    """
    from flint import fmpz_mat

    count, size = tuples.shape
    basis = np.eye(size + count, dtype=np.int64)
    basis[size:] <<= bits
    basis[:size, size:] = tuples.T & (1 << bits) - 1
    weights = np.array(fmpz_mat(basis.tolist()).lll().tolist(), np.int64)[:, :size]
    return np.asarray(weights[weights.any(axis=1)])


def relation_text(weights: Sequence[int], lags: Sequence[int]) -> str:
    """Such as ``9 x[n] - 6 x[n+1] + x[n+2]``."""
    terms = []
    for weight, lag in zip(weights, lags, strict=False):
        factor = f"{abs(weight)} " if abs(weight) != 1 else ""
        if weight:
            terms.append(f"{'-' if weight < 0 else '+'} {factor}x[n{f'{lag:+}' if lag else ''}]")
    return " ".join(terms).removeprefix("+ ")
