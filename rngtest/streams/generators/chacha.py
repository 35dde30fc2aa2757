"""Bernstein's ChaCha20, with a 64-bit counter: the cryptographic source for calibration."""

import numpy as np

from rngtest.compiled import Array, jit
from rngtest.streams.generators.base import Output, compiled_output
from rngtest.streams.generators.structures import Counter

_LANES = 256  # blocks side by side, so that each step is a loop for vector instructions
_QUARTERS = np.array(
    [
        [i, 4 + (i + k) % 4, 8 + (i + 2 * k) % 4, 12 + (i + 3 * k) % 4]
        for k in (0, 1)
        for i in range(4)
    ]
)


@jit
def _quarter_round(first: Array, second: Array, third: Array, fourth: Array) -> None:
    for i in range(_LANES):
        a, b, c, d = first[i], second[i], third[i], fourth[i]
        for left, right in ((16, 12), (8, 7)):
            a = np.uint32(a + b)
            d = np.uint32(d ^ a)
            d = np.uint32(d << left | d >> (32 - left))
            c = np.uint32(c + d)
            b = np.uint32(b ^ c)
            b = np.uint32(b << right | b >> (32 - right))
        first[i], second[i], third[i], fourth[i] = a, b, c, d


@jit
def _fill(out: Array, start: Array, counter: Array) -> None:
    x = np.empty((16, _LANES), np.uint32)
    for offset in range(0, len(out), 16 * _LANES):
        for i in range(_LANES):
            start[12, i], start[13, i] = (counter[0] + i) & 0xFFFFFFFF, (counter[0] + i) >> 32
        counter[0] += _LANES
        for word in range(16):
            for i in range(_LANES):
                x[word, i] = start[word, i]
        for _ in range(10):
            for q in _QUARTERS:
                _quarter_round(x[q[0]], x[q[1]], x[q[2]], x[q[3]])
        for i in range(_LANES):
            for word in range(16):
                out[offset + 16 * i + word] = x[word, i] + start[word, i]


def chacha20(seed: int) -> Output:
    """The seed is the key, little-endian, and the nonce is zero."""
    block = b"expand 32-byte k" + (seed % 2**256).to_bytes(32, "little") + bytes(16)
    start = np.repeat(np.frombuffer(block, "<u4")[:, None], _LANES, axis=1)
    counter = np.zeros(1, np.int64)
    return compiled_output(_fill, start, counter, span=2**32, structure=lambda: Counter(68))
