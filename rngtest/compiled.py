"""The decorator for compiled kernels, and the processor instructions that they use.

Numba's cache notices an edit only in the file that holds a kernel. So a kernel calls no compiled
helper from another file, apart from the single instructions here.

In a kernel, arithmetic that mixes signed and unsigned 64-bit integers silently becomes floating
point. That is why constants and counters are wrapped in `u64` or `i64`.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

Array = NDArray[Any]
u64: Any = np.uint64
i64: Any = np.int64

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on first use, release the GIL, and keep the machine code on disk."""
    try:
        compiled = numba.njit(nogil=True, cache=True, error_model="numpy")(function)
    except RuntimeError:  # neither the install nor the user's cache folder is writable
        compiled = numba.njit(nogil=True, error_model="numpy")(function)
    return cast(_Function, compiled)


def _instruction(result: Any, emit: Callable[[Any, Any], Any]) -> Callable[[Any], Any]:
    def typed(typing_context: Any, word: Any) -> Any:
        return result(numba.uint64), lambda _, builder, __, args: emit(builder, args[0])

    return cast(Callable[[Any], Any], intrinsic(typed))


_ZERO_IS_DEFINED = cgutils.false_bit  # so that a zero word has 64 zeros

popcount = _instruction(numba.int64, lambda builder, x: builder.ctpop(x))
trailing_zeros = _instruction(numba.int64, lambda builder, x: builder.cttz(x, _ZERO_IS_DEFINED))
leading_zeros = _instruction(numba.int64, lambda builder, x: builder.ctlz(x, _ZERO_IS_DEFINED))
reverse_bits = _instruction(numba.uint64, lambda builder, x: builder.bitreverse(x))
