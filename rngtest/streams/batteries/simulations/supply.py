"""A stream as the uniforms of a NumPy generator, one source value for each where that suffices.

Joining two 32-bit words into a double would change the lags that a simulation meets, and hide
the very flaws that it is run to find. Bits below the source's own come from a fixed stream, so a
coarse source is not failed for being coarse.

Uniforms are stocked before a model runs. Compiled code therefore never calls back into Python,
where the end of the data or Ctrl-C could not be passed on.
"""

import ctypes
from functools import cache
from typing import Any

import numba
import numpy as np

from rngtest.compiled import u64
from rngtest.compiled.compiler import callback
from rngtest.running.patience import Patience, SourceStoppedError
from rngtest.streams.sources.spreading import Spreader
from rngtest.streams.sources.stream import Stream

MIN_BITS = 24
_CAPACITY = 1 << 20
_BLOCK = 1 << 15
_KEY = 0xBB67AE8584CAA73B25742D7078B83B89  # arbitrary, and unlikely to be a subject's seed


def _next_double(address: Any) -> Any:
    # A ring of words, and behind it the number that were drawn.
    state = numba.carray(address, _CAPACITY + 1)
    word = state[state[_CAPACITY] & u64(_CAPACITY - 1)]
    state[_CAPACITY] += u64(1)
    return np.int64(word >> u64(11)) * 2.0**-53


@cache
def _entry_point() -> Any:
    return callback(_next_double, numba.float64(numba.types.CPointer(numba.uint64)))


class _Ring(np.random.BitGenerator):
    """Serves ``random()`` alone, which is all that the models call."""

    def __init__(self) -> None:
        super().__init__(0)
        self.words = np.zeros(_CAPACITY + 1, np.uint64)
        get_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
            ("PyCapsule_GetPointer", ctypes.pythonapi)
        )
        # NumPy's bitgen_t: the state, then its four functions.
        fields = (ctypes.c_void_p * 5).from_address(get_pointer(self.capsule, b"BitGenerator"))
        fields[:] = [self.words.ctypes.data, *[_entry_point().address] * 4]


class Supply:
    """`rng` gives the stream's uniforms in order, as far as `stock` has promised them."""

    def __init__(self, stream: Stream, max_bytes: int, patience: Patience) -> None:
        self.layout = layout = stream.layout
        self.joined = -(-MIN_BITS // layout.bits)
        self.values = 0
        self._stream, self._patience = stream, patience
        self._max_values = 8 * max_bytes // layout.size
        self._spread = Spreader(layout.span) if layout.span < 2**layout.bits else None
        self._filler = np.random.PCG64DXSM(_KEY)
        self._ring, self._stocked = _Ring(), 0
        self.rng = np.random.Generator(self._ring)

    @property
    def drawn(self) -> int:
        """The uniforms that models have taken."""
        return int(self._ring.words[_CAPACITY])

    def bytes_for(self, uniforms: int) -> int:
        """The data that so many uniforms take."""
        return self.layout.bytes_of(uniforms * self.joined)

    def stock(self, count: int) -> None:
        """Have `count` uniforms ready, or raise `SourceStoppedError`."""
        if self.drawn > self._stocked or count > _CAPACITY:
            raise RuntimeError("a model draws more uniforms than can be stocked for it")
        while (missing := self.drawn + count - self._stocked) > 0:
            self._patience.check()  # only here, so that a size can stop a repeat at the same place
            start = self._stocked % _CAPACITY
            part = min(missing, _BLOCK, _CAPACITY - start)
            self._fill(self._ring.words[start : start + part])
            self._stocked += part

    def _fill(self, words: Any) -> None:
        wanted, bits = len(words) * self.joined, self.layout.bits
        allowed = min(wanted, self._max_values - self.values)
        values = self._stream.read(np.empty(allowed, self.layout.dtype))
        self.values += len(values)
        if len(values) < wanted:
            raise self._stream.stopped or SourceStoppedError("size limit", "the size was reached")
        values = self._spread(values) if self._spread else values
        words[:] = values[:: self.joined]
        for offset in range(1, self.joined):
            words <<= u64(bits)
            words |= values[offset :: self.joined]
        words <<= u64(64 - bits * self.joined)
        if bits * self.joined < 53:
            words |= self._filler.random_raw(len(words)) >> u64(bits * self.joined)
