"""Any source as a NumPy bit generator, so that any sampler can be run on it.

NumPy calls three C functions for its bits. They take words from a buffer, and call back into
Python to refill it. C cannot pass an exception on, so if the source fails, the buffer is filled
from a stand-in, which lets a rejection loop end, and the error is raised when NumPy lets go of
the generator's lock: before any of those numbers are returned.
"""

import ctypes
import threading
import weakref
from contextlib import ExitStack
from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from rngtest.compiled import Array, jit, u64
from rngtest.compiled.compiler import callback
from rngtest.errors import InputError
from rngtest.reading.options import input_options
from rngtest.running.patience import DEFAULT_STALL_TIME, Patience
from rngtest.streams.generators.names import choose_seed
from rngtest.streams.sources.spreading import Spreader
from rngtest.streams.sources.stream import Stream
from rngtest.streams.sources.subjects import open_source

_WORDS = 1 << 14
# The fields in front of the buffer.
_NEXT, _END, _BITS, _HAS_HALF, _HALF, _REFILL, _CALLS, _START = range(8)


def _call_address(typing_context: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.call(
            builder.inttoptr(arguments[0], ir.FunctionType(ir.VoidType(), []).as_pointer()), []
        )

    return numba.void(numba.uint64), emit


_call = intrinsic(_call_address)


@jit
def _take(state: Array, bits: int) -> Any:
    # The fewest whole words that supply the bits, each giving an equal share from its top.
    width, result = np.int64(state[_BITS]), u64(0)
    for left in range((bits + width - 1) // width if width < bits else 1, 0, -1):
        while state[_NEXT] == state[_END]:
            state[_CALLS] += u64(1)
            _call(state[_REFILL])
        share = (bits + left - 1) // left if left > 1 else bits
        word = state[state[_NEXT]] >> u64(width - share)
        result = ((result << u64(1)) << u64(share - 1)) | word
        state[_NEXT] += u64(1)
        bits -= share
    return result


def _next_uint64(address: Any) -> Any:
    return _take(numba.carray(address, _START + _WORDS), 64)


def _next_uint32(address: Any) -> Any:
    state = numba.carray(address, _START + _WORDS)
    if state[_BITS] < 64:
        return _take(state, 32)
    state[_HAS_HALF] ^= u64(1)  # as NumPy does: the low half of a word, then its high half
    if not state[_HAS_HALF]:
        return state[_HALF] >> u64(32)
    state[_HALF] = _take(state, 64)
    return state[_HALF]


def _next_double(address: Any) -> Any:
    return _take(numba.carray(address, _START + _WORDS), 53) * 2.0**-53


@cache
def _entry_points() -> list[Any]:
    pointer = numba.types.CPointer(numba.uint64)
    kinds = (
        (_next_uint64, numba.uint64),
        (_next_uint32, numba.uint32),
        (_next_double, numba.float64),
    )
    return [callback(function, kind(pointer)) for function, kind in kinds]


class _Feed:
    """The buffer, and the lock that reports what went wrong in refilling it."""

    def __init__(self, stream: Stream) -> None:
        layout = stream.layout
        self._stream, self._lock = stream, threading.RLock()
        self._spread = Spreader(layout.span) if layout.span < 2**layout.bits else None
        self._stand_in = np.random.SFC64(0)
        self._callback = ctypes.CFUNCTYPE(None)(self._refill)
        self.error: BaseException | None = None
        self.state = np.zeros(_START + _WORDS, np.uint64)
        self.state[_BITS] = layout.bits
        self.state[_REFILL] = ctypes.cast(self._callback, ctypes.c_void_p).value or 0
        self._refill()

    def _refill(self) -> None:
        layout, words = self._stream.layout, np.empty(0, np.uint64)
        try:
            # Ctrl-C may end a call before this `try`. ctypes drops it, and `_take` calls again.
            if self.state[_CALLS] > 1:
                raise KeyboardInterrupt
            words = self._stream.read(np.empty(0 if self.error else _WORDS, layout.dtype))
            words = self._spread(words) if self._spread else words
            stopped = self._stream.stopped
            if stopped and stopped.stop == "interrupt":
                raise KeyboardInterrupt
            if not len(words) and not self.error:
                raise InputError(f"the generator has no more values: {stopped}")
        except BaseException as error:
            self.error = error
        if self.error:
            words = self._stand_in.random_raw(_WORDS) >> u64(64 - layout.bits)
        self.state[_START : _START + len(words)] = words
        self.state[[_NEXT, _END, _CALLS]] = _START, _START + len(words), 0

    def acquire(self, *arguments: Any, **keywords: Any) -> bool:
        return self._lock.acquire(*arguments, **keywords)

    def release(self) -> None:
        self._lock.release()
        if self.error:
            raise self.error

    def __enter__(self) -> bool:
        return self.acquire()

    def __exit__(self, *_: object) -> None:
        self.release()


class SourceBits(np.random.BitGenerator):
    """A bit generator that reads a stream. Its state cannot be saved, set or spawned."""

    def __init__(self, stream: Stream) -> None:
        super().__init__(0)
        self._feed = _Feed(stream)
        get_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
            ("PyCapsule_GetPointer", ctypes.pythonapi)
        )
        # NumPy's bitgen_t: the state, then next_uint64, next_uint32, next_double and next_raw.
        fields = (ctypes.c_void_p * 5).from_address(get_pointer(self.capsule, b"BitGenerator"))
        addresses = [function.address for function in _entry_points()]
        fields[:] = [self._feed.state.ctypes.data, *addresses, addresses[0]]

    @property
    def lock(self) -> Any:  # type: ignore[override]
        """Raises the source's error on release."""
        return self._feed

    def random_raw(self, size: Any = None, output: Any = True) -> Any:
        """64 bits for each value."""
        with self.lock:
            return super().random_raw(size, output)

    def spawn(self, n_children: int) -> Any:
        """Refused: children would not come from the source."""
        raise InputError("a generator that reads a source cannot spawn others")


def position(rng: np.random.Generator) -> object:
    """A value that changes when `rng` is drawn from or spawns."""
    bits: Any = rng.bit_generator
    if isinstance(bits, SourceBits):
        return bits.lock.state.tobytes()
    return bits.state, bits.seed_seq.n_children_spawned


def numpy_generator(
    source: object, *, seed: int | str | None = None, **reading: Any
) -> np.random.Generator:
    """A `numpy.random.Generator` whose bits come from any source.

    Parameters
    ----------
    source
        Anything that `run_battery` takes. It is read ahead, in blocks.
    seed
        For a source that takes one. By default it is drawn.
    **reading
        `run_battery`'s keywords on how to read a source, such as `range` and `word_bits`.

    Returns
    -------
    numpy.random.Generator
        Each draw uses whole values of the source, in order, from their top bits down. For sources
        of 32 or 64 bits that is what NumPy does with its own. When a finite source is used up, the
        draw raises `InputError`. The generator cannot be pickled, and cannot spawn.

    Examples
    --------
    >>> import numpy as np, rngtest
    >>> ours = rngtest.numpy_generator("pcg64", seed=1).normal(size=3)
    >>> bool((ours == np.random.default_rng(1).normal(size=3)).all())
    True
    """
    options = input_options(**reading)
    with ExitStack() as resources:
        start, patience = choose_seed(seed, source), Patience(DEFAULT_STALL_TIME)
        bits = SourceBits(
            resources.enter_context(open_source(source, options, start, patience)).stream
        )
        weakref.finalize(bits, resources.pop_all().close)
    return np.random.Generator(bits)
