"""Values from a range that is no power of two, as words of whole bits.

With b the next whole number of bits and u uniform below 2^b, the number v 2^b + u is uniform below
span 2^b. So its quotient by span is uniform below 2^b, exactly. Each value gives one word, none is
rejected, and the word lies at the same relative place in its range as the value did in its own.
The u come from a fixed stream, so a result still depends on the input alone.
"""

import numpy as np

from rngtest.compiled import Array, bare_jit, u64

_KEY = 0x6A09E667F3BCC908B2FB1366EA957D3E  # arbitrary, and unlikely to be a subject's seed


@bare_jit
def _divide(values: Array, dither: Array, span: int, bits: int, out: Array) -> None:
    if bits <= 32:
        for i in range(len(values)):
            out[i] = ((u64(values[i]) << u64(bits)) | (dither[i] >> u64(64 - bits))) // span
        return
    for i in range(len(values)):  # long division, since the dividend has up to 128 bits
        remainder, digits, quotient = u64(values[i]), dither[i], u64(0)
        for _ in range(bits):
            overflow = remainder >> u64(63)
            remainder = (remainder << u64(1)) | (digits >> u64(63))
            digits <<= u64(1)
            fits = overflow | u64(remainder >= span)
            remainder -= fits * span
            quotient = (quotient << u64(1)) | fits
        out[i] = quotient


class Spreader:
    """Turns successive blocks of values below `span` into words."""

    def __init__(self, span: int) -> None:
        self._span = span
        self._dither = np.random.PCG64DXSM(_KEY)

    def __call__(self, values: Array) -> Array:
        words = np.empty_like(values)
        dither = self._dither.random_raw(len(values))
        _divide(values, dither, u64(self._span), (self._span - 1).bit_length(), words)
        return words
